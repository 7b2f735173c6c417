"""The words of a report: notes without their Python, and each method in plain language."""

import re

from ..data.lifedata import LifeData
from ..inference.checks.lack_of_fit import LackOfFit
from ..inference.checks.regression_check import RegressionCheck
from ..inference.comparison import Criteria, LikelihoodRatio
from ..inference.decisions.forecast import Forecast
from ..inference.decisions.priorities import Priorities
from ..inference.decisions.replacement import Replacement
from ..inference.estimation.source import maximum_behind
from ..inference.fit import Fit
from ..inference.hazards.cox import Cox
from ..inference.hazards.fine_gray import FineGray
from ..inference.life_regression import LifeRegression
from ..inference.nonparametric.estimate import StepEstimate
from ..inference.nonparametric.rank_test import RankTest
from ..inference.parametric_result import title_of
from ..inference.planning.demonstration import Demonstration
from ..inference.planning.plan import StudyPlan
from ..inference.result import age
from ..inference.warranty.backtest import Backtest
from ..inference.warranty.batches import Batches

#: A keyword or a call, in the forms that notes give them.
_PYTHON = r"\bcr\.\w|\bdata\.\w+\(|\b[a-z_]{3,}(=|\(\)|\((data|shipments),|\([a-z_]+=)"
#: Text in quotes is a user's own, and so are other brackets, as in a header "temp(K)" or a formula.
_CODE = re.compile(rf"(?<!\w)'[^']*'|(?P<code>{_PYTHON})|\w\([^()]*\)")
_METHODS = {
    Forecast: (
        "The forecast adds up, for each unit in service, the chance that it fails in the time to come. Its "
        "limits come from thousands of simulated futures. They allow for chance and for the error of the "
        "fitted model, but not for a change in the product or in its use."
    ),
    Backtest: (
        "The backtest puts aside the latest records, makes the forecast from the earlier ones alone, and "
        "compares it with the returns that then came."
    ),
    Demonstration: "The number that fail in the test is binomial. The Weibull shape converts between ages.",
    StudyPlan: "Each design was simulated many times, and the model was fitted to every simulated study.",
    Batches: "Each period's shipments are compared with the other shipments at the same ages.",
    Replacement: (
        "The age of replacement is the one with the least cost per unit of time in the long run, at the "
        "costs that were given."
    ),
    Priorities: (
        "Each cause is removed from the model in turn. The data cannot show how much the causes depend on "
        "each other, so several strengths of dependence (τ) are tried."
    ),
    LifeRegression: "In the regression, each covariate, such as a stress, multiplies the life by a factor.",
    Cox: "Cox's regression finds the factor by which each covariate multiplies the rate of failure.",
    FineGray: "Fine and Gray's regression finds how each covariate changes the share that one cause takes.",
    StepEstimate: "The curve comes from the failures and the units at risk at each age, with no model.",
    RankTest: "The test compares each group's failures with those to expect if the groups were alike.",
    LackOfFit | RegressionCheck: (
        "The check asks whether the data differ from the model by more than simulated data do."
    ),
    Criteria | LikelihoodRatio: (
        "Models are compared by how likely they make the data, allowing for their numbers of parameters."
    ),
}


def without_code(note: str) -> str:
    """A note without the clauses that tell a programmer what to call."""
    return " ".join(filter(None, map(_before_code, re.split(r"(?<=\.) (?=[A-Z])", note))))


def _before_code(sentence: str) -> str:
    found = next((match for match in _CODE.finditer(sentence) if match["code"]), None)
    if found is None:
        return sentence
    end = max(sentence.rfind(mark, 0, found.start()) for mark in ("; ", ": "))
    return f"{sentence[:end]}." if end > 0 else ""


def beyond_the_data(result: object) -> list[str]:
    """The warning that the lives in a fit's conclusion lie beyond the ages in its data."""
    if type(result) is not Fit or not isinstance(result.data, LifeData):
        return []
    oldest = float(result.data.time.max())
    if result.model.cdf(oldest) >= 0.5:
        return []
    return [f"The data end at {age(oldest, result.data)}. Any longer life comes from the model alone."]


def methods_of(result: object) -> list[str]:
    """How a result was found: the fit behind it, if any, and then its own method."""
    own = [text for kind, text in _METHODS.items() if isinstance(result, kind)]
    maximum = maximum_behind(result)
    if maximum is None:
        return own or [f"{getattr(result, 'heading', '').removesuffix('.')}."]
    fitted = (
        f"A model of the life ({title_of(maximum)}) was fitted to the records. It uses the units that failed "
        "and also those that did not. In a probability plot, points near their line mean that the model "
        "describes the records well. Limits show how far a figure may be from the truth."
    )
    return [fitted, *own]
