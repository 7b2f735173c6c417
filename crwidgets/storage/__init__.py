"""Saving and loading: data, event histories, models and results as strict, versioned, readable JSON."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

from ..data.history import EventHistory
from ..data.lifedata import LifeData
from ..inference.comparison import Criteria
from ..inference.result import Result
from ..models.core.model import Model
from . import document, files
from .objects import Decoder, Encoder, describe

#: What a constructor may raise, besides a ValueError, when a damaged file hands it nonsense.
_DAMAGE = (
    TypeError,
    LookupError,
    AttributeError,
    ArithmeticError,
    RecursionError,
    NotImplementedError,
    AssertionError,
)


def save(thing: object, path: str | os.PathLike[str], overwrite: bool = False) -> None:
    """Write life data, an event history, a model or any result to a JSON file, which `load` reads back.

    Args:
        thing: One of those, or a dict or list of them.
        path: The file to write. It appears whole or not at all.
        overwrite: Whether a file that is already there may be replaced.

    Raises:
        ValueError: If the file exists, or a part cannot be saved, such as a function. The message names it.

    Example:
        >>> import crwidgets as cr, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     cr.save(cr.Weibull(scale=150, shape=2), f"{folder}/bearing.json")
        ...     cr.load(f"{folder}/bearing.json")
        Weibull(scale=150, shape=2)
    """
    target = files.as_path(path)
    encoder = Encoder()
    try:
        _check_kind(thing)
        content = encoder.encode(thing)
        raw = document.to_bytes(content)
        Decoder(encoder.own_classes).decode(content)  # what would not load is refused now
    except RecursionError:
        raise ValueError(f"cannot save {describe(thing)}: {document.TOO_DEEP}") from None
    except (ValueError, *_DAMAGE) as error:
        raise ValueError(f"cannot save {describe(thing)}: {error}") from None
    files.write(target, raw, overwrite)


def load(path: str | os.PathLike[str], families: type | Iterable[type] | Mapping[str, type] = ()) -> Any:
    """Read what `save` wrote. No code from the file runs, and a fit comes back with no new search.

    Args:
        path: The file.
        families: The classes of your own that the file uses: one, a list, or a dict by their saved names.

    Raises:
        ValueError: If the file is damaged, too large, too deeply nested or in a newer version of the
            format, or needs a class that was not passed. The message says which.
    """
    source, decoder = files.as_path(path), Decoder(_by_name(families))
    raw = files.read(source, document.MAX_BYTES + 1)
    try:
        parsed = document.parse(raw)
        thing = decoder.decode(parsed["content"])
        _check_kind(thing)
        document.verify(parsed)
    except (ValueError, ImportError) as error:
        raise ValueError(f"cannot load {str(source)!r}: {error!s:.600}") from None
    except _DAMAGE as error:
        raise ValueError(f"cannot load {str(source)!r}: the file is damaged ({error!r:.200})") from None
    return thing


def _check_kind(thing: object) -> None:
    if isinstance(thing, Mapping):
        thing = list(thing.values())
    if isinstance(thing, list | tuple):
        for item in thing:
            _check_kind(item)
    elif not isinstance(thing, LifeData | EventHistory | Model | Result | Criteria):
        raise ValueError(
            f"a file holds life data, event histories, models and results, not {describe(thing)}"
        )


def _by_name(families: Any) -> dict[str, type]:
    if isinstance(families, Mapping):
        named = dict(families)
    else:
        listed = families if isinstance(families, Iterable) else [families]
        named = {getattr(family, "__name__", ""): family for family in listed}
    if not all(isinstance(family, type) and issubclass(family, Model) for family in named.values()):
        raise ValueError(f"families must be classes, such as a subclass of cr.Family, not {families!r:.80}")
    return named
