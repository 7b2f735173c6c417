"""The limits that a reader sees unasked: calibrated wherever the problem is small enough, and else Wald's."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..estimation.maximum import Maximum
from ..likelihood.coordinates import cause_of
from .intervals import Method, limits_of, parameter_table, quick_method
from .quantities import Quantile
from .roots import Side

#: For lines: the most parameters that must move together in a table, and the most in all.
MOST_TOGETHER, MOST_PARAMETERS = 14, 60
#: For any other model: the most parameters that must move together, the most in all, and the most rows.
_FEW_TOGETHER, _FEW_PARAMETERS, _FEW_ROWS = 3, 6, 2000


def usual_method(maximum: Maximum, whole_life: bool = False) -> Method:
    """The method for a fit's parameters or a single risk's life; or for the life under all of the risks."""
    problem = maximum.problem
    if not maximum.is_likelihood:
        return quick_method(maximum)
    owners = Counter(cause_of(maximum.model, name) for name in problem.coordinates.leaders)
    splits = not whole_life and all(map(problem.stands_alone, maximum.model.causes))
    together = max(owners.values(), default=0) if splits else maximum.size
    if problem.form is not None and not maximum.findings.flat:
        is_small = maximum.size <= MOST_PARAMETERS and (whole_life or together <= MOST_TOGETHER)
    else:
        is_small = together <= _FEW_TOGETHER and maximum.size <= _FEW_PARAMETERS
        is_small = is_small and len(problem.rows) <= _FEW_ROWS and problem.rows.lower is None
    return "calibrated" if is_small else "wald"


def shown_parameters(maximum: Maximum) -> pd.DataFrame:
    """The `parameter_table` with 95% limits by the `usual_method`."""
    table = maximum.remembered(
        "shown parameters", lambda: parameter_table(maximum, 0.95, usual_method(maximum))
    )
    return table.copy()


def shown_lives(
    maximum: Maximum, fractions: Sequence[float] = (0.1,), level: float = 0.9, side: Side = "lower"
) -> pd.DataFrame:
    """The B-lives of each risk acting alone, if there are several, and of "all" the risks together.

    The index is (cause, life), as in ("wear", "B10"). The columns are estimate, lower, upper and method.
    """
    model, at = maximum.model, np.array(fractions, dtype=float)
    alone = model.causes if len(model.causes) > 1 and hasattr(model, "marginal") else ()
    tables = []
    for cause in (*alone, None):
        life = model if cause is None else model.marginal(cause)
        quantity = Quantile(at, None if cause is None else (cause,))
        limits = limits_of(maximum, quantity, level, side, usual_method(maximum, whole_life=cause is None))
        labels = [(cause or "all", f"B{100 * fraction:g}") for fraction in fractions]
        index = pd.MultiIndex.from_tuples(labels, names=["cause", "life"])
        tables.append(pd.DataFrame({"estimate": life.quantile(at)} | limits._asdict(), index))
    return pd.concat(tables)
