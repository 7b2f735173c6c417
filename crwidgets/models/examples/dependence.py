"""Examples of dependent risks, mixtures, covariates and maintenance."""

from ..lifetime import Lifetime


def examples() -> dict[str, Lifetime]:
    """Return the examples by title."""
    return {}
