"""Homework 16."""

import numpy as np

from ....data.lifedata import LifeData
from ....inference.fit import fit
from ....models.families import Weibull
from ..questions import Homework, Question
from .choices import a_claim
from .drawing import recorded, rounded, some_scale

TITLE = "Using what is already known"
LESSON = "23"
STORY = """\
Some gears started a test together, and it ended soon after the first few had failed. `time` is in hours, \
and a gear marked `censored` still worked at the end. Fit one Weibull."""


def draw(rng: np.random.Generator) -> Homework:
    """Draw one student's homework."""
    truth = Weibull(scale=some_scale(rng), shape=rng.uniform(1.5, 3))
    lives = truth.simulate(int(rng.integers(25, 45)), rng=rng)
    stop = 1.05 * np.sort(lives.time)[rng.integers(3, 7)]
    data = recorded(
        LifeData(np.minimum(lives.time, stop), np.where(lives.time < stop, "failure", "censored"))
    )
    low, high = rounded(truth.shape * rng.uniform(0.6, 0.9)), rounded(truth.shape * rng.uniform(1.2, 1.6))
    plain, informed = fit(data, Weibull), fit(data, Weibull, prior={"shape": (low, high)})
    one_sided, two_sided = (
        informed.interval("quantile", 0.1, level=0.9, side=s)[0] for s in ("lower", "both")
    )
    b10 = informed.model.quantile(0.1)
    questions = [
        Question(
            "With no prior, what is the fitted shape?",
            plain.model.parameters["failure.shape"],
            hint="Keep the censored gears in the fit.",
        ),
        Question(
            f"Earlier gears had shapes from **{low:g}** to **{high:g}**. With that range as the prior, what "
            "is the fitted shape?",
            informed.model.parameters["failure.shape"],
            hint='Give the fit `prior={"shape": (low, high)}`.',
        ),
        Question(
            "With the prior, what is the one-sided 90% lower credible limit of the B10 life, in hours?",
            one_sided,
            hint='Give `interval` the options `level=0.9` and `side="lower"`.',
            mistakes={"That is the end of a two-sided 90% interval.": two_sided},
        ),
        Question(
            "With the prior, what is the lower end of the median life's 95% credible interval, in hours?",
            informed.interval("quantile", 0.5)[0],
            hint="The median is the quantile for 0.5.",
        ),
        a_claim(
            rng, "the B10 life in hours", b10, informed.interval("quantile", 0.1), "the 95% credible limits"
        ),
    ]
    return Homework(TITLE, STORY, data.to_frame(), questions)
