"""Reading a formula, which may come from a file or a text box, and so is never run as code.

formulaic splits the text into factors, and expands the operators between them. It gets only a stand-in for
each factor, since it would evaluate them. The factors become trees of the functions in `transforms`.
"""

import ast
import inspect
import keyword
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from ...arguments import listing, position
from ..groups import level_name
from .coding import MAX_COLUMNS, Call, Effect, Factor, Node, mentions
from .transforms import BASES, FUNCTIONS, OPERATORS, WIDE

MAX_LENGTH, MAX_DEPTH = 5000, 40
_CATEGORIES = ("C", "factor")
_OFFERED = (*FUNCTIONS, *BASES, "arrhenius", *_CATEGORIES)
_QUOTED = r"""'[^']*'|"[^"]*\""""


def effects_in(formula: str, columns: Sequence[str], default: Callable[[], list[str]]) -> list[Effect]:
    """The terms of a formula on these columns, main effects first. A dot stands for the ``default`` names.

    Example:
        >>> effects = effects_in("lot * log(peak load)", ["lot", "peak load"], list)
        >>> [[factor.text for factor in effect] for effect in effects]
        [['lot'], ['log(peak load)'], ['lot', 'log(peak load)']]
    """
    from formulaic.errors import FormulaicError

    if not isinstance(formula, str) or len(formula) > MAX_LENGTH:
        raise ValueError(
            f"formula must be text of up to {MAX_LENGTH} characters, such as 'age + sex', not {formula!r:.60}"
        )
    reader = _Reader(formula, columns)
    try:
        expanded = _expanded(reader.outline(default))
    except (FormulaicError, SyntaxError, RecursionError, MemoryError):
        raise ValueError(
            f"the formula {formula!r:.200} cannot be read. Check its brackets, and join its terms with +, * "
            f"or :{reader.hint}"
        ) from None
    if not any(expanded):
        raise ValueError(f"the formula {formula!r:.200} names no column; the choices are {listing(columns)}")
    if [] not in expanded:
        raise ValueError("a formula cannot remove the intercept; leave out its '- 1' or '+ 0'")
    return [tuple(reader.factors[k] for k in places) for places in expanded if places]


def _expanded(outline: str) -> list[list[int]]:
    """The terms of a formula in the stand-ins f0, f1 and so on, as their numbers. The intercept has none."""
    from formulaic.parser import DefaultFormulaParser

    parser = DefaultFormulaParser()
    if _size(parser.get_ast(outline)) > 10 * MAX_COLUMNS:
        raise ValueError("the formula has too many interactions; use fewer of *, : and **")
    terms: Any = parser.get_terms(outline)
    expanded = [[factor.expr for factor in term.factors if factor.expr != "1"] for term in terms.root]
    if numbers := [name for names in expanded for name in names if name[0] != "f"]:
        raise ValueError(
            f"the formula has {numbers[0]} as a factor; put arithmetic inside I(), as in I(2 * x)"
        )
    return [[int(name[1:]) for name in names] for names in expanded]


def _size(tree: Any) -> float:
    """A limit on the number of terms that expanding one of formulaic's syntax trees makes."""
    if not hasattr(tree, "operator"):
        return 1
    sizes, symbol = [_size(part) for part in tree.args], tree.operator.symbol
    if symbol in ("**", "^"):
        power = str(getattr(tree.args[1], "token", ""))
        if not re.fullmatch("[1-9]", power) or sizes[0] == 1:
            raise ValueError(
                "in a formula, ** is the order of interactions, from 1 to 9; for a power, use I()"
            )
        return min(sizes[0], 1e6) ** int(power)
    if symbol in ("+", "-"):
        return sum(sizes)
    return sizes[0] * sizes[1] + (0 if symbol == ":" else sum(sizes))


