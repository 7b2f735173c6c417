"""Homework 4."""

import numpy as np

from ....inference.fit import fit
from ....inference.nonparametric.copula_graphic import copula_graphic
from ....inference.nonparametric.incidence import aalen_johansen
from ....inference.nonparametric.survival import kaplan_meier
from ....models.families import Weibull
from ....models.risks.competing import CompetingRisks
from ....models.risks.copulas import ClaytonCopula, GumbelCopula
from ..questions import Homework, Question
from .choices import multiple_choice
from .drawing import early_and_late, field_data, rounded, some_age

TITLE = "What the data cannot tell"
LESSON = "9"
STORY = """\
A pipe section is replaced when it is dented or has corroded through. `time` is its age in days then, or \
its present age if it is `censored`. A guard would stop all dents. Harsh sites may cause both faults, so \
the risks may be dependent. What fraction would corrode through if every section had a guard?"""


def draw(rng: np.random.Generator) -> Homework:
    """Draw one student's homework."""
    truth = early_and_late(rng, "dent", "corrosion")
    data = field_data(rng, truth, 220)
    age, younger = some_age(rng, truth, 0.5, 0.85), some_age(rng, truth, 0.2, 0.7)
    tau, theta = rounded(rng.uniform(0.35, 0.7)), rounded(rng.uniform(1.5, 3.5))
    estimate = aalen_johansen(data)
    lower, upper = estimate.incidence(age, "corrosion"), estimate.cdf(age)
    independent = kaplan_meier(data, "corrosion").cdf(age)
    model = fit(data, Weibull).model
    margins = {cause: model.marginal(cause) for cause in model.causes}
    assumes_independence = "That assumes that the risks are independent."
    limit = rounded(rng.choice([0.7 * lower, (lower + upper) / 2, (1 + upper) / 2]))
    judgements = {
        "It is true, whatever the dependence.": limit > upper,
        "It is false, whatever the dependence.": limit <= lower,
        "It is true or false, according to the dependence.": lower < limit <= upper,
    }
    questions = [
        Question(
            f"With guards, what is the least fraction corroded by **{age:g}** days that the data allow, "
            "whatever the dependence? Estimate it with no family assumed.",
            lower,
            hint="Peterson's lower bound is the incidence of corrosion.",
            mistakes={assumes_independence: independent},
        ),
        Question(
            "And what is the greatest fraction, at the same age?",
            upper,
            hint="At worst, every dented section was just about to corrode through.",
            mistakes={assumes_independence: independent},
        ),
        Question(
            "What is the fraction at that age if the risks are independent? Again assume no family.",
            independent,
            hint="Under independence a dent only censors the time to corrosion.",
            mistakes={"That is the incidence with dents still acting.": lower},
        ),
        Question(
            f"What is it if a Clayton copula with Kendall's τ = **{tau:g}** joins the risks' survival "
            "functions? Use the copula-graphic estimate.",
            copula_graphic(data, "corrosion", ClaytonCopula.from_tau(tau)).cdf(age),
            hint="For Clayton's copula, τ = θ/(θ + 2).",
            mistakes={
                assumes_independence: independent,
                "That takes τ for θ. They are related by τ = θ/(θ + 2).": copula_graphic(
                    data, "corrosion", ClaytonCopula(theta=tau)
                ).cdf(age),
            },
        ),
        Question(
            "Now fit one independent Weibull to each cause. Keep those two margins, and join them with a "
            f"Gumbel copula of θ = **{theta:g}**. Unguarded, what fraction fails by **{younger:g}** days?",
            CompetingRisks(margins, copula=GumbelCopula(theta=theta)).cdf(younger),
            hint="The cumulative hazard is (H₁^θ + H₂^θ)^(1/θ).",
            mistakes={assumes_independence: model.cdf(younger)},
        ),
        multiple_choice(
            rng,
            f"A manager says that the fraction of questions 1 to 4 is below **{limit:g}**. If you ignore "
            "sampling error, what do the data say of that?",
            judgements,
            "Compare the value with both of Peterson's bounds.",
        ),
    ]
    return Homework(TITLE, STORY, data.to_frame(), questions)
