"""Homework 6."""

import numpy as np

from ....data.lifedata import LifeData
from ....inference.hazards.cox import cox
from ....inference.life_regression import life_regression
from ....inference.nonparametric.incidence import aalen_johansen
from ....models.families import Weibull
from ..questions import Homework, Question
from .choices import multiple_choice
from .drawing import rounded, some_scale

TITLE = "Covariates"
LESSON = "12"
STORY = """\
A gearbox fails by pitting of its teeth or by a leak. `time` is its age in hours then, or its present age if \
it is `censored`. `load` is its usual load in tonnes, and `coastal` is 1 for a site by the sea. Put both \
covariates in every regression."""
SETUP = 'data = cr.LifeData(table["time"], table["cause"], covariates=table[["load", "coastal"]])\ndata'


def _gearboxes(rng: np.random.Generator, scale: float) -> LifeData:
    n = int(rng.integers(200, 300))
    load, coastal = rng.uniform(1, 5, n).round(1), rng.integers(0, 2, n)
    pitting = scale * np.exp(-rng.uniform(0.12, 0.35) * (load - 3)) * rng.weibull(2.5, n)
    leak = 2 * scale * np.exp(-rng.uniform(0.5, 1.3) * coastal) * rng.weibull(1.3, n)
    ends = np.array([pitting, leak, rng.uniform(0.5, 2.5, n) * scale])
    cause = np.array(["pitting", "leak", "censored"])[ends.argmin(axis=0)]
    time = [rounded(first, 6) for first in ends.min(axis=0)]
    return LifeData(time, cause, covariates={"load": load, "coastal": coastal})


def draw(rng: np.random.Generator) -> Homework:
    """Draw one student's homework."""
    scale = some_scale(rng)
    data = _gearboxes(rng, scale)
    extra, load = rounded(rng.uniform(1.5, 3)), rounded(rng.uniform(1.5, 4.5))
    age = rounded(scale * rng.uniform(0.8, 1.2))
    pitting, leak = cox(data, "pitting").coefficients, cox(data, "leak").coefficients
    lives = life_regression(data, Weibull)
    at_site = lives.model(load=load, coastal=1)
    sites = aalen_johansen(data, by="coastal")
    inland, by_sea = (estimate.incidence(age, "pitting") for estimate in sites.values())
    heavy, light = rounded(rng.uniform(3, 5)), rounded(rng.uniform(2, 3))
    gain = lives.model(load=heavy, coastal=0).quantile(0.5) - lives.model(load=light, coastal=1).quantile(0.5)
    longer = {"The inland one.": gain > 0, "The coastal one.": gain <= 0, "The two are equal.": False}
    questions = [
        Question(
            "In a Cox regression for leaks, what is the hazard ratio of a coastal site to an inland one?",
            np.exp(leak["coastal"]),
            hint="Pitting only censors the time to a leak.",
            mistakes={"That is the coefficient; the ratio is its exponential.": leak["coastal"]},
        ),
        Question(
            f"In a Cox regression for pitting, what is the hazard ratio for **{extra:g}** more tonnes?",
            np.exp(extra * pitting["load"]),
            hint="Each tonne multiplies the hazard by the same factor.",
            mistakes={"Hazard ratios multiply; they do not add.": extra * np.exp(pitting["load"])},
        ),
        Question(
            f"Estimate the incidence of pitting by **{age:g}** hours at coastal sites, with no model.",
            by_sea,
            hint="Use the Aalen–Johansen estimate for that group. Some gearboxes leak before they can pit.",
            mistakes={"That is the incidence at inland sites.": inland},
        ),
        Question(
            "In a Weibull life regression, by what factor does one more tonne multiply the life to pitting?",
            np.exp(lives.coefficients["pitting"]["load"]),
            hint="The coefficients act on the logarithm of the life.",
            mistakes={"That is a hazard ratio, not a ratio of lives.": np.exp(pitting["load"])},
        ),
        Question(
            "By that regression, what is the median life in hours, with both risks acting, of a coastal "
            f"gearbox at **{load:g}** tonnes?",
            at_site.quantile(0.5),
            hint="Build the competing-risks model for those covariates.",
            mistakes={"That leaves out the leaks.": at_site.marginal("pitting").quantile(0.5)},
        ),
        multiple_choice(
            rng,
            f"By that regression, which gearbox has the longer median life: an inland one at **{heavy:g}** "
            f"tonnes, or a coastal one at **{light:g}** tonnes?",
            longer,
            "Load acts on one cause and the site on the other, so build the model for each gearbox.",
        ),
    ]
    return Homework(TITLE, STORY, data.to_frame(), questions, SETUP)
