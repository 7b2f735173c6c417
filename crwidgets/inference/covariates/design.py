"""The rows and columns that a regression uses, and their matrix of numbers."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ...arguments import Array, Indices, Mask, listing, plural
from ...checkpoints import cached_property
from ...data.causes import DataError
from ...data.lifedata import LifeData, file_numbering, life_data, take_rows, with_fields
from ..groups import covariate
from .coding import Coding, Effect, plain_effects, uses_in, with_stresses
from .formulas import effects_in
from .identifiers import identifiers_in
from .stresses import RELATIONS, refuse_linked, refuse_one_level, unit_named
from .terms import Term, Use, category, term_of
from .units import Unit, Units, given_values

#: A column is redundant if the earlier ones explain all but this share of its variance.
COLLINEAR = 1e-11
Covariates = str | Iterable[str] | None


class Design:
    """The complete rows of the data in order of time, and their covariates as ``matrix``, (columns, rows).

    The columns are centred and scaled to unit variance, so no unit of measurement can upset a fit.

    Args:
        data: Life data with covariates.
        covariates: The names to use; if left out, all but the strata and the identifiers.
        strata: The names of covariates whose every combination has its own baseline hazard.
        relations: The key in `RELATIONS` of each covariate that is a stress.
        formula: The terms to use, in place of ``covariates``.
        temperature_unit: The unit of the temperatures, if not what their headers say.

    Attributes:
        terms: The covariates that the columns are computed from.
        columns: The names of the coefficients.
        identifiers: The covariates that were left out because they only name the rows.
        source: The source of the arguments that make it again.
    """

    #: The covariates that make the strata, as categories.
    strata: Sequence[Term] = ()
    identifiers: Sequence[str] = ()
    formula: str | None = None

    def __init__(
        self,
        data: LifeData,
        covariates: Covariates,
        strata: Sequence[str] = (),
        relations: Mapping[str, str] | None = None,
        *,
        formula: str | None = None,
        temperature_unit: str | None = None,
    ) -> None:
        self.formula, self.relations, self.temperature_unit = formula, dict(relations or {}), temperature_unit
        self.notes: list[str] = []
        effects = with_stresses(self._effects(life_data(data), covariates, strata), self.relations)
        uses = uses_in(effects, self.relations)
        if both := [name for name in uses if name in strata]:
            raise ValueError(
                f"{listing(both)} cannot be in both {self._argument} and strata=: a stratum has no effect"
            )
        self._read(data, uses, strata)
        self._refuse_unvaried()
        self.source = self._source(None if covariates is None else list(uses))
        with file_numbering(data):
            try:
                self.coding = Coding(effects, self.terms, self.data.count)
                matrix = self.coding.matrix({term.name: term.values for term in self.terms}, len(self.data))
            except DataError as error:
                raise DataError(error.problem, int(self.rows[error.index])) from None
        self.columns = self.coding.columns
        self._standardise(matrix)
        self.notes += self._coding_notes()

    # Releases 1.0 and 1.1 pickled none of the next three, so they follow from the covariates.
    @cached_property
    def relations(self) -> dict[str, str]:
        """The stresses that were named in arguments, each with its key in `RELATIONS`."""
        return {term.name: term.relation for term in self.terms if term.relation}

    @cached_property
    def temperature_unit(self) -> str | None:
        """The argument of that name."""
        return "C" if "arrhenius" in self.relations.values() else None

    @cached_property
    def coding(self) -> Coding:
        """How the columns follow from the covariates."""
        effects = with_stresses(plain_effects(term.name for term in self.terms), self.relations)
        return Coding(effects, self.terms, self.data.count)

    @property
    def blocks(self) -> dict[str, list[int]]:
        """Each term of the model as the user wrote it, and the positions of its columns."""
        return self.coding.blocks

    @cached_property
    def stratum(self) -> Indices:
        """The number of each row's stratum."""
        numbers = np.zeros(len(self.data), dtype=np.intp)
        for term in self.strata:
            numbers = np.unique(numbers * len(term.levels) + term.values, return_inverse=True)[1]
        return numbers

    def stratified(self) -> LifeData:
        """The data with the strata one after another on a clock of ranks, so that they share no risk set."""
        data = self.data
        if not self.strata:
            return data
        entry = np.full(len(data), -1.0) if data.entry is None else data.entry
        ages, ranks = np.unique([entry, data.time], return_inverse=True)
        entry, time = ranks.reshape(2, -1) + self.stratum * float(len(ages))
        return with_fields(data, time=time, entry=entry, lower=None)

    def unit(self, values: Mapping[str, Any] | None, named: Mapping[str, Any]) -> Unit:
        """The unit with these covariates; one that is not given takes its typical value."""
        given = given_values(values, named, self.names)
        numbers = {
            term.name: np.array([term.read(given[term.name])]) for term in self.terms if term.name in given
        }
        try:
            return Unit(self._rows(numbers, 1)[0], self._stratum_of(given))
        except DataError as error:  # One unit has no row to name.
            raise ValueError(error.problem) from None

    def units(self, table: pd.DataFrame) -> Units:
        """`unit` for each row of a table."""
        numbers = {term.name: term.read_all(table[term.name]) for term in self.terms if term.name in table}
        strata = np.full(len(table), self._stratum_of({}))
        if names := [term.name for term in self.strata if term.name in table]:
            for key, rows in table.groupby(names, dropna=False, observed=True).indices.items():
                key = key if isinstance(key, tuple) else (key,)
                strata[rows] = self._stratum_of(dict(zip(names, key, strict=True)))
        return Units(self._rows(numbers, len(table)), strata, table)

    @property
    def names(self) -> list[str]:
        """The covariates that a prediction takes."""
        return [term.name for term in (*self.terms, *self.strata)]

    @property
    def _argument(self) -> str:
        return "covariates=" if self.formula is None else "formula="

    def _effects(self, data: LifeData, covariates: Covariates, strata: Sequence[str]) -> list[Effect]:
        """The terms that were asked for, or else one for each column that is not an identifier."""
        if self.formula is not None and covariates is not None:
            raise ValueError("give formula= or covariates=, not both; a formula names its own covariates")
        names = names_in(covariates, "covariates")
        if data.covariates is None and (names or covariates is None):
            raise ValueError("data have no covariates; give them with LifeData(..., covariates=table)")
        if data.covariates is None or covariates is not None:
            return plain_effects(names)
        columns = list(data.covariates.columns)

        def default() -> list[str]:
            self.identifiers = [
                name for name in identifiers_in(data) if name not in (*strata, *self.relations)
            ]
            return [name for name in columns if name not in (*strata, *self.identifiers)]

        if self.formula is not None:
            return effects_in(self.formula, columns, default)
        names = default()
        if others := [name for name in names if name not in self.relations]:
            which = "other columns" if self.relations else "columns"
            self.notes.append(f"No covariates were named, so these {which} are used: {listing(others, 50)}.")
        return plain_effects(names)

    def _read(self, data: LifeData, uses: Mapping[str, Use], strata: Sequence[str]) -> None:
        """Take the complete rows, in order of time, and the values that the covariates have in them."""
        degrees = None if self.temperature_unit is None else unit_named(self.temperature_unit)
        if degrees and not any(use.relation == "arrhenius" for use in uses.values()):
            raise ValueError("temperature_unit= needs a temperature; name its column with arrhenius=")

        def terms_of(rows: LifeData) -> list[Term]:
            with file_numbering(rows):
                terms = [term_of(name, covariate(rows, name), use, degrees) for name, use in uses.items()]
            return terms + [category(name, covariate(rows, name)) for name in strata]

        terms, rows = terms_of(data), np.arange(len(data))
        complete = ~np.any([np.isnan(term.values) for term in terms], axis=0)
        if terms and not complete.all():
            self.notes.insert(0, _left_out(data, terms, complete))
            data, rows = take_rows(data, complete), rows[complete]
            terms = terms_of(data)
        order = np.argsort(data.time)  # Sums over risk sets then read memory in order.
        self.data = take_rows(with_fields(data, covariates=None), order)
        #: Where each of its rows is in the data that were given.
        self.rows: Indices = rows[order]
        terms = [term._replace(values=term.values[order]) for term in terms]
        self.terms, self.strata = terms[: len(uses)], terms[len(uses) :]

    def _refuse_unvaried(self) -> None:
        stresses = [term for term in self.terms if term.relation]
        for term in stresses:
            refuse_one_level(term.name, term.values, term.relation)
        for first, second in combinations(stresses, 2):
            refuse_linked(first.name, second.name, np.array([first.values, second.values]))
        for term in self.terms:
            if term.values.min() == term.values.max():
                raise ValueError(f"covariate {term.name!r} is constant; leave it out of {self._argument}")

    def _source(self, names: list[str] | None) -> list[str]:
        arguments: dict[str, Any] = {"covariates": names, "formula": self.formula}
        for relation in RELATIONS:
            arguments[relation] = [name for name, own in self.relations.items() if own == relation] or None
        arguments["temperature_unit"] = self.temperature_unit
        return [f"{name}={value!r}" for name, value in arguments.items() if value is not None]

    def _coding_notes(self) -> list[str]:
        notes = []
        if self.identifiers:
            notes.append(
                f"Left out as an identifier: {listing(self.identifiers)}. To use such a column, name it in "
                f"{self._argument}."
            )
        for term in self.terms:
            if term.levels:
                notes.append(f"The reference for {term.name!r} is {term.levels[0]!r}.")
            if term.relation:
                how = f"is taken in {term.unit}" if term.unit else "enters by its log"
                if term.name in self.relations and self.coding.direction(term.name):
                    how += f", and its coefficient is {RELATIONS[term.relation].meaning}"
                notes.append(f"{term.name!r} {how}.")
        return notes

    def _standardise(self, matrix: Array) -> None:
        low, high = matrix.min(axis=1), matrix.max(axis=1)
        if (low == high).any():
            raise ValueError(
                f"the column {self.columns[np.argmax(low == high)]!r} is the same in every row "
                "used, so it has no effect to estimate; merge rare categories, or use a simpler term"
            )
        shares, half = self.data.count / self.data.count.sum(), high / 2 - low / 2
        self.centre: Array = matrix @ shares
        matrix -= self.centre[:, None]
        matrix /= half[:, None]
        moments = (matrix * shares) @ matrix.T
        spread = np.sqrt(np.diag(moments))
        matrix /= spread[:, None]
        self.matrix: Array = matrix
        self.scale: Array = half * spread
        _refuse_collinear(moments / np.outer(spread, spread), self.columns, self._argument)

    def _rows(self, numbers: Mapping[str, Array], size: int) -> Array:
        others = [term for term in self.terms if term.name not in numbers]
        typical = {term.name: np.full(size, term.typical(self.data.count)) for term in others}
        return np.asarray((self.coding.matrix({**numbers, **typical}, size).T - self.centre) / self.scale)

    def _stratum_of(self, given: Mapping[Any, Any]) -> int:
        """The commonest of the strata that have the given values."""
        if not self.strata:
            return 0
        matching = np.ones(len(self.data), dtype=bool)
        for term in self.strata:
            if term.name in given:
                matching &= term.values == term.read(given[term.name])
        if not matching.any():
            wanted = {term.name: given[term.name] for term in self.strata if term.name in given}
            raise ValueError(f"no unit is in the stratum {wanted!r}, so its baseline hazard is unknown")
        return int(np.bincount(self.stratum, self.data.count * matching).argmax())


