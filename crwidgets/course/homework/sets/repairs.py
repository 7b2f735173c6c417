"""Homework 7."""

import numpy as np

from ....inference.fit import fit
from ....models.families import Weibull
from ....models.processes.repairable import Repairable
from ..questions import Homework, Question
from .choices import multiple_choice
from .drawing import early_and_late, field_data, rounded, some_age

TITLE = "Repairs and spares"
LESSON = "14c"
STORY = """\
A compressor stops when its valve or its piston fails, and is then repaired at once. The file has each \
compressor's *first* stop: `time` is its age in hours then, or its present age if it is `censored`. Fit one \
Weibull to each cause, and take the two risks to be independent."""


def draw(rng: np.random.Generator) -> Homework:
    """Draw one student's homework."""
    truth = early_and_late(rng, "valve", "piston")
    data = field_data(rng, truth, 160)
    fleet, age = 10 * int(rng.integers(8, 60)), some_age(rng, truth, 0.55, 0.85)
    model = fit(data, Weibull).model
    minimal = Repairable(model, "minimal")
    first_stops = fleet * model.incidence(age, "piston")
    renewed, part_renewed = 1e6 / model.mean(), 1e6 * Repairable(model, "failed part").long_run_rate()
    price = rounded(rng.choice([0.2, 8]) * rng.uniform(0.8, 1.2))
    sooner, later = ((price + minimal.mean_count(span)) / span for span in (age, 2 * age))
    policies = {
        "Overhauls at the interval of question 5.": sooner < later,
        "Overhauls at twice that interval.": sooner >= later,
        "The cost per hour is the same for both.": False,
    }
    questions = [
        Question(
            f"Of **{fleet}** new compressors, how many are expected to have their first stop by "
            f"**{age:g}** hours, and to have it from the piston? Do not round to a whole number.",
            first_stops,
            hint="Multiply the fleet by the piston's incidence.",
            mistakes={
                "That includes compressors whose valve stopped them first.": fleet
                * model.marginal("piston").cdf(age)
            },
        ),
        Question(
            "Suppose that each repair is minimal: it leaves the compressor as old as it was. How many piston "
            "failures are expected in that fleet by that age?",
            fleet * minimal.mean_count(age, "piston"),
            hint="Under minimal repair the mean count is the cumulative hazard.",
            mistakes={"That counts only first stops. Repaired compressors fail again.": first_stops},
        ),
        Question(
            "Suppose instead that a repair makes the whole compressor as good as new. In the long run, how "
            "many stops does one compressor have per million hours?",
            renewed,
            hint="The long-run rate of a renewal process is one over the mean life.",
            mistakes={"That uses the median life, where the mean is needed.": 1e6 / model.quantile(0.5)},
        ),
        Question(
            "And how many per million hours if a repair renews only the part that failed?",
            part_renewed,
            hint="Each part is then a renewal process of its own, and their rates add.",
            mistakes={"That renews both parts at each stop.": renewed},
        ),
        Question(
            f"Repairs are minimal again, but an overhaul renews the compressor every **{age:g}** hours. In "
            "the long run, how many failures does it have per million hours?",
            1e6 * minimal.mean_count(age) / age,
            hint="Divide the mean count between overhauls by the time between them.",
            mistakes={"That allows only one failure between overhauls.": 1e6 * model.cdf(age) / age},
        ),
        multiple_choice(
            rng,
            f"An overhaul costs **{price:g}** times as much as a minimal repair. Which costs less per hour?",
            policies,
            "For each interval, divide the cost of one overhaul and of the expected repairs by its length.",
        ),
    ]
    return Homework(TITLE, STORY, data.to_frame(), questions)
