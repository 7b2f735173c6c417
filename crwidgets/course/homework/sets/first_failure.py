"""Homework 1."""

import numpy as np

from ....data.lifedata import LifeData
from ....inference.fit import fit
from ....models.families import Weibull
from ..questions import Homework, Question
from .choices import multiple_choice
from .drawing import early_and_late, field_data, some_age

TITLE = "The first failure wins"
LESSON = "1"
STORY = """\
A water company has followed its pumps since each was new. A pump fails when its seal or its \
bearing fails, whichever comes first. `time` is its age in hours then. A pump marked `censored` was still \
running at that age. Fit one Weibull to each cause, and take the two risks to be independent."""


def draw(rng: np.random.Generator) -> Homework:
    """Draw one student's homework."""
    truth = early_and_late(rng, "seal", "bearing")
    data = field_data(rng, truth, 150)
    age, mission = some_age(rng, truth, 0.25, 0.8), some_age(rng, truth, 0.15, 0.7)
    model = fit(data, Weibull).model
    seal, bearing = model.marginal("seal"), model.marginal("bearing")
    failures_only = fit(LifeData(data.time[data.cause == "bearing"]), Weibull).model
    percent = int(rng.choice([5, 10, 85, 95]))
    seal_leads = seal.quantile(percent / 100) < bearing.quantile(percent / 100)
    questions = [
        Question(
            "What is the fitted scale of the bearing's Weibull, in hours?",
            model.parameters["bearing.scale"],
            hint="Fit all of the data by cause, and look at the summary of the fit.",
            mistakes={
                "That uses only the bearings that failed. The others lasted as long as their pumps did.": (
                    failures_only.parameters["failure.scale"]
                )
            },
        ),
        Question(
            f"What is the probability that a pump has failed, from either cause, by **{age:g}** hours?",
            model.cdf(age),
            hint="A pump survives only if both of its parts do.",
            mistakes={
                "That is the probability that it survives.": model.sf(age),
                "Adding the two risks' cdfs counts twice the pumps in which both would have failed.": (
                    seal.cdf(age) + bearing.cdf(age)
                ),
            },
        ),
        Question(
            "What is a pump's B10 life: the age, in hours, by which 10% have failed?",
            model.quantile(0.1),
            hint="It is a quantile of the whole pump's life.",
            mistakes={
                "That is the B10 of the weaker part alone. The other part fails some pumps too.": min(
                    seal.quantile(0.1), bearing.quantile(0.1)
                )
            },
        ),
        Question(
            "If the seal could never fail, what would a pump's median life be, in hours?",
            bearing.quantile(0.5),
            hint="Only the bearing's risk would be left.",
            mistakes={"That is the median with both risks.": model.quantile(0.5)},
        ),
        Question(
            "A station runs two new pumps side by side, and needs only one. They fail independently. "
            f"What is the probability that the station has failed by **{mission:g}** hours?",
            model.cdf(mission) ** 2,
            hint="A parallel system fails only when all of its parts have.",
            mistakes={"That is for two pumps in series, where both are needed.": 1 - model.sf(mission) ** 2},
        ),
        multiple_choice(
            rng,
            f"Which cause should be removed, to raise the age by which **{percent}**% have failed the most?",
            {"The seal.": seal_leads, "The bearing.": not seal_leads, "Both raise it equally.": False},
            "Find that quantile without each cause in turn.",
        ),
    ]
    return Homework(TITLE, STORY, data.to_frame(), questions)
