"""Covariates as a matrix of numbers: categories become indicators, and incomplete rows are left out."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arguments import Array, Indices, Mask, as_floats, listing, plural, position
from ..checkpoints import cached_property
from ..data.causes import DataError
from ..data.columns import refuse
from ..data.lifedata import LifeData, file_numbering, life_data, take_rows, with_fields
from .groups import MAX_GROUPS, categories, covariate, level_name

#: A column is redundant if the earlier ones explain all but this share of its variance.
COLLINEAR = 1e-11
#: The reciprocal of Boltzmann's constant, in kelvin per electronvolt.
KELVIN_PER_EV = 11604.518
ZERO_CELSIUS = 273.15
Covariates = str | Iterable[str] | None


class Relation(NamedTuple):
    """How a stress enters the linear predictor, for values above ``least``."""

    column: str
    transform: Callable[[Array], Array]
    least: float
    meaning: str


RELATIONS = {
    "arrhenius": Relation(
        "arrhenius({})",
        lambda celsius: KELVIN_PER_EV / (celsius + ZERO_CELSIUS),
        -ZERO_CELSIUS,
        "is taken in °C, and its coefficient is the activation energy in eV",
    ),
    "power": Relation(
        "log({})", np.log, 0.0, "enters by its log, so its coefficient is the power law's exponent"
    ),
}


class Unit(NamedTuple):
    """What a prediction is for: a column of the design's matrix, and the number of a stratum."""

    row: Array
    stratum: int


class Units(NamedTuple):
    """What predictions are for.

    Attributes:
        rows: Each unit's column of the design's matrix, of shape (units, columns).
        strata: The number of each one's stratum.
        given: The covariates as the user gave them, or None for a single unit that was given as numbers.
    """

    rows: Array
    strata: Indices
    given: pd.DataFrame | None = None


class Term(NamedTuple):
    """One covariate. A category's ``values`` are indices into its ``levels``; the first is the reference."""

    name: str
    values: Array
    levels: tuple[str, ...] = ()
    #: A key of `RELATIONS`, or nothing for a covariate that enters as it is.
    relation: str = ""

    @property
    def columns(self) -> list[str]:
        """The names of its coefficients."""
        if self.relation:
            return [RELATIONS[self.relation].column.format(self.name)]
        return [f"{self.name}={level}" for level in self.levels[1:]] if self.levels else [self.name]

    @property
    def least(self) -> float:
        """What its values must exceed."""
        return RELATIONS[self.relation].least if self.relation else -np.inf

    def coded(self, values: Array) -> Array:
        """Its columns for these values, of shape (columns, values)."""
        if self.relation:
            return RELATIONS[self.relation].transform(values)[None]
        return (values == np.arange(1, len(self.levels))[:, None]) * 1.0 if self.levels else values[None]

    def typical(self, count: Array) -> float:
        """The median unit's value, or the commonest category."""
        if self.levels:
            return float(np.bincount(self.values.astype(np.intp), count).argmax())
        return float(np.quantile(self.values, 0.5, weights=count, method="inverted_cdf"))

    def read(self, value: Any) -> float:
        """One value as the user gives it, as a number."""
        if self.levels:
            return position(level_name(value), self.levels, f"value of {self.name!r}:")
        number = as_floats(value, f"covariate {self.name!r}")
        if number.ndim or not np.isfinite(number):
            raise ValueError(f"covariate {self.name!r} must be one finite number, not {value!r:.60}")
        if number <= self.least:
            raise ValueError(f"covariate {self.name!r} must be above {self.least:g}, not {number:g}")
        return float(number)

    def read_all(self, values: pd.Series) -> Array:
        """`read` for a column."""
        if not self.levels and pd.api.types.is_numeric_dtype(values):
            numbers = values.to_numpy(dtype=float, na_value=np.nan)
            if (np.isfinite(numbers) & (numbers > self.least)).all():
                return numbers
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        found = np.zeros(len(distinct))
        for code, value in enumerate(distinct):
            try:
                found[code] = self.read(value)
            except ValueError as error:
                raise DataError(str(error), int(np.argmax(codes == code))) from None
        return found[codes]


