"""How the columns of a design follow from its covariates. A list of names is a formula with only sums."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import combinations, product
from math import prod
from typing import Any, NamedTuple

import numpy as np

from ...arguments import Array, listing
from ...data.columns import refuse
from .stresses import RELATIONS
from .terms import BELOW_ZERO, Term, Use
from .transforms import BASES, FUNCTIONS, OPERATORS, Basis

#: The most columns that one interaction may have.
MAX_COLUMNS = 1000
#: What the argument of a function must exceed.
_FLOORS = {"log": 0.0, "log2": 0.0, "log10": 0.0, "log1p": -1.0, "sqrt": BELOW_ZERO}


class Call(NamedTuple):
    """A function of covariates' names, numbers and other calls.

    Besides the functions in `transforms`, there are three that take one name: "arrhenius"; "C", which makes a
    category with the levels in its option "first" first; and "is", which tests for its option "level".
    """

    function: str
    arguments: tuple[Node, ...]
    options: tuple[tuple[str, Any], ...] = ()


Node = str | float | Call


class Factor(NamedTuple):
    """One part of an interaction: as it was written, as its coefficients name it, and as it is computed."""

    text: str
    label: str
    node: Node


#: One term of a model: the factors that are multiplied.
Effect = tuple[Factor, ...]
#: Some columns of a term: its factors, each with whether it has a column for its reference level too.
Piece = tuple[tuple[Factor, bool], ...]


def plain_effects(names: Iterable[str]) -> list[Effect]:
    """A term for each covariate."""
    return [(Factor(name, name, name),) for name in names]


def with_stresses(effects: Sequence[Effect], relations: Mapping[str, str]) -> list[Effect]:
    """The terms with each stress's name standing for its law, and a term added for a stress that has none."""
    laws: dict[Node, Factor] = {}
    for name, relation in relations.items():
        function = RELATIONS[relation].function
        law = Factor(name, f"{function}({name})", Call(function, (name,)))
        laws[name] = laws[law.node] = law
    distinct: dict[frozenset[Node], Effect] = {}
    for effect in (*effects, *plain_effects(relations)):
        factors = tuple(laws.get(factor.node, factor)._replace(text=factor.text) for factor in effect)
        distinct.setdefault(frozenset(factor.node for factor in factors), factors)
    return sorted(distinct.values(), key=len)


def mentions(node: Node, parent: Call | None = None) -> Iterator[tuple[str, Call | None]]:
    """Each name in a node, with the call of which it is an argument."""
    if isinstance(node, str):
        yield node, parent
    elif isinstance(node, Call):
        for argument in node.arguments:
            yield from mentions(argument, node)


def uses_in(effects: Sequence[Effect], relations: Mapping[str, str]) -> dict[str, Use]:
    """What the terms need of each covariate that they mention."""
    uses: dict[str, Use] = {}
    for factor in (factor for effect in effects for factor in effect):
        for name, call in mentions(factor.node):
            stress = Use(relations[name], reason=f"{relations[name]}=") if name in relations else Use()
            use = uses.get(name, stress)
            uses[name] = use if call is None else _use_by(call, use, factor.text)
    return uses


def _use_by(call: Call, use: Use, text: str) -> Use:
    """What is needed of a covariate that is also an argument of this call, in the factor ``text``."""
    name = call.arguments[0]
    if call.function == "C":
        first = dict(call.options)["first"]
        if use.first and first and use.first != first:
            raise ValueError(f"the formula gives {name!r} two different reference levels; give it one")
        return use._replace(first=use.first or first)
    if call.function == "is":
        return use
    if call.function == "arrhenius":
        if use.relation == "power":
            raise ValueError(f"covariate {name!r} cannot be in both arrhenius() and power=")
        return use._replace(relation="arrhenius", reason=use.reason or text)
    floor = _FLOORS.get(call.function, -np.inf)
    if floor > use.floor and use.relation != "power":
        return use._replace(floor=floor, reason=text)
    return use._replace(reason=use.reason or text)


