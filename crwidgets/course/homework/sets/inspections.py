"""Homework 12."""

import numpy as np

from ....data.lifedata import LifeData
from ....inference.fit import fit
from ....models.families import Weibull
from ..questions import Homework, Question
from .choices import multiple_choice
from .drawing import rounded, some_scale

TITLE = "Inspection data"
LESSON = "10b"
STORY = """\
Some bolts were inspected five times, at equal intervals. A failed bolt still worked at the age `lower`, and \
was found broken at the age `time`, in hours. A bolt marked `censored` worked at the last inspection."""
SETUP = 'data = cr.LifeData(table["time"], table["cause"], lower=table["lower"])\ndata'


def draw(rng: np.random.Generator) -> Homework:
    """Draw one student's homework."""
    truth = Weibull(scale=some_scale(rng), shape=rng.uniform(1, 1.6))
    step = rounded(truth.scale / 5)
    exact = truth.simulate(int(rng.integers(150, 250)), censor=5 * step, rng=rng)
    found = step * np.ceil(exact.time / step)
    data = LifeData(found, exact.cause, lower=np.where(exact.failed, found - step, np.nan))
    age, percent = step * int(rng.integers(2, 5)), int(rng.choice([2, 35, 85]))
    model, careless = (fit(each, Weibull).model for each in (data, LifeData(found, exact.cause)))
    not_exact = "That takes the age of finding as the age of failure."
    life = model.quantile(percent / 100)
    places = {
        "Before the first inspection, so it depends much on the family.": life < step,
        "Between the first and the last inspection, so it depends little on the family.": step
        <= life
        <= 5 * step,
        "After the last inspection, so it depends much on the family.": life > 5 * step,
    }
    questions = [
        Question(
            f"With no family assumed, what fraction had failed by **{age:g}** hours?",
            float(np.mean(data.failed & (data.time <= age))),
            hint="Use `cr.turnbull`, or count.",
        ),
        Question(
            "Fit a Weibull to the intervals. What is its shape?",
            model.parameters["failure.shape"],
            hint="Each failure contributes S(lower) − S(time).",
            mistakes={not_exact: careless.parameters["failure.shape"]},
        ),
        Question(
            "What is its B10 life, in hours?",
            model.quantile(0.1),
            hint="It is a quantile of the fitted model.",
            mistakes={not_exact: careless.quantile(0.1)},
        ),
        Question(
            "A colleague takes `time` as the exact age of each failure. What B10 life does her Weibull give?",
            careless.quantile(0.1),
            hint="Build the data again, without `lower`.",
        ),
        multiple_choice(
            rng,
            f"By your own fit, where is the age by which **{percent}**% have failed?",
            places,
            "Compare that quantile with the ages of the inspections.",
        ),
    ]
    return Homework(TITLE, STORY, data.to_frame()[["time", "cause", "lower"]], questions, SETUP)