class Design:
    """The complete rows of the data in order of time, and their covariates as ``matrix``, (columns, rows).

    The columns are centred and scaled to unit variance, so no unit of measurement can upset a fit.

    Args:
        data: Life data with covariates.
        covariates: The names to use; if left out, all but the strata.
        strata: The names of covariates whose every combination has its own baseline hazard.
        relations: The key in `RELATIONS` of each covariate that is a stress.
    """

    #: The covariates that make the strata, as categories.
    strata: Sequence[Term] = ()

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
        relations = relations or {}
        names = list(dict.fromkeys([*_chosen(life_data(data), covariates, strata), *relations]))
        #: The source of the arguments that make it again.
        self.source = [] if covariates is None else [f"covariates={names!r}"]
        for relation in RELATIONS:
            if stresses := [name for name in relations if relations[name] == relation]:
                self.source.append(f"{relation}={stresses!r}")

        def terms_of(rows: LifeData) -> list[Term]:
            with file_numbering(rows):
                terms = [_term(name, covariate(rows, name), relations.get(name, "")) for name in names]
            return terms + [_category(name, covariate(rows, name)) for name in strata]

        terms = terms_of(data)
        complete = ~np.any([np.isnan(term.values) for term in terms], axis=0)
        self.notes, rows = [], np.arange(len(data))
        if terms and not complete.all():
            self.notes.append(_left_out(data, terms, complete))
            data, rows = take_rows(data, complete), rows[complete]
            terms = terms_of(data)
        order = np.argsort(data.time)  # Sums over risk sets then read memory in order.
        self.data = take_rows(with_fields(data, covariates=None), order)
        #: Where each of its rows is in the data that were given.
        self.rows: Indices = rows[order]
        terms = [term._replace(values=term.values[order]) for term in terms]
        self.terms, self.strata = terms[: len(names)], terms[len(names) :]
        self.columns = [name for term in self.terms for name in term.columns]
        for term in self.terms:
            if term.levels:
                self.notes.append(f"The reference for {term.name!r} is {term.levels[0]!r}.")
            if term.relation:
                self.notes.append(f"{term.name!r} {RELATIONS[term.relation].meaning}.")
        self._standardise()

    @property
    def blocks(self) -> dict[str, list[int]]:
        """Each term of the model as the user wrote it, and the positions of its columns."""
        return {term.name: [self.columns.index(name) for name in term.columns] for term in self.terms}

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

    def _standardise(self) -> None:
        for term in self.terms:
            if term.values.min() == term.values.max():
                raise ValueError(f"covariate {term.name!r} is constant; leave it out of covariates=")
        matrix = np.vstack([np.zeros((0, len(self.data))), *(term.coded(term.values) for term in self.terms)])
        low, high = matrix.min(axis=1), matrix.max(axis=1)
        shares, half = self.data.count / self.data.count.sum(), high / 2 - low / 2
        self.centre: Array = matrix @ shares
        matrix -= self.centre[:, None]
        matrix /= half[:, None]
        moments = (matrix * shares) @ matrix.T
        spread = np.sqrt(np.diag(moments))
        matrix /= spread[:, None]
        self.matrix: Array = matrix
        self.scale: Array = half * spread
        _refuse_collinear(moments / np.outer(spread, spread), self.columns)

    def unit(self, values: Mapping[str, Any] | None, named: Mapping[str, Any]) -> Unit:
        """The unit with these covariates; one that is not given takes its typical value."""
        given = _given(values, named, self.names)
        numbers = {
            term.name: np.array([term.read(given[term.name])]) for term in self.terms if term.name in given
        }
        return Unit(self._rows(numbers, 1)[0], self._stratum_of(given))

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

    def _rows(self, numbers: Mapping[str, Array], size: int) -> Array:
        coded = [np.zeros((0, size))]
        for term in self.terms:
            values = (
                numbers[term.name] if term.name in numbers else np.full(size, term.typical(self.data.count))
            )
            coded.append(term.coded(values))
        return np.asarray((np.concatenate(coded).T - self.centre) / self.scale)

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


