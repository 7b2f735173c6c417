"""How much likelihood it takes to settle the verdict, and how many more failures would bring that much.

"Serves" rejects the likeliest model for which one Weibull misses a life. "Misleads" rejects the likeliest for
which it misses none, or the pooled Weibull itself if that is likelier. Its χ² has k − 1 degrees of freedom
for k Weibull risks, and otherwise one for each parameter that is no scale.

For small samples both critical values are raised by the fraction (p/d + m)/2, which simulation checks. Here p
is the number of parameters, d the number of failures, and m the mean over the causes of 1/(its known
failures).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ...models.families import Weibull
from ..estimation.maximum import Maximum
from ..likelihood.linear_form import straight_risks

#: The levels of the two tests. That for "serves" is one-sided, and keeps a point in hand for small samples.
_MISLEADS_LEVEL, _SERVES_LEVEL = 0.05, 0.04
#: An estimate at the tolerance would need endless data. It is taken to be a tenth of a standard error away.
_NEGLIGIBLE = 0.01


class Evidence(NamedTuple):
    """A likelihood-ratio test against the nearest model with the opposite answer.

    Attributes:
        deviance: Twice that model's loss in log-likelihood.
        critical: The deviance that settles the matter in a large sample.
        inflation: The fraction by which a sample as small as this one must exceed that.
    """

    deviance: float
    critical: float
    inflation: float

    @property
    def settles(self) -> bool:
        """Whether the opposite answer is rejected."""
        return self.deviance > self.critical * (1 + self.inflation)

    @property
    def is_borderline(self) -> bool:
        """Whether the estimate is so near the opposite answer that `more_failures` is a lower bound."""
        return self.deviance < _NEGLIGIBLE

    def more_failures(self, failures: float) -> int:
        """How many more would decide it, to two digits, if they were like those so far."""
        # With m times the data, the deviance is m times as large and the inflation m times as small.
        ratio = self.critical / max(self.deviance, _NEGLIGIBLE)
        multiple = (ratio + math.sqrt(ratio**2 + 4 * ratio * self.inflation)) / 2
        more = failures * (1.05 * multiple - 1)
        unit = int(10 ** max(math.floor(math.log10(more)) - 1, 0))
        return unit * math.ceil(more / unit)


def that_it_serves(maximum: Maximum, deviance: float) -> Evidence:
    """The models that do not serve surround the estimate, so a one-sided test of the nearest rejects all."""
    return Evidence(deviance, float(special.ndtri(_SERVES_LEVEL) ** 2), _inflation(maximum))


def that_it_misleads(maximum: Maximum, deviance: float) -> Evidence:
    """The estimate can stray from the models that serve in as many directions as it has to bend."""
    return Evidence(deviance, float(special.chdtri(_bends(maximum), _MISLEADS_LEVEL)), _inflation(maximum))


def has_free_weibulls(maximum: Maximum) -> bool:
    """Whether the model is independent Weibull risks, with nothing fixed."""
    risks = straight_risks(maximum.model)
    return bool(risks and not maximum.problem.fixed and {type(risk) for risk in risks.values()} == {Weibull})


def one_weibull_deviance(maximum: Maximum, pooled_loglik: float) -> float:
    """The deviance of the pooled Weibull itself, with causes that have nothing to do with age."""
    problem = maximum.problem
    failed = problem.open.any(axis=1) & (problem.units > 0)
    is_open, units = problem.open[failed], problem.units[failed]
    shares = np.full(is_open.shape[1], 1 / is_open.shape[1])
    for _ in range(200):  # The EM algorithm shares out the failures of uncertain cause.
        shares = shares * ((units / (is_open @ shares)) @ is_open) / units.sum()
    return 2 * (maximum.loglik - pooled_loglik - float(units @ np.log(is_open @ shares)))


def _bends(maximum: Maximum) -> int:
    """The free parameters beyond each risk's scale and, for Weibull risks, their common shape."""
    beyond_scales = maximum.size + len(maximum.problem.fixed) - len(maximum.model.causes)
    if has_free_weibulls(maximum):
        beyond_scales -= 1
    return max(min(beyond_scales, maximum.size), 1)


def _inflation(maximum: Maximum) -> float:
    """An allowance of Bartlett's kind for few failures, in all and of each cause. Simulation checks it."""
    problem = maximum.problem
    return float(maximum.size / problem.events / 2 + np.mean(1 / np.maximum(problem.known, 1)) / 2)
