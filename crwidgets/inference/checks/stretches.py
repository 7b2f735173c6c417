"""Where a model misses its data most plainly, in words."""

import numpy as np
from scipy.special import kl_div

from ...arguments import Array
from .null_curves import Curves

#: A count convinces by itself if it is this many of its own standard deviations from what is expected.
_PLAIN = 3.0


def worst_stretch(found: Curves, row: int, unit: str) -> str:
    """The ages between which the count is furthest from the model's, as a reader of the two would judge.

    That is by Poisson's deviance. If one stretch is not plain enough, the worst on the other side follows.
    """
    observed, expected = (np.append(0, counts[row]) for counts in (found.observed, found.expected))
    seen, due = (np.triu(counts - counts[:, None]).clip(0) for counts in (observed, expected))
    # Half a failure on each side keeps one stray failure from outweighing a crowd.
    residuals = np.sign(seen - due) * np.sqrt(2 * np.abs(kl_div(seen + 0.5, due + 0.5)))
    worst, other = sorted(
        [residuals.argmax(), residuals.argmin()], key=lambda cell: -abs(residuals.flat[cell])
    )

    def counted(cell: np.intp) -> str:
        count = seen.flat[cell]
        about = "" if abs(count - round(count)) < 1e-6 else "about "
        ages = _ages(found, *divmod(int(cell), len(seen)), unit)
        return f"{about}{count:,.0f} {'failure' if round(count) == 1 else 'failures'} {ages}"

    words = f"{counted(worst)}; the model expects {_rounded(due.flat[worst])}"
    if abs(residuals.flat[worst]) < _PLAIN and abs(residuals.flat[other]) > _PLAIN / 2:
        words += f". Also {counted(other)}, against {_rounded(due.flat[other])}"
    return words


def _ages(found: Curves, first: int, last: int, unit: str) -> str:
    edges = _told_apart(found.times)
    if first == 0 and last > len(edges):
        return "in all"
    if first == 0:
        return f"up to {edges[last - 1]} {unit}".strip()
    if last > len(edges):
        return f"after {edges[first - 1]} {unit}".strip()
    return f"between {edges[first - 1]} and {edges[last - 1]} {unit}".strip()


def _told_apart(times: Array) -> list[str]:
    """Ages to six digits, or to as many more as it takes to tell them apart."""
    for digits in range(6, 11):
        rounded = [float(f"{time:.{digits}g}") for time in times]
        if len(set(rounded)) == len(rounded):
            break
    return [f"{time:,.10g}" for time in rounded]


def _rounded(count: float) -> str:
    if count < 1:
        return f"{count:.2g}"
    return f"{count:.1f}" if count < 100 else f"{count:,.0f}"
