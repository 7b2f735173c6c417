"""A fit for each group of units, and the tests of whether the groups share a shape or a life."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..arguments import Seed, listing
from ..data.lifedata import LifeData, outcome_labels, with_fields
from .checks.homogeneity import homogeneity
from .checks.lack_of_fit import misfit_warnings
from .estimation.maximum import maximum_of
from .groups import Groups
from .result import Result, as_html, figure
from .uncertainty.shown import shown_parameters


class GroupFits(Groups[Any]):
    """A mapping from each group's name to its `Fit`, as ``fit(data, by=...)`` returns it.

    `explore` draws the groups on one probability paper.
    """

    def __init__(
        self, data: LifeData, by: Any, fit_one: Callable[[LifeData], Any], drop_unseen: bool
    ) -> None:
        def fit_group(part: LifeData) -> Any:
            return fit_one(_without_unseen_causes(part) if drop_unseen else part)

        super().__init__(data, by, fit_group)
        self._title = f"Fits by {self.grouping.name}"
        for name, fit in self.items():
            if absent := [cause for cause in data.causes if cause not in fit.data.causes]:
                self.notes += (
                    f"{name}: there is no failure of {listing(absent)}, so its fit has no such risk.",
                )

    def _estimate(self, estimator: Callable[[LifeData], Any], name: str, part: LifeData) -> Any:
        try:
            return estimator(part)
        except ValueError as error:
            error.args = (f"in the group {name!r}, {error}",)
            raise

    def summary(self) -> pd.DataFrame:
        """Return each group's parameters, with their standard errors and calibrated 95% limits."""
        tables = {name: shown_parameters(maximum_of(fit)).table for name, fit in self.items()}
        return pd.concat(tables, names=[self.grouping.name])

    def tests(self, rng: Seed = 0) -> GroupTests:
        """Test whether the groups have a common shape for each cause, and whether they have a common life.

        Both are likelihood ratios against a separate fit for each group. With few failures, their null
        laws are simulated, from the seed or generator ``rng``.
        """
        return GroupTests(self, rng)

    def _remarks(self) -> tuple[str, ...]:
        """The limits' method and any lack of fit, and then the notes."""
        maxima = {name: maximum_of(fit) for name, fit in self.items()}
        captions = dict.fromkeys(shown_parameters(maximum).caption for maximum in maxima.values())
        warnings = [f"{name}: {one}" for name, maximum in maxima.items() for one in misfit_warnings(maximum)]
        return (*captions, *warnings, *self.notes)

    def __repr__(self) -> str:
        return "\n".join([self.heading, self.summary().to_string(float_format=figure), *self._remarks()])

    def _repr_html_(self) -> str:
        return as_html(self.heading, self.summary(), self._remarks())


class GroupTests(Result):
    """The tests of a common shape and of a common life, as `GroupFits.tests` returns them.

    Attributes:
        table: The rows "common shape" and "common life", each with its statistic, df and p_value.
    """

    def __init__(self, fits: GroupFits, rng: Seed) -> None:
        if len(fits) < 2:
            raise ValueError(f"a test needs two or more groups, but by={fits.grouping.name!r} makes one")
        self.data, self.causes = fits.data, fits.causes
        maxima = [maximum_of(fit) for fit in fits.values()]
        everyone = fits.data[fits.grouping.codes >= 0]
        tests, self.notes = homogeneity(maxima, everyone, np.random.default_rng(rng))
        self.table = pd.DataFrame(list(tests.values()), pd.Index(list(tests), name="hypothesis"))
        self._title = f"Likelihood-ratio tests between the groups of {fits.grouping.name}"

    def summary(self) -> pd.DataFrame:
        """Return the table of tests."""
        return self.table


def _without_unseen_causes(data: LifeData) -> LifeData:
    seen = {name for label in outcome_labels(data) for name in label.split("|")}
    causes = tuple(cause for cause in data.causes if cause in seen)
    return with_fields(data, causes=causes or data.causes)
