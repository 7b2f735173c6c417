"""Examples of systems and processes."""

from ..lifetime import Lifetime


def examples() -> dict[str, Lifetime]:
    """Return the examples by title."""
    return {}
