"""Homework 15."""

import numpy as np

from ....inference.fit import fit
from ....inference.planning.demonstration import demonstration
from ....models.families import Weibull
from ..questions import Homework, Question
from .choices import multiple_choice
from .drawing import field_data, rounded, some_age, some_scale

TITLE = "Planning a test"
LESSON = "22"
STORY = """\
The file has the lives of an earlier design of a spring: `time` is in cycles, and a spring marked `censored` \
had not broken. Fit one Weibull, and assume that the new design has the same shape. Each test below allows \
no failure, and is to give 90% confidence."""


def draw(rng: np.random.Generator) -> Homework:
    """Draw one student's homework."""
    truth = Weibull(scale=some_scale(rng), shape=rng.uniform(1.5, 3))
    data = field_data(rng, truth, 80)
    reliability, units = int(rng.integers(90, 99)) / 100, int(rng.integers(4, 12))
    better = round(1 - (1 - reliability) / rng.uniform(2, 6), 3)
    studied, stop = 10 * int(rng.integers(3, 12)), some_age(rng, truth, 0.2, 0.6)
    model = fit(data, Weibull).model
    shape = model.parameters["failure.shape"]
    true_shape = rounded(shape * rng.choice([0.7, 1.3]))
    one_life, longer = demonstration(reliability, 0.9), demonstration(reliability, 0.9, shape, units=units)
    confidences = {
        "It is below 90%.": true_shape < shape,
        "It is above 90%.": true_shape > shape,
        "It is still 90%.": False,
    }
    questions = [
        Question(
            f"How many springs must survive one life to show a reliability of **{reliability:g}**?",
            one_life.units,
            hint="Find the smallest n for which the reliability to the power n is at most 0.1.",
            rel=0,
        ),
        Question(
            f"The new design's true reliability is **{better:g}**. What is its chance of passing that test?",
            one_life.chance_of_passing(better),
            hint="Every spring must survive.",
        ),
        Question(
            f"Only **{units}** springs can be tested. For how many lives must they survive to show the same?",
            longer.lives,
            hint="Give `cr.demonstration` the fitted shape and the units.",
            mistakes={"That assumes a shape of 1.": demonstration(reliability, 0.9, 1, units=units).lives},
        ),
        Question(
            f"Another study runs **{studied}** springs of the earlier design for **{stop:g}** cycles. How "
            "many failures does your fit expect? Do not round to a whole number.",
            studied * model.cdf(stop),
            hint="Multiply the units by the fitted cdf.",
        ),
        multiple_choice(
            rng,
            f"The new design's true shape is **{true_shape:g}**. What is the real confidence of the test of "
            "question 3?",
            confidences,
            "The test is longer than one life. Compare the true shape with the one that you assumed.",
        ),
    ]
    return Homework(TITLE, STORY, data.to_frame(), questions)