class Coding:
    """The terms of a model, with the knots and levels that they have in the fitted data.

    Attributes:
        columns: The names of the coefficients.
        blocks: Each term as it was written, and the positions of its columns.
        variables: The covariates in each of those terms.
        interactions: The terms that hold only an interaction, since its main effects have their own terms.
    """

    def __init__(self, effects: Sequence[Effect], terms: Sequence[Term], count: Array) -> None:
        self._terms = {term.name: term for term in terms}
        self._bases: dict[Call, Basis] = {}
        self._pieces: list[Piece] = []
        self.columns: list[str] = []
        self.blocks: dict[str, list[int]] = {}
        self.variables: dict[str, list[str]] = {}
        self.interactions: list[str] = []
        labels = {factor: self._fit(factor, count) for effect in effects for factor in effect}
        written = set(map(self._key, effects))
        spanned: set[frozenset[Node]] = {frozenset()}
        for effect in effects:
            text, start = ":".join(factor.text for factor in effect), len(self.columns)
            if prod(len(labels[factor]) for factor in effect) > MAX_COLUMNS:
                raise ValueError(f"the term {text!r:.80} has more than {MAX_COLUMNS} columns")
            for piece in self._new_pieces(effect, spanned):
                parts = [labels[factor][self._skipped(factor, is_full) :] for factor, is_full in piece]
                self.columns += [":".join(names[::-1]) for names in product(*parts[::-1])]
                self._pieces.append(piece)
            if len(self.columns) == start:
                raise ValueError(f"the term {text!r} repeats an earlier one; leave it out of formula=")
            self.blocks[text] = list(range(start, len(self.columns)))
            self.variables[text] = _names_in(factor.node for factor in effect)
            if len(effect) > 1 and written.issuperset(map(self._key, combinations(effect, len(effect) - 1))):
                self.interactions.append(text)

    def matrix(self, values: Mapping[str, Array], size: int) -> Array:
        """The columns, of shape (columns, size), for values of each covariate as its `Term` holds them."""
        parts = [np.zeros((0, size))]
        for piece in self._pieces:
            parts.append(reduce(_products, (self._coded(*part, values) for part in piece)))
        return np.concatenate(parts)

    def direction(self, name: str) -> int:
        """1 or −1 if a covariate has a term to itself that only rises or only falls with it; otherwise 0.

        Each of its coefficients can then be read on its own. A category counts as rising.
        """
        pieces = [piece for piece in self._pieces if name in _names_in(factor.node for factor, _ in piece)]
        (factor, _), *others = pieces[0]
        if len(pieces) > 1 or others or _names_in([factor.node]) != [name]:
            return 0
        if factor.node == name or self._category(factor):
            return 1
        if self._terms[name].levels:
            return 0
        steps = np.diff(self._coded(factor, False, {name: np.unique(self._terms[name].values)}))
        return int((steps >= 0).all()) - int((steps <= 0).all()) if len(steps) == 1 else 0

    def _fit(self, factor: Factor, count: Array) -> list[str]:
        """Fit any bases in a factor, and name its columns. A category has one for every level."""
        if term := self._category(factor):
            return [f"{term.name}={level}" for level in term.levels]
        values = {name: term.values for name, term in self._terms.items()}
        columns = self._value(factor.node, factor.text, values, count)
        if columns.ndim == 1:
            return [factor.label]
        return [f"{factor.label}[{k + 1}]" for k in range(len(columns))]

    def _category(self, factor: Factor) -> Term | None:
        """The covariate of a factor that is a category."""
        match factor.node:
            case Call("C", (str(name),)):
                return self._terms[name]
            case str(name) if self._terms[name].levels and not self._terms[name].numbers:
                return self._terms[name]
        return None

    def _key(self, factors: Iterable[Factor]) -> frozenset[Node]:
        """What identifies a product, whatever its order and the spelling of its categories."""
        return frozenset(
            Call("C", (term.name,)) if (term := self._category(factor)) else factor.node for factor in factors
        )

    def _skipped(self, factor: Factor, is_full: bool) -> int:
        """How many of a factor's first columns are left out: the reference level's, or none."""
        return 1 if self._category(factor) and not is_full else 0

    def _new_pieces(self, effect: Effect, spanned: set[frozenset[Node]]) -> list[Piece]:
        """The columns that a term adds to the products in ``spanned``, which is brought up to date.

        A category's levels span the constant too, so ``sex:age`` covers ``age``. If ``age`` is in the model,
        only the differences from the reference are new. If not, each level gets a column.
        """
        levelled = [factor for factor in effect if self._category(factor)]
        pieces: list[dict[Factor, bool]] = []
        for size in range(len(levelled), -1, -1):
            for absent in combinations(levelled, size):
                piece = {factor: False for factor in effect if factor not in absent}
                key = self._key(piece)
                if key not in spanned:
                    spanned.add(key)
                    pieces.append(piece)
        for factor in levelled:
            for piece in [piece for piece in pieces if factor in piece]:
                without = {other: is_full for other, is_full in piece.items() if other != factor}
                if without in pieces:
                    pieces.remove(without)
                    piece[factor] = True
        return [tuple(piece.items()) for piece in pieces]

    def _coded(self, factor: Factor, is_full: bool, values: Mapping[str, Array]) -> Array:
        if term := self._category(factor):
            levels = np.arange(self._skipped(factor, is_full), len(term.levels))
            return np.asarray(values[term.name] == levels[:, None], dtype=float)
        return np.atleast_2d(self._value(factor.node, factor.text, values))

    def _value(self, node: Node, text: str, values: Mapping[str, Array], count: Array | None = None) -> Array:
        """A part of the factor ``text`` as numbers. With the rows' ``count``, its bases are fitted first."""
        if isinstance(node, float):
            return np.asarray(node)
        if isinstance(node, str):
            numbers = self._terms[node].numbers
            return np.array(numbers)[values[node].astype(np.intp)] if numbers else values[node]
        arguments = [self._value(argument, text, values, count) for argument in node.arguments]
        with np.errstate(all="ignore"):
            if node.function in BASES and count is not None:
                try:
                    self._bases[node] = BASES[node.function](arguments[0], count, **dict(node.options))
                except (TypeError, ValueError) as error:
                    raise ValueError(f"in the formula's {text}: {error}") from None
            result = np.asarray(self._applied(node, arguments), dtype=float)

        def problem(row: int) -> str:
            at = [f"{name!r} is {self._value(name, text, values)[row]:g}" for name in _names_in([node])]
            return f"{text} has no finite value" + (f" where {' and '.join(at)}" if at else "")

        refuse(~np.isfinite(np.atleast_2d(result)).all(axis=0), problem)
        return result

    def _applied(self, call: Call, arguments: list[Array]) -> Any:
        match call:
            case Call("arrhenius", (str(name),)):
                return self._terms[name].coded(arguments[0])[0]
            case Call("is", (str(name),), ((_, level),)):
                term = self._terms[name]
                if level not in term.levels or term.numbers:
                    held = listing(term.levels) if term.levels and not term.numbers else "numbers"
                    raise ValueError(f"the formula compares {name!r} with {level!r}, but it holds {held}")
                return arguments[0] == term.levels.index(level)
        if call.function in BASES:
            return self._bases[call](*arguments)
        return (FUNCTIONS.get(call.function) or OPERATORS[call.function])(*arguments)


def _names_in(nodes: Iterable[Node]) -> list[str]:
    return list(dict.fromkeys(name for node in nodes for name, _ in mentions(node)))


def _products(first: Array, second: Array) -> Array:
    """Each column of one factor times each of another, with the first changing fastest."""
    return (second[:, None] * first).reshape(-1, first.shape[1])
