"""Points at which long work can be paused or given up by whoever runs it, such as a widget."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

_supervisor: ContextVar[Callable[[], None] | None] = ContextVar("supervisor", default=None)


def checkpoint() -> None:
    """Let the supervisor of this work, if it has one, wait or raise. The caller must hold no shared lock."""
    if supervisor := _supervisor.get():
        supervisor()


@contextmanager
def supervised(supervisor: Callable[[], None]) -> Iterator[None]:
    """Call ``supervisor`` at every checkpoint that this thread passes."""
    token = _supervisor.set(supervisor)
    try:
        yield
    finally:
        _supervisor.reset(token)


if TYPE_CHECKING:
    cached_property = functools.cached_property
else:

    class cached_property(functools.cached_property):
        """Python 3.12's. That of 3.11 has one lock for all instances, which paused work would keep."""

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            value = instance.__dict__[self.attrname] = self.func(instance)
            return value
