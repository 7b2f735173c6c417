"""Homework 14."""

import numpy as np
import pandas as pd

from ....data.reader import read_warranty
from ....inference.fit import fit
from ....models.families import Weibull
from ..questions import Homework, Question
from .choices import multiple_choice
from .drawing import rounded

TITLE = "Warranty returns"
LESSON = "21"
STORY = """\
A company shipped the same number of kettles in each month of 2024, with a warranty of 24 months. The file \
has a row for each claim up to the end of that year, with the month of the sale and the month of the claim. \
Fit one Weibull."""
SETUP = """\
months = pd.period_range("2024-01", periods=12, freq="M")
shipments = pd.DataFrame({{"Month": months.astype(str), "Units": {units}}})
data = cr.read_warranty(shipments, table, until="2024-12", warranty=24)
data"""
_MONTHS = pd.period_range("2024-01", periods=12, freq="M").astype(str)


def _claims(rng: np.random.Generator, units: int) -> pd.DataFrame:
    shape, sold = rng.uniform(1.2, 2), np.repeat(np.arange(12), units)
    life = 12 * rng.uniform(0.04, 0.08) ** (-1 / shape) * rng.weibull(shape, len(sold))
    claimed = (sold + rng.random(len(sold)) + life).astype(int)
    return pd.DataFrame({"Sold": _MONTHS[sold[claimed < 12]], "Claimed": _MONTHS[claimed[claimed < 12]]})


def draw(rng: np.random.Generator) -> Homework:
    """Draw one student's homework."""
    units, periods = 50 * int(rng.integers(12, 30)), int(rng.integers(4, 10))
    claims = _claims(rng, units)
    data = read_warranty(
        pd.DataFrame({"Month": _MONTHS, "Units": units}), claims, until="2024-12", warranty=24
    )
    found = fit(data, Weibull)
    total = found.forecast(periods=periods).summary().loc["total"]
    with_new = found.forecast(periods=periods, shipments=units).summary().loc["total", "expected"]
    spares = rounded(rng.choice([0.7 * total["lower"], total["expected"], 1.3 * total["upper"]]))
    outlooks = {
        "They are very probably enough.": spares >= total["upper"],
        "They are very probably too few.": spares < total["lower"],
        "They may be enough, or too few.": total["lower"] <= spares < total["upper"],
    }
    questions = [
        Question(
            f"The company shipped **{units}** kettles a month. How many kettles are censored?",
            12 * units - len(claims),
            hint="Every kettle with no claim is censored.",
            rel=0,
        ),
        Question(
            "By the fit, what fraction of kettles fails within the warranty?",
            found.model.cdf(24),
            hint="It is the cdf at 24 months.",
            mistakes={
                "That is the fraction so far. The kettles are still young.": len(claims) / (12 * units)
            },
        ),
        Question(
            f"How many returns are expected in the next **{periods}** months, from the kettles already sold?",
            total["expected"],
            hint="Use the fit's `forecast(periods=...)`.",
        ),
        Question(
            "And how many if the company continues to ship the same number each month?",
            with_new,
            hint="Give the forecast `shipments`.",
            mistakes={"That leaves out the new kettles.": total["expected"]},
        ),
        multiple_choice(
            rng,
            f"The company has **{spares:g}** spare parts for the returns of question 3. What do the 95% "
            "prediction limits say?",
            outlooks,
            "Compare the spare parts with both limits of the total.",
        ),
    ]
    return Homework(TITLE, STORY, claims, questions, SETUP.format(units=units))
