"""Homework 13."""

import numpy as np

from ....data.lifedata import LifeData
from ....inference.life_regression import life_regression
from ....models.families import Weibull
from ..questions import Homework, Question
from .choices import multiple_choice
from .drawing import rounded, some_scale

TITLE = "An accelerated test"
LESSON = "20"
STORY = """\
Some sensors were tested in four ovens. A sensor fails at its chip or at its solder. `time` is in hours, and \
`temp` in °C. A sensor marked `censored` lasted until the test ended. Give each mode a Weibull with the \
Arrhenius law."""
SETUP = 'data = cr.LifeData(table["time"], table["cause"], covariates=table[["temp"]])\ndata'


def _sensors(rng: np.random.Generator) -> LifeData:
    scale, temp = some_scale(rng), np.repeat([100, 120, 140, 160], int(rng.integers(30, 45)))
    coolness = 11604.5 * (1 / (temp + 273.15) - 1 / 398.15)
    chip = scale * np.exp(rng.uniform(0.9, 1.2) * coolness) * rng.weibull(2.5, len(temp))
    solder = scale * np.exp(rng.uniform(0.35, 0.55) * coolness) * rng.weibull(2, len(temp))
    ends = np.array([chip, solder, np.full(len(temp), rounded(3 * scale))])
    cause = np.array(["chip", "solder", "censored"])[ends.argmin(axis=0)]
    return LifeData([rounded(first, 5) for first in ends.min(axis=0)], cause, covariates={"temp": temp})


def draw(rng: np.random.Generator) -> Homework:
    """Draw one student's homework."""
    data = _sensors(rng)
    use, other = int(rng.integers(40, 71)), int(rng.choice([80, 95, 150, 165]))
    by_mode, pooled = (life_regression(each, Weibull, arrhenius="temp") for each in (data, data.pooled()))
    in_use, hottest = by_mode.model(temp=use), by_mode.model(temp=160)
    factors = {mode: in_use.marginal(mode).mean() / hottest.marginal(mode).mean() for mode in data.causes}
    pooled_b10 = pooled.model(temp=use).quantile(0.1)
    chip_share = by_mode.model(temp=other).cause_probability("chip")
    leaders = {
        "The chip.": chip_share > 0.5,
        "The solder.": chip_share <= 0.5,
        "Each causes half, at every temperature.": False,
    }
    questions = [
        Question(
            "What is the activation energy of the chip, in eV?",
            by_mode.coefficients["chip"]["arrhenius(temp)"],
            hint="It is in the summary of `cr.life_regression`.",
        ),
        Question(
            f"What is the solder's acceleration factor between **{use}** °C and 160 °C?",
            factors["solder"],
            hint="Divide the solder's life at the lower temperature by its life at the higher one.",
            mistakes={"That is the chip's factor. Each mode has its own.": factors["chip"]},
        ),
        Question(
            "What is a sensor's B10 life at that lower temperature, in hours?",
            in_use.quantile(0.1),
            hint="Use `.at(temp=...).model`.",
            mistakes={"That fits one line to all the failures.": pooled_b10},
        ),
        Question(
            "What B10 life there does one Weibull with the Arrhenius law give, if the modes are ignored?",
            pooled_b10,
            hint="Fit `data.pooled()`.",
        ),
        multiple_choice(
            rng,
            f"By the fit with both modes, which mode causes most failures at **{other}** °C?",
            leaders,
            "The model at that temperature has `cause_probability`.",
        ),
    ]
    return Homework(TITLE, STORY, data.to_frame(), questions, SETUP)