class _Reader:
    """Finds the factors of one formula. Names that are not Python's are masked while it is read."""

    def __init__(self, formula: str, columns: Sequence[str]) -> None:
        self.columns = columns
        self.factors: list[Factor] = []
        #: Each mask, and what the formula has in its place.
        self._written: dict[str, str] = {}
        self._prefix = "m_"
        while self._prefix in formula:
            self._prefix = f"m{self._prefix}"
        awkward = [name for name in columns if not name.isidentifier() or keyword.iskeyword(name)]
        self.hint = f". Put a name such as `{awkward[0]}` in backticks" if awkward else ""
        accented = [name for name in columns if not name.isascii()]  # Python would respell some, such as µ.
        bare = sorted(filter(self._is_unambiguous, awkward + accented), key=len, reverse=True)
        forms = ["`[^`]+`", *(rf"(?<![\w.]){re.escape(name)}(?![\w.])" for name in bare), _QUOTED]
        self._masked = re.sub("|".join(forms), self._mask, formula)

    def outline(self, default: Callable[[], list[str]]) -> str:
        """The formula with a stand-in for each factor."""
        from formulaic.parser.algos.tokenize import tokenize

        parts, right = [], self._masked.strip().removeprefix("~")
        if "~" in right:
            raise ValueError(
                "a formula has no left-hand side, since the data give the times and causes; write only what "
                "follows the ~"
            )
        for token in tokenize(right):
            text, kind = token.token, token.kind and token.kind.value
            if text == ".":
                names = [self._stand_in(Factor(name, name, name)) for name in default()]
                parts.append(f"({' + '.join(names) or 1})")
            elif kind in ("name", "python"):
                parts.append(self._stand_in(self._factor(text)))
            elif re.fullmatch(r"[-+*/:^]+|[()]|[0-9.]+|in", text):
                parts.append("%in%" if text == "in" else text)
            else:
                raise SyntaxError
        return " ".join(parts)

    def _is_unambiguous(self, name: str) -> bool:
        """Whether a name is known without backticks, unlike "a+b" where there are columns "a" and "b"."""
        words = re.findall(r"[^\W\d]\w*", name)
        is_formula = all(word in self.columns or word in _OFFERED for word in words)
        return bool(words) and (not is_formula or bool(re.fullmatch(r"[\w .]+", name)))

    def _mask(self, found: re.Match[str]) -> str:
        mask = f"{self._prefix}{len(self._written)}_"
        self._written[mask] = found[0]
        return mask

    def _unmasked(self, text: str) -> str:
        return re.sub(rf"{self._prefix}\d+_", lambda mask: self._written[mask[0]], text)

    def _stand_in(self, factor: Factor) -> str:
        nodes = [known.node for known in self.factors]
        if factor.node in nodes:
            return f"f{nodes.index(factor.node)}"
        self.factors.append(factor)
        return f"f{len(nodes)}"

    def _factor(self, masked: str) -> Factor:
        text = self._unmasked(masked)
        if re.fullmatch(r"[\w.]+", masked):
            name = self._column(masked)
            return Factor(name, name, name)
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(masked.strip().replace("^", "**"), mode="eval").body
        try:
            node = self._node(tree, 0)
        except (ValueError, OverflowError) as error:
            raise ValueError(f"in the formula's {text:.200}: {error}") from None
        if not any(mentions(node)):
            raise ValueError(f"the formula's {text} names no column; the choices are {listing(self.columns)}")
        return Factor(text, node if isinstance(node, str) else text.replace("`", ""), node)

    def _column(self, masked: str) -> str:
        name = self._unmasked(masked)
        if name not in self.columns:
            name = name.strip("`")
        try:
            position(name, self.columns, "column")
        except ValueError as error:
            raise ValueError(f"formula= has the {error}{self.hint}") from None
        return name

    def _node(self, tree: ast.expr, depth: int) -> Node:
        """The part of a factor that a syntax tree stands for, if it is among those that are allowed."""
        if depth > MAX_DEPTH:
            raise ValueError("it is nested too deeply")
        operands: list[ast.expr]
        operator: ast.AST
        match tree:
            case ast.Name(name):
                return self._column(name)
            case ast.Constant(int(number) | float(number)):
                return float(number)
            case ast.Call():
                return self._call(tree, depth)
            case ast.Compare(ast.Name(name), [ast.Eq() | ast.NotEq() as test], [ast.Name(mask) as level]) if (
                self._is_text(mask)
            ):
                same = Call("is", (self._column(name),), (("level", self._constant(level)),))
                return Call(type(test).__name__, (same, 1.0))
            case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
                operands = [left, right]
            case ast.UnaryOp(operator, operand):
                operands = [operand]
            case _:
                operator, operands = tree, []
        if type(operator).__name__ not in OPERATORS:
            raise ValueError("only columns, numbers, arithmetic, comparisons and a few functions are allowed")
        return Call(type(operator).__name__, tuple(self._node(operand, depth + 1) for operand in operands))

    def _call(self, tree: ast.Call, depth: int) -> Call:
        name = re.sub(r"^(np|numpy)\.", "", self._unmasked(ast.unparse(tree.func)))
        if name in ("strata", "cluster"):
            raise ValueError(f"{name} is not part of a formula; give it to cr.cox as {name}=")
        if name not in _OFFERED:
            raise ValueError(
                f"{name!r:.60} is not allowed; the functions are {', '.join(_OFFERED)}{self.hint}"
            )
        if depth and name in (*WIDE, *_CATEGORIES):
            raise ValueError(f"{name}() makes several columns, so it cannot be inside another function")
        size = 2 if name in ("minimum", "maximum") else 1
        arguments = tuple(self._node(argument, depth + 1) for argument in tree.args[:size])
        extra = [self._constant(argument) for argument in tree.args[size:]]
        named = {str(option.arg): self._constant(option.value) for option in tree.keywords}
        if len(arguments) < size or (name not in (*BASES, *_CATEGORIES) and (extra or named)):
            raise ValueError(f"{name}() takes {'two values' if size == 2 else 'one value'}")
        if name in ("arrhenius", *_CATEGORIES) and not isinstance(arguments[0], str):
            raise ValueError(f"{name}() takes the name of a column; for a condition, write I(age > 60)")
        if name in _CATEGORIES:
            return Call("C", arguments, (("first", _first_levels(extra, named)),))
        if name in BASES and not any(mentions(arguments[0])):
            raise ValueError(f"{name}() names no column")
        return Call(name, arguments, _options(name, extra, named) if name in BASES else ())

    def _is_text(self, mask: str) -> bool:
        written = self._written.get(mask, "")
        return written not in self.columns and written.startswith(("'", '"'))

    def _constant(self, tree: ast.expr) -> Any:
        """An option: a number, a text, a truth value, a list of them, or a treatment's reference level."""
        match tree:
            case ast.Constant(int() | float() | None as value):
                return value
            case ast.UnaryOp(ast.USub(), ast.Constant(int(value) | float(value))):
                return -value
            case ast.Name("TRUE" | "FALSE" as truth):
                return truth == "TRUE"
            case ast.Name(mask) if self._is_text(mask):
                return self._written[mask][1:-1]
            case ast.List(items) | ast.Tuple(items) | ast.Call(ast.Name("c"), items, []):
                return tuple(map(self._constant, items))
            case ast.Call(function, [level], []) | ast.Call(
                function, [], [ast.keyword("reference" | "base", level)]
            ) if ast.unparse(function) in ("Treatment", "contr.treatment"):
                return self._constant(level)
        written = self._unmasked(ast.unparse(tree))
        raise ValueError(f"an option must be a number, a text in quotes or a list, not {written:.60}")


def _options(name: str, extra: list[Any], named: dict[str, Any]) -> tuple[tuple[str, Any], ...]:
    """The options of a basis, all by name."""
    offered = list(inspect.signature(BASES[name]).parameters)[2:]
    if len(extra) > len(offered) or not named.keys() <= set(offered[len(extra) :]):
        raise ValueError(
            f"it has an unknown or repeated option; the options of {name}() are {listing(offered)}"
        )
    return tuple(sorted([*zip(offered, extra, strict=False), *named.items()]))


def _first_levels(extra: list[Any], named: dict[str, Any]) -> tuple[str, ...]:
    """The levels that the options of ``C()`` put first."""
    order = named.pop("levels", ())
    references = [*extra, *named.values()]
    is_known = named.keys() <= {"reference", "ref", "base", "contrasts"}
    if not is_known or len(references) > 1 or not isinstance(order, tuple):
        raise ValueError("C() takes a column and its reference level, as in C(stage, reference=2)")
    return tuple(map(level_name, (*references, *order)))
