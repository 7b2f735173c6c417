"""Homework 9."""

import numpy as np

from ....data.lifedata import LifeData
from ....inference.fit import fit
from ....models.families import Lognormal, Weibull
from ..questions import Homework, Question
from .choices import a_claim
from .drawing import recorded, rounded, some_scale

TITLE = "Does it fit, and how sure?"
LESSON = "18"
STORY = """\
Valves were cycled on a rig until they leaked or cracked, or the test was stopped. `time` is in cycles, and \
a valve marked `censored` lasted to the end. Leaks were common, and cracks were few. Fit one independent \
Weibull to each cause."""


def _valves(rng: np.random.Generator, scale: float) -> LifeData:
    """Only badly seated valves can leak, which no Weibull describes. The test stops after a few cracks."""
    n = int(rng.integers(60, 100))
    badly_seated = rng.random(n) < rng.uniform(0.3, 0.5)
    leak = np.where(badly_seated, rng.lognormal(np.log(scale / 5), 0.4, n), np.inf)
    crack = 1.8 * scale * rng.weibull(rng.uniform(2, 3.5), n)
    stop = np.sort(crack[crack < leak])[rng.integers(6, 11)] * 1.001
    ends = np.array([leak, crack, np.full(n, stop)])
    return recorded(LifeData(ends.min(axis=0), np.array(["leak", "crack", "censored"])[ends.argmin(axis=0)]))


def draw(rng: np.random.Generator) -> Homework:
    """Draw one student's homework."""
    scale = some_scale(rng)
    data = _valves(rng, scale)
    age, cycles = rounded(scale * rng.uniform(0.28, 0.36)), rounded(scale * rng.uniform(1, 2))
    tested, shape = int(rng.integers(6, 25)), rounded(rng.uniform(1.5, 3))
    weibull = fit(data, Weibull)
    leak = weibull.model.marginal("leak")
    other = fit(data, {"leak": Lognormal, "crack": Weibull})
    one_sided, two_sided = (
        weibull.interval("quantile", 0.1, "crack", 0.9, side=side)[0] for side in ("lower", "both")
    )
    profile, wald = (weibull.intervals(0.9, method, "lower")["lower"] for method in ("profile", "wald"))
    # With no failure, the 90% bound is the Weibull under which that outcome has a chance of 10%.
    weakest = Weibull(scale=cycles * (tested / np.log(10)) ** (1 / shape), shape=shape)
    questions = [
        Question(
            f"How many leaks does the fit expect by **{age:g}** cycles? This is the expected count E(t) of "
            "lesson 17. Do not round to a whole number. Compare it with the leaks observed by then.",
            np.sum(leak.cumulative_hazard(np.minimum(data.time, age))),
            hint="Add up each valve's cumulative hazard of a leak, at that age or its own time if less.",
            mistakes={
                "That keeps valves at risk after they have failed.": data.n * leak.cumulative_hazard(age),
                "That is the count observed.": np.sum((data.cause == "leak") & (data.time <= age)),
            },
        ),
        Question(
            "By how much does the AIC fall if the leaks get a lognormal, and the cracks keep their Weibull?",
            weibull.aic - other.aic,
            hint="Both fits have four parameters. A lower AIC does not show that a model fits.",
            mistakes={"The AIC has twice the log-likelihood in it.": other.loglik - weibull.loglik},
        ),
        Question(
            "Go back to the two Weibulls. What is the one-sided 90% Wald lower bound, in cycles, on the B10 "
            "life of cracking alone? Work on the log scale, as the library does. Then, for no marks, see "
            'how far the bound moves with `method="calibrated"`.',
            one_sided,
            hint='Give `interval` the cause, `level=0.9` and `side="lower"`.',
            mistakes={"That is the end of a two-sided 90% interval, so a 95% bound.": two_sided},
        ),
        Question(
            "What is the one-sided 90% lower bound on the cracks' shape, by profile likelihood?",
            profile["crack.shape"],
            hint='Give `intervals` the level, `method="profile"` and `side="lower"`.',
            mistakes={"That is Wald's bound, which is less reliable with few failures.": wald["crack.shape"]},
        ),
        Question(
            f"Redesigned, **{tested}** valves each last **{cycles:g}** cycles with no failure. Assume a "
            f"Weibull of shape **{shape:g}**. What is the 90% lower bound on their B10 life, in cycles?",
            weakest.quantile(0.1),
            hint="Use `cr.weibayes`, or find the scale at which no failure has a probability of 10%.",
            mistakes={"That is the bound on the scale, not on the B10 life.": weakest.scale},
        ),
        a_claim(
            rng,
            "the B10 life of question 3, in cycles,",
            weibull.model.marginal("crack").quantile(0.1),
            weibull.interval("quantile", 0.1, "crack", 0.8),
            "the one-sided 90% Wald bounds, lower and upper",
        ),
    ]
    return Homework(TITLE, STORY, data.to_frame(), questions)