def names_in(names: Covariates, argument: str) -> list[str]:
    """An argument that is one covariate's name, several, or None, as a list."""
    if isinstance(names, Mapping | pd.DataFrame) or not isinstance(names, Iterable | None):
        raise ValueError(f"{argument} must be names from data.covariates, not {type(names).__name__}")
    if names is None:
        return []
    return [names] if isinstance(names, str) else list(dict.fromkeys(str(name) for name in names))


def _left_out(data: LifeData, terms: list[Term], complete: Mask) -> str:
    holed = listing(term.name for term in terms if np.isnan(term.values).any())
    if not complete.any():
        raise ValueError(f"no row is complete: covariates {holed} have missing values")
    rows, units = int((~complete).sum()), data.count[~complete].sum()
    lost = plural(rows, "row")
    if units != rows:
        lost += f" ({plural(units, 'unit')})"
    return f"{lost} left out for a missing value of {holed}."


def _refuse_collinear(correlations: Array, names: list[str], argument: str) -> None:
    for k in range(1, len(names)):
        weights = np.linalg.solve(correlations[:k, :k], correlations[:k, k])
        if 1 - weights @ correlations[:k, k] < COLLINEAR:
            others = listing(name for name, weight in zip(names, weights, strict=False) if abs(weight) > 1e-5)
            raise ValueError(
                f"covariate {names[k]!r} is collinear with {others}, so their effects cannot be told apart; "
                f"leave one out of {argument}"
            )
