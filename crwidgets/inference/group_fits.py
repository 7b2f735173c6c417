"""A fit for each group of units, and the tests of whether the groups share a shape or a life."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..arguments import Seed, listing
from ..data.lifedata import LifeData, outcome_labels, with_fields
from .checks.homogeneity import homogeneity
from .checks.lack_of_fit import warnings_among
from .estimation.maximum import Maximum, maximum_of
from .groups import Groups
from .likelihood.samples import only_modes
from .result import Display, Result, age, captioned, p_in_words
from .uncertainty.intervals import parameter_table
from .uncertainty.shown import MOST_PARAMETERS, shown_parameters


class GroupFits(Groups[Any]):
    """A mapping from each group's name to its `Fit`, as ``fit(data, by=...)`` returns it.

    `explore` draws the groups on one probability paper.
    """

    _tied = False

    def __init__(
        self,
        data: LifeData,
        by: Any,
        fit_one: Callable[[LifeData], Any],
        drop_unseen: bool,
        tied: bool = False,
    ) -> None:
        def fit_group(part: LifeData) -> Any:
            return fit_one(_without_unseen_causes(part) if drop_unseen else part)

        super().__init__(data, by, fit_group)
        self._title, self._tied = f"Fits by {self.grouping.name}", tied
        notes = [
            f"{name}: there is no failure, so this group is left out."
            for name in self.grouping.levels
            if name not in self
        ]
        for name, fit in self.items():
            if absent := [cause for cause in data.causes if cause not in fit.data.causes]:
                notes.append(
                    f"{name}: there is no failure of {listing(absent)}, so its fit has no such risk."
                )
        if tied:
            notes.append(
                "tied= acts within each group, and not between the groups. For one shape in all of them, "
                "use life_regression with the group as a covariate."
            )
        self.notes += tuple(notes)

    def _estimate(self, estimator: Callable[[LifeData], Any], name: str, part: LifeData) -> Any:
        if not part.failed.any():
            return None
        try:
            return estimator(part)
        except ValueError as error:
            error.args = (f"in the group {name!r}, {error}",)
            raise

    def summary(self) -> pd.DataFrame:
        """Return each group's parameters, with their standard errors and the 95% limits of its summary.

        With over 60 parameters in all, the limits are Wald's.
        """
        maxima = self._maxima
        is_small = sum(maximum.size for maximum in maxima.values()) <= MOST_PARAMETERS
        table_of = shown_parameters if is_small else partial(parameter_table, level=0.95, method="wald")
        return captioned(
            pd.concat({name: table_of(one) for name, one in maxima.items()}, names=[self.grouping.name])
        )

    @property
    def conclusion(self) -> str:
        """The shortest and the longest of the groups' B10 lives."""
        lives = sorted((float(fit.model.quantile(0.1)), name) for name, fit in self.items())
        ends = (
            f"{age(life, self.data)} where {self.grouping.name} is {name}"
            for life, name in dict.fromkeys([lives[0], lives[-1]])
        )
        between = " The other groups lie between." if len(lives) > 2 else ""
        return f"By these fits, 10% of units fail by {', and by '.join(ends)}.{between}"

    @property
    def _maxima(self) -> dict[str, Maximum]:
        return {name: maximum_of(fit) for name, fit in self.items()}

    def tests(self, rng: Seed = 0) -> GroupTests:
        """Test whether the groups have a common shape for each cause, and whether they have a common life.

        Both are likelihood ratios against a separate fit for each group. With few failures, their null
        laws are simulated, from the seed or generator ``rng``.
        """
        return GroupTests(self, rng)

    def _display(self) -> Display:
        checked = {name: maximum for name, maximum in self._maxima.items() if maximum.can_be_checked}
        return super()._display()._replace(notes=[*warnings_among(checked), *self.notes])


class GroupTests(Result):
    """The tests of a common shape and of a common life, as `GroupFits.tests` returns them.

    Attributes:
        table: The rows "common shape" and "common life", each with its statistic, df and p_value.
    """

    def __init__(self, fits: GroupFits, rng: Seed) -> None:
        if len(fits) < 2:
            raise ValueError(f"a test needs two or more groups, but by={fits.grouping.name!r} has one fit")
        self.data, self.causes = fits.data, fits.causes
        maxima = list(fits._maxima.values())
        fitted = np.flatnonzero([name in fits for name in fits.grouping.levels])
        rows = np.isin(fits.grouping.codes, fitted)
        group = np.searchsorted(fitted, fits.grouping.codes[rows])
        tests, self.notes = homogeneity(maxima, fits.data[rows], group, np.random.default_rng(rng))
        if left_out := [name for name in fits.grouping.levels if name not in fits]:
            self.notes += (f"The tests leave out {listing(left_out)}, where nothing failed.",)
        self.table = pd.DataFrame(list(tests.values()), pd.Index(list(tests), name="hypothesis"))
        self._title = f"Likelihood-ratio tests between the groups of {fits.grouping.name}"

    @property
    def conclusion(self) -> str:
        """What the tests at 5% show."""
        clauses = [
            f"a {name} is {'rejected' if p_value <= 0.05 else 'not rejected'} ({p_in_words(p_value)})"
            for name, p_value in self.table.get("p_value", pd.Series()).items()
        ]
        return f"For these groups, {', and '.join(clauses) or 'there is nothing to test'}."

    def summary(self) -> pd.DataFrame:
        """Return the table of tests."""
        return self.table


def _without_unseen_causes(data: LifeData) -> LifeData:
    if data.modes is not None:
        return only_modes(data, [cause for cause in data.causes if data.mode(cause).failed.any()])
    seen = {name for label in outcome_labels(data) for name in label.split("|")}
    causes = tuple(cause for cause in data.causes if cause in seen)
    return with_fields(data, causes=causes or data.causes)
