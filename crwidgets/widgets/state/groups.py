"""Sorting a model's parameters into the rows of its table."""

import re
from typing import NamedTuple

from ...models.core.lifetime import Lifetime, parts_of
from ...models.core.model import Path, Slot, part_at, slots_of
from ...models.families.family import Family
from ...models.risks.competing import CompetingRisks
from .edits import joining


class Group(NamedTuple):
    """One row of the table.

    Attributes:
        title: Its name.
        slots: Its parameters, by full name.
        is_part: Whether it is a cause or a part, and so has a colour.
        is_risk: Whether it is a competing risk, which can be unticked or removed.
        family_at: The place of its family, if it has exactly one.
    """

    title: str
    slots: dict[str, Slot]
    is_part: bool
    is_risk: bool
    family_at: Path | None


def groups_of(model: Lifetime) -> list[Group]:
    """A group for each cause or part, and then one for each other holder of parameters."""
    risks = model.risks if isinstance(model, CompetingRisks) else {}
    parts = dict.fromkeys([*model.causes, *parts_of(model)])
    listed = model.causes if len(model.causes) > 1 else risks
    slots: dict[tuple[str, bool], dict[str, Slot]] = {(name, True): {} for name in listed}
    for name, slot in slots_of(model).items():
        part = next((key for _, key in slot.path if key in parts), None)
        title = _holder_name(model, name, slot) if part is None else part
        slots.setdefault((title, title in parts), {})[name] = slot
    return [
        Group(title, members, is_part, is_part and title in risks, _family_at(model, members))
        for (title, is_part), members in slots.items()
    ]


def structure(model: Lifetime) -> tuple[object, ...]:
    """What stays the same while only a model's numbers change."""
    slots = [(name, slot.declared) for name, slot in slots_of(model).items()]
    return type(model), joining(model), slots, [(name, type(part)) for name, part in parts_of(model).items()]


def _holder_name(model: Lifetime, name: str, slot: Slot) -> str:
    """What comes before the last dot of a parameter's name or, with no dot, its model's kind in words."""
    if slot.path[0][0] == "copula" and joining(model):
        return "dependence"
    if prefix := name.rpartition(".")[0]:
        return prefix
    holder = part_at(model, slot.path[:-1])
    if isinstance(holder, Family):
        return "lifetime"
    return re.sub(r"(?<=[a-z])[A-Z]", lambda capital: " " + capital[0].lower(), type(holder).__name__)


def _family_at(model: Lifetime, slots: dict[str, Slot]) -> Path | None:
    owners = {slot.path[:-1] for slot in slots.values()}
    families = [path for path in owners if isinstance(part_at(model, path), Family)]
    return families[0] if len(families) == 1 else None