def units_of(design: Design | None, values: Any, named: Mapping[str, Any]) -> Units:
    """The units to predict for: one, or one for each entry of some lists or row of a table."""
    names = [] if design is None else design.names
    index = None
    if isinstance(values, pd.DataFrame):
        if missing := [name for name in names if name not in values and name not in named]:
            raise ValueError(f"values has no column {listing(missing)}; add it, or give it as a keyword")
        index, values = values.index, {name: values[name] for name in names if name in values}
    given = _given(values, named, names)
    lengths = {name: len(value) for name, value in given.items() if np.ndim(value)}
    if index is None and not lengths:
        row, stratum = (np.zeros(0), 0) if design is None else design.unit(given, {})
        return Units(row[None], np.array([stratum]))
    index = pd.RangeIndex(max(lengths.values())) if index is None else index
    for name in lengths:
        if np.shape(given[name]) != (len(index),):
            raise ValueError(
                f"covariate {name!r} must be one value or a list of {len(index)}, not {given[name]!r:.60}"
            )
    if not len(index):
        raise ValueError("there is no unit to predict for: the covariates have no values")
    table = pd.DataFrame(
        {name: pd.Series(value).array if name in lengths else value for name, value in given.items()}, index
    )
    if design is None:
        return Units(np.zeros((len(table), 0)), np.zeros(len(table), np.intp), table)
    return design.units(table)


def _given(values: Any, named: Mapping[str, Any], names: Sequence[str]) -> dict[Any, Any]:
    if not isinstance(values, Mapping | pd.Series | None):
        raise ValueError(f"values must map covariates to values, such as {{'age': 60}}, not {values!r:.60}")
    given = {**({} if values is None else values), **named}
    for name in given:
        position(name, names, "covariate")
    return given


def names_in(names: Covariates, argument: str) -> list[str]:
    """An argument that is one covariate's name, several, or None, as a list."""
    if isinstance(names, Mapping | pd.DataFrame) or not isinstance(names, Iterable | None):
        raise ValueError(f"{argument} must be names from data.covariates, not {type(names).__name__}")
    if names is None:
        return []
    return [names] if isinstance(names, str) else list(dict.fromkeys(str(name) for name in names))


def _chosen(data: LifeData, covariates: Covariates, strata: Sequence[str]) -> list[str]:
    names = names_in(covariates, "covariates")
    if data.covariates is None and (names or covariates is None):
        raise ValueError("data have no covariates; give them with LifeData(..., covariates=table)")
    if covariates is None and data.covariates is not None:
        return [name for name in data.covariates.columns if name not in strata]
    if both := [name for name in names if name in strata]:
        raise ValueError(
            f"{listing(both)} cannot be in both covariates= and strata=: a stratum has no effect"
        )
    return names


def _left_out(data: LifeData, terms: list[Term], complete: Mask) -> str:
    holed = listing(term.name for term in terms if np.isnan(term.values).any())
    if not complete.any():
        raise ValueError(f"no row is complete: covariates {holed} have missing values")
    rows, units = int((~complete).sum()), data.count[~complete].sum()
    lost = plural(rows, "row")
    if units != rows:
        lost += f" ({plural(units, 'unit')})"
    return f"{lost} left out for a missing value of {holed}."


def _term(name: str, column: pd.Series, relation: str) -> Term:
    if column.dtype.kind in "cmM":
        raise ValueError(f"covariate {name!r} must hold plain numbers or text, not {column.dtype}")
    numeric = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")
    if pd.api.types.infer_dtype(column) in numeric:
        values = column.to_numpy(dtype=float, na_value=np.nan)
        term = Term(name, values, (), relation)
        refuse(np.isinf(values), lambda row: f"covariate {name!r} must be finite, not {values[row]:g}")
        too_low = f"covariate {name!r} must be above {term.least:g} for {relation}="
        refuse(values <= term.least, lambda row: f"{too_low}, not {values[row]:g}")
        return term
    if relation:
        raise ValueError(f"covariate {name!r} must hold numbers for {relation}=, not text or categories")
    term = _category(name, column)
    if len(term.levels) > MAX_GROUPS:
        raise ValueError(
            f"covariate {name!r} is text with {len(term.levels)} different values, and the limit is "
            f"{MAX_GROUPS}; convert it to numbers, or leave it out of covariates="
        )
    return term


def _category(name: str, column: pd.Series) -> Term:
    codes, levels = categories(column)
    return Term(name, np.where(codes < 0, np.nan, codes), levels)


def _refuse_collinear(correlations: Array, names: list[str]) -> None:
    for k in range(1, len(names)):
        weights = np.linalg.solve(correlations[:k, :k], correlations[:k, k])
        if 1 - weights @ correlations[:k, k] < COLLINEAR:
            others = listing(name for name, weight in zip(names, weights, strict=False) if abs(weight) > 1e-5)
            raise ValueError(
                f"covariate {names[k]!r} is collinear with {others}, so their effects cannot be told apart; "
                "leave one out of covariates="
            )
