"""Ages that differ only by floating-point error, as 0.1 + 0.2 and 0.3 do, and are therefore ties."""

import numpy as np

from ..arguments import Array

#: As a share of the age, a gap below the first is always an error, and one above the second never is.
_LEAST, _MOST = 5e-14, 1e-10
#: Between those, a gap is an error if ages that really differ would come so close with about this chance.
_CHANCE = 1e-3
#: A glance sorts at most so many ages of a column.
_GLANCE = 10_000


def tied(time: Array, entry: Array | None, lower: Array | None, glance: bool = False) -> dict[str, Array]:
    """The columns by name, with each run of tied ages set to its least; nothing if there is no such run.

    With ``glance``, long columns are sorted only if a random sample of their rows holds such a run.
    """
    given = {"time": time, "entry": entry, "lower": lower}
    ages = {name: column for name, column in given.items() if column is not None}
    if glance and len(time) > _GLANCE:
        sample = np.random.default_rng(0).integers(len(time), size=_GLANCE)
        if _first_of_each_run([column[sample] for column in ages.values()]) is None:
            return {}
    firsts = _first_of_each_run(list(ages.values()))
    if firsts is None:
        return {}
    result = {}
    for name, column in ages.items():
        least = firsts[np.searchsorted(firsts, column, side="right") - 1]
        result[name] = np.where(np.isnan(column), column, least)
    if entry is not None:
        # A unit that leaves just after its entry stays at risk at its own time.
        closed = (entry < time) & (result["entry"] == result["time"])
        result["entry"][closed] = np.nextafter(result["time"][closed], 0)
    return result


def _first_of_each_run(columns: list[Array]) -> Array | None:
    """The ages that remain when ties are made exact, in order; None if all ties are exact already."""
    ages = np.concatenate(columns)
    ages.sort()
    close = ages[:-1] > ages[1:] * (1 - _MOST)
    if not np.count_nonzero(close) or not (close & (ages[:-1] < ages[1:])).any():
        return None
    positive = ages[np.searchsorted(ages, 0, side="right") : np.searchsorted(ages, np.inf)]
    # The smallest gap among n different ages is about spread / n².
    spread = 1 - positive[0] / positive[-1]
    different = len(positive) - np.count_nonzero(close)
    tolerance = np.clip(_CHANCE * spread / different**2, _LEAST, _MOST)
    earlier, later = ages[:-1][close], ages[1:][close]
    repeats = later[(earlier < later) & (earlier > later * (1 - tolerance))]
    # Whole numbers have no error, as long as a float can hold each of them.
    if not len(repeats) or (positive[-1] < 2**53 and (positive == np.rint(positive)).all()):
        return None
    return np.setdiff1d(ages, repeats)
