"""The library's objects as JSON, field by field, from a closed list of types.

A file can name only the classes listed here and those that the user passes in. Every object is rebuilt by its
own constructor, so it is checked as if it had been typed. A field that a later release adds, with a default,
needs no change here, and older files still load.
"""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ..arguments import listing
from ..data.calendar import calendar_fields
from ..data.history import EventHistory
from ..data.lifedata import LifeData, file_rows, outcome_codes, outcome_labels, with_fields, with_file_rows
from ..data.modes import Modes, checked_modes
from ..models import examples  # noqa: F401 (with `remaining` and `proxy`, it defines every model class)
from ..models.core import remaining  # noqa: F401
from ..models.core.model import Model, field_values, is_built_in
from ..models.families.catalog import built_in_families
from ..models.risks import proxy  # noqa: F401
from ..models.systems.structure import Structure, k_out_of_n
from .columns import (
    TYPE,
    decode_array,
    decode_scalar,
    decode_table,
    encode_array,
    encode_scalar,
    encode_table,
)
from .results import KINDS

#: Marks the name of a user's class, which so never stands for one of the library's.
OWN = "own:"


class Encoder:
    """Turns an object into JSON's own types, and notes the user's classes that it meets."""

    def __init__(self) -> None:
        self.own_classes: dict[str, type] = {}

    def encode(self, value: object) -> Any:
        """A tuple becomes a list, and a mapping of texts an object. All else is an object with a `TYPE`."""
        match value:
            case Model():
                return self._record(self._class_name(type(value)), field_values(value))
            case _ if type(value) in KINDS:
                return self._record(type(value).__name__, KINDS[type(value)].fields_of(value))
            case LifeData():
                return self._record("LifeData", _life_data_fields(value))
            case EventHistory():
                return self._record("EventHistory", _constructor_fields(value, EventHistory))
            case Structure():
                return {TYPE: "Structure", "needs": _encode_structure(value)}
            case type() if issubclass(value, Model):
                return {TYPE: "class", "name": self._class_name(value)}
            case pd.DataFrame():
                return encode_table(value)
            case np.ndarray():
                return {TYPE: "array", "shape": list(value.shape), **encode_array(value.ravel())}
            case Mapping():
                return self._mapping(value)
            case list():
                return {TYPE: "list", "items": self.encode(tuple(value))}
            case tuple():
                return [self.encode(item) for item in value]
        if callable(value) or hasattr(value, "logcdf"):
            raise ValueError(
                f"it holds {describe(value)}, which is code, and a saved file holds none. Write the model as "
                "a subclass of cr.Family, in place of from_hazard or a scipy object of your own"
            )
        return encode_scalar(value)

    def _record(self, kind: str, fields: Mapping[str, object]) -> dict[str, Any]:
        return {TYPE: kind} | {name: self.encode(value) for name, value in fields.items()}

    def _mapping(self, mapping: Mapping[Any, object]) -> dict[str, Any]:
        if all(isinstance(key, str) and key != TYPE for key in mapping):
            return {str(key): self.encode(value) for key, value in mapping.items()}
        return {TYPE: "dict", "pairs": self.encode(tuple(mapping.items()))}

    def _class_name(self, cls: type) -> str:
        if is_built_in(cls):
            return cls.__name__
        # A notebook's cell that is run again makes a new class of the same name and place.
        first = self.own_classes.setdefault(cls.__name__, cls)
        if (first.__module__, first.__qualname__) != (cls.__module__, cls.__qualname__):
            raise ValueError(f"it uses two different classes called {cls.__name__}; rename one")
        return OWN + cls.__name__


