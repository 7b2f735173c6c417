"""Homework 2."""

import numpy as np

from ....inference.fit import fit
from ....models.families import Weibull
from ....models.risks.competing import CompetingRisks
from ....models.risks.mixtures import Mixture
from ..questions import Homework, Question
from .choices import multiple_choice
from .drawing import early_and_late, field_data, some_age

TITLE = "Slopes and bends on Weibull paper"
LESSON = "5"
STORY = """\
A ventilation fan fails when its motor burns out or a blade cracks. `time` is its age in hours then, or \
its present age if it is `censored`. Fit one Weibull to each cause, and take the two risks to be \
independent. Weibull paper plots ln(−ln(1 − F)) against ln t."""


def draw(rng: np.random.Generator) -> Homework:
    """Draw one student's homework."""
    truth = early_and_late(rng, "motor", "blade")
    data = field_data(rng, truth, 180)
    age, later = some_age(rng, truth, 0.1, 0.45), some_age(rng, truth, 0.3, 0.9)
    share = int(rng.integers(10, 41))
    model = fit(data, Weibull).model
    motor, blade = model.marginal("motor"), model.marginal("blade")
    mixture = Mixture({"motor": motor, "blade": blade}, weights=[share / 100, 1 - share / 100])
    shapes = [model.parameters["motor.shape"], model.parameters["blade.shape"]]
    read_at = some_age(rng, truth, 0.2, 0.99)
    motor_leads = model.weight(read_at, "motor") > 0.5
    readings = {
        "It is nearer the motor's shape, because the motor has the larger weight there.": motor_leads,
        "It is nearer the blade's shape, because the blade has the larger weight there.": not motor_leads,
        "It is steeper than both shapes, because the hazards add.": False,
    }
    questions = [
        Question(
            f"At what height is the fan's fitted cdf on Weibull paper at **{age:g}** hours?",
            np.log(model.cumulative_hazard(age)),
            hint="The height is the natural logarithm of the cumulative hazard.",
            mistakes={"That is the cumulative hazard; take its logarithm.": model.cumulative_hazard(age)},
        ),
        Question(
            "What slope does the fan's curve approach at very great ages?",
            max(shapes),
            hint="Which risk has nearly all of the cumulative hazard by then?",
            mistakes={"That is the slope at very young ages.": min(shapes)},
        ),
        Question(
            f"What is the slope of the fan's curve at **{later:g}** hours?",
            model.slope(later),
            hint="Weight each shape by its risk's share of the cumulative hazard at that age.",
            mistakes={"That is the plain average of the shapes; it needs weights.": np.mean(shapes)},
        ),
        Question(
            "At what age, in hours, do the two risks' own lines cross?",
            CompetingRisks({"motor": motor, "blade": blade}).crossing_time(),
            hint="There the two cumulative hazards are equal.",
        ),
        Question(
            f"Suppose instead a mixture: **{share}**% of fans face only the fitted motor risk, and the rest "
            f"only the fitted blade risk. What fraction has failed by **{later:g}** hours?",
            mixture.cdf(later),
            hint="A mixture's cdf is the weighted average of its components' cdfs.",
            mistakes={"That is for competing risks, where every fan faces both.": model.cdf(later)},
        ),
        multiple_choice(
            rng,
            f"Go back to the competing risks. What is true of the curve's slope at **{read_at:g}** hours?",
            readings,
            "Compare the two cumulative hazards at that age.",
        ),
    ]
    return Homework(TITLE, STORY, data.to_frame(), questions)
