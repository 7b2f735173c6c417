"""Homework 3."""

import numpy as np

from ....data.lifedata import LifeData
from ....inference.nonparametric.incidence import aalen_johansen
from ....inference.nonparametric.survival import kaplan_meier, nelson_aalen
from ....models.families import Weibull
from ....models.risks.competing import CompetingRisks
from ..questions import Homework, Question
from .choices import a_claim
from .drawing import field_data, some_age

TITLE = "Incidence, with no family assumed"
LESSON = "9"
STORY = """\
A registry follows artificial hips until the implant is revised or the patient dies. `time` is in days \
from the operation. A patient marked `censored` still had the implant when last seen. Use nonparametric \
estimates throughout."""


def draw(rng: np.random.Generator) -> Homework:
    """Draw one student's homework."""
    # After ten years, about a quarter of the patients have died, and one in twenty has had a revision.
    death = Weibull(scale=rng.uniform(6000, 8000), shape=rng.uniform(1.7, 2.1))
    revision = Weibull(scale=rng.uniform(20_000, 28_000), shape=rng.uniform(1.3, 1.6))
    truth = CompetingRisks({"death": death, "revision": revision})
    data = field_data(rng, truth, 900)
    day, late, early = (some_age(rng, truth, *span) for span in ((0.2, 0.6), (0.6, 0.85), (0.3, 0.45)))
    estimate = aalen_johansen(data)
    revised = estimate.incidence(late, "revision")
    revised_since = revised - estimate.incidence(early, "revision")
    questions = [
        Question(
            f"How many patients are still at risk, and under observation, after day **{day:g}**?",
            int(np.sum(data.time > day)),
            hint="Count the times that are greater than that day, whatever their outcome.",
            rel=0,
        ),
        Question(
            f"Estimate the probability of being alive with the first implant at day **{day:g}**.",
            estimate.sf(day),
            hint="Use Kaplan–Meier, with both causes as events.",
            mistakes={
                "That leaves the censored patients out; they tell us that they lasted so far.": kaplan_meier(
                    LifeData(data.time[data.failed])
                ).sf(day)
            },
        ),
        Question(
            f"Estimate the probability that a patient has had a revision by day **{late:g}**.",
            revised,
            hint="This is a cumulative incidence; use the Aalen–Johansen estimate.",
            mistakes={
                "That is 1 − Kaplan–Meier, which lets patients who have died go on to a revision.": (
                    kaplan_meier(data, "revision").cdf(late)
                ),
                "That is the plain fraction revised, which takes no censored patient to be revised later.": (
                    np.mean((data.cause == "revision") & (data.time <= late))
                ),
            },
        ),
        Question(
            f"What is the Nelson–Aalen estimate of the cumulative hazard of death at day **{late:g}**?",
            nelson_aalen(data, "death").cumulative_hazard(late),
            hint="Add up, over the deaths so far, one over the number then at risk.",
            mistakes={"That is the incidence of death.": estimate.incidence(late, "death")},
        ),
        Question(
            f"A patient is alive with the first implant at day **{early:g}**. Estimate the probability "
            f"of a revision by day **{late:g}**.",
            revised_since / estimate.sf(early),
            hint="Take the rise in the incidence, and condition on being free of both events.",
            mistakes={"That is a share of all patients, not of those still at risk.": revised_since},
        ),
        a_claim(
            rng,
            "the probability of question 3",
            revised,
            estimate.interval(late, "revision"),
            "its 95% confidence interval",
        ),
    ]
    return Homework(TITLE, STORY, data.to_frame(), questions)