class Decoder:
    """The inverse of `Encoder`, given the user's classes by name."""

    def __init__(self, own_classes: Mapping[str, type]) -> None:
        self.own_classes = own_classes

    def decode(self, saved: Any) -> Any:
        """The object that some JSON stands for."""
        if isinstance(saved, list):
            return tuple(map(self.decode, saved))
        if not isinstance(saved, dict):
            return saved
        match saved.get(TYPE):
            case None:
                return self._fields(saved)
            case "dict":
                return dict(self.decode(saved["pairs"]))
            case "list":
                return list(self.decode(saved["items"]))
            case "array":
                return decode_array(saved).reshape(saved["shape"])
            case "table":
                return decode_table(saved)
            case "class":
                return self._class_named(saved["name"])
            case "Structure":
                return _decode_structure(saved["needs"])
            case kind if kind in _BUILDERS:
                return _BUILDERS[kind](**self._fields(saved))
            case kind if kind in _built_in_models() or kind.startswith(OWN):
                return self._model(self._class_named(kind), self._fields(saved))
        return decode_scalar(saved)

    def _fields(self, saved: dict[str, Any]) -> dict[str, Any]:
        return {name: self.decode(value) for name, value in saved.items() if name != TYPE}

    def _model(self, cls: Any, fields: dict[str, Any]) -> Any:
        known = {field.name: field.init for field in dataclasses.fields(cls)}
        if not fields.keys() <= known.keys():
            raise ValueError(f"the file's {cls.__name__} has {listing(fields)}, the class {listing(known)}")
        return cls(**{name: value for name, value in fields.items() if known[name]})

    def _class_named(self, saved_name: str) -> type:
        if not saved_name.startswith(OWN):
            return _built_in_models()[saved_name]
        name = saved_name.removeprefix(OWN)
        if name not in self.own_classes:
            raise ValueError(
                f"it uses a class of your own, {name:.60}. Define it, and pass it in: "
                f"cr.load(path, families=[{name:.60}])"
            )
        return self.own_classes[name]


def describe(thing: object) -> str:
    """Name something in a message."""
    if isinstance(thing, type):
        return f"the class {thing.__name__}"
    if inspect.isroutine(thing):
        return f"the function {thing.__name__}"
    return f"this {type(thing).__name__}"


@cache
def _built_in_models() -> dict[str, type]:
    """The library's model classes by name."""
    found: dict[str, type] = {family.__name__: family for family in built_in_families()}
    pending = list[type](Model.__subclasses__())
    while pending:
        cls = pending.pop()
        if is_built_in(cls):
            pending += cls.__subclasses__()
            if dataclasses.fields(cls):
                found[cls.__name__] = cls
    return found


def _constructor_fields(thing: object, cls: type) -> dict[str, Any]:
    """The arguments from which ``cls`` builds the thing again."""
    return {name: getattr(thing, name) for name in inspect.signature(cls).parameters}


def _life_data_fields(data: LifeData) -> dict[str, Any]:
    fields = _constructor_fields(data, LifeData) | {"outcomes": outcome_labels(data)}
    if (data.count == 1).all():
        fields["count"] = None
    del fields["calendar"]
    if data.calendar is not None:
        fields["calendar"] = calendar_fields(data.calendar)
    if data.modes is not None:
        fields["modes"] = {"time": data.modes.time, "failed": data.modes.failed}
    rows = file_rows(data)
    if isinstance(rows, range):
        fields["first_row"] = rows.start
    elif rows is not None:
        fields["rows"] = rows
    return fields


def _life_data(
    outcomes: tuple[str, ...],
    first_row: int | None = None,
    rows: Any = None,
    modes: Any = None,
    **fields: Any,
) -> LifeData:
    """Life data with their outcomes in the saved order, so that sums and simulations repeat to the digit."""
    data = LifeData(**fields)
    if first_row is not None:
        rows = np.arange(len(data)) + first_row
    if rows is not None:
        if rows.shape != (len(data),) or rows.dtype.kind != "i" or rows.min() < 1:
            raise ValueError("the file is damaged: the row numbers do not fit the data")
        data = with_file_rows(data, rows)
    if sorted(outcomes) == sorted(outcome_labels(data)):
        places = np.array([outcomes.index(label) for label in outcome_labels(data)], dtype=np.intp)
        data = with_fields(data, _labels=outcomes, _codes=places[outcome_codes(data)])
    return data if modes is None else with_fields(data, modes=_modes(data, **modes))


def _modes(data: LifeData, time: Any, failed: Any) -> Modes:
    if not time.shape == failed.shape == (len(data), len(data.causes)):
        raise ValueError("the file is damaged: the modes do not fit the data")
    return checked_modes(dict(zip(data.causes, zip(time.T, failed.T, strict=True), strict=True)))


_BUILDERS: dict[str, Any] = {
    "LifeData": _life_data,
    "EventHistory": EventHistory,
    **{cls.__name__: kind.build for cls, kind in KINDS.items()},
}


def _encode_structure(item: Structure | str) -> Any:
    """A part as its name, and a group as the number that must work followed by its items."""
    if isinstance(item, str):
        return item
    return [item.k, *map(_encode_structure, item.items)]


def _decode_structure(saved: Any) -> Any:
    if isinstance(saved, str):
        return saved
    k, *items = saved
    return k_out_of_n(k, *map(_decode_structure, items))
