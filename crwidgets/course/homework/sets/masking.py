"""Homework 5."""

import numpy as np

from ....data.lifedata import LifeData
from ....inference.fit import fit
from ....models.families import Exponential, Weibull
from ..questions import Homework, Question
from .choices import a_claim
from .drawing import early_and_late, field_data, some_age

TITLE = "The likelihood, with some causes unknown"
LESSON = "10"
STORY = """\
A power supply fails from a surge or a worn capacitor. `time` is its age in hours then, or its present age \
if it is `censored`. Some failed units were scrapped unopened, whatever their fault, so their cause is \
`unknown`. Take the risks to be independent, and fit by maximum likelihood with every row."""


def draw(rng: np.random.Generator) -> Homework:
    """Draw one student's homework."""
    truth = early_and_late(rng, "surge", "capacitor")
    data = field_data(rng, truth, 200, mask=rng.uniform(0.25, 0.45))
    age = some_age(rng, truth, 0.2, 0.7)
    constant, weibull = fit(data, Exponential), fit(data, Weibull)
    model = weibull.model
    as_survivors = LifeData(data.time, np.where(data.cause == "unknown", "censored", data.cause))
    careless = fit(as_survivors, Weibull).model
    unknown_are_failures = "That treats the unknown causes as survivors, but those units did fail."
    gain = weibull.loglik - constant.loglik
    shape = weibull.intervals(method="wald").to_dict("index")["capacitor.shape"]
    questions = [
        Question(
            "First take both hazards to be constant. What is the rate of surges, per million hours?",
            1e6 * constant.model.parameters["surge.rate"],
            hint="Divide all failures by the total time, and share that rate out as the known causes are.",
            mistakes={unknown_are_failures: 1e6 * data.counts["surge"] / data.time.sum()},
        ),
        Question(
            "From here on, give each cause a Weibull. What is the capacitor's scale, in hours?",
            model.parameters["capacitor.scale"],
            hint="A failure of unknown cause contributes S(t) times the sum of the hazards.",
            mistakes={unknown_are_failures: careless.parameters["capacitor.scale"]},
        ),
        Question(
            f"What fraction of units has failed from a surge by **{age:g}** hours, with both risks acting?",
            model.incidence(age, "surge"),
            hint="This is the fitted incidence.",
            mistakes={unknown_are_failures: careless.incidence(age, "surge")},
        ),
        Question(
            f"A unit failed at exactly **{age:g}** hours and was not opened. What is the probability that "
            "its capacitor was the cause?",
            model.cause_hazard(age, "capacitor") / model.hazard(age),
            hint="Compare the two hazards at that age.",
            mistakes={"That is the share over all ages.": model.cause_probability("capacitor")},
        ),
        Question(
            "A likelihood-ratio statistic is twice the gain in log-likelihood. What is it for the two "
            "Weibulls against the two constant hazards?",
            2 * gain,
            hint="It compares the two fits' maximum log-likelihoods.",
            mistakes={"The statistic is twice the gain in log-likelihood.": gain},
        ),
        a_claim(
            rng,
            "the capacitor's shape",
            shape["estimate"],
            (shape["lower"], shape["upper"]),
            "its 95% Wald interval",
        ),
    ]
    return Homework(TITLE, STORY, data.to_frame(), questions)
