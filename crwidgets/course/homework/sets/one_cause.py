"""Homework 11."""

import numpy as np

from ....inference.fit import fit
from ....models.families import Weibull
from ..questions import Homework, Question
from .choices import multiple_choice
from .drawing import recorded, some_age, some_scale

TITLE = "One cause of failure"
LESSON = "0a"
STORY = """\
Some switches started a test together. `time` is the number of hours to failure. A switch marked `censored` \
still worked when the test ended."""


def draw(rng: np.random.Generator) -> Homework:
    """Draw one student's homework."""
    truth = Weibull(scale=some_scale(rng), shape=rng.choice([0.6, 1, 2.5]))
    data = recorded(
        truth.simulate(int(rng.integers(50, 90)), censor=some_age(rng, truth, 0.7, 0.85), rng=rng)
    )
    age, rank = some_age(rng, truth, 0.3, 0.6), int(rng.integers(3, 15))
    early = np.sum(data.failed & (data.time <= age))
    model = fit(data, Weibull).model
    shape = model.parameters["failure.shape"]
    hazards = {
        "It falls with age.": shape < 0.8,
        "It is nearly constant.": 0.8 <= shape <= 1.25,
        "It rises with age.": shape > 1.25,
    }
    questions = [
        Question(
            f"Estimate the reliability at **{age:g}** hours, by counting.",
            1 - early / data.n,
            hint="It is the fraction of all the switches that still work at that age.",
            mistakes={"That is the fraction failed.": early / data.n},
        ),
        Question(
            "Estimate the average hazard up to that age, in failures per million hours of running.",
            1e6 * early / np.minimum(data.time, age).sum(),
            hint="Divide the failures by the hours that the switches ran before that age.",
            mistakes={"A switch adds no more hours after it has failed.": 1e6 * early / (data.n * age)},
        ),
        Question(
            f"What is the plotting position (i − 0.5)/n of failure number **{rank}**?",
            (rank - 0.5) / data.n,
            hint="The censored switches count in n.",
            mistakes={"That leaves the censored switches out of n.": (rank - 0.5) / data.failed.sum()},
        ),
        Question(
            "Fit a Weibull. What is its mean life, in hours?",
            model.mean(),
            hint="The fit's `model` has a method `mean()`.",
            mistakes={"That is the average of the failures alone.": data.time[data.failed].mean()},
        ),
        multiple_choice(
            rng,
            "What does the fit say about the hazard? Take a shape from 0.8 to 1.25 as near to 1.",
            hazards,
            "Compare the fitted shape with 1.",
        ),
    ]
    return Homework(TITLE, STORY, data.to_frame(), questions)
