"""The sentences of a verdict."""

from collections.abc import Iterable
from typing import NamedTuple

from .limit import QUANTITIES

_NAMES = dict(zip(QUANTITIES, ("B1", "B10", "the median", "the mean"), strict=True))
_UNDECIDED = "These data cannot tell whether one Weibull is enough"

BY_MODE = (
    "There is no verdict on one Weibull: it needs first failures, and these data have a time for each mode."
)
NO_LIVES = "The question of one Weibull does not apply: this is no fit of single lives."
NO_POOLED_FIT = f"{_UNDECIDED}: for them its likelihood has no maximum."
BY_FORM = (
    "This fit cannot tell whether one Weibull is enough: the fitted model is itself one Weibull by its form. "
    "To test that form, call fit.check(), or compare it with a fuller model."
)
UNTESTED = "This verdict was stored by release 1.0, which made no test. Ask the fit for a new one."
FLAT = "The likelihood is flat in some direction, so the error cannot be bounded."
NO_LIKELIHOOD = "The test needs a plain maximum-likelihood fit, with no weights or rank regression."
FITS_NO_BETTER = "But this model fits no better than one Weibull does; see fit.check()."


class Finding(NamedTuple):
    """One Weibull's relative errors against a fit, the lives that lie beyond the data, and the tolerance."""

    errors: dict[str, float]
    extrapolated: dict[str, bool]
    tolerance: float

    def serves(self) -> str:
        """The verdict "serves"."""
        return (
            f"One Weibull is enough: {self._description()}. The data rule out an error beyond the tolerance."
        )

    def misleads(self) -> str:
        """The verdict "misleads"."""
        return (
            f"One Weibull misleads, and is not enough: {self._description()}. "
            f"The data rule out that all four lives are within {self._allowed}."
        )

    def cannot_tell(self, reason: str) -> str:
        """The verdict "cannot tell", for a reason."""
        return f"{_UNDECIDED}: {self._description()}. {reason}"

    def too_few(self, failures: float, more: int, at_least: bool) -> str:
        """The verdict "cannot tell", for want of failures."""
        truth = "within" if self._too_large() else "beyond"
        about = "No fewer than" if at_least else "About"
        return self.cannot_tell(
            f"But with {failures:,.0f} failures the true error may be {truth} {self._allowed}. "
            f"{about} {more:,} more failures would decide it, if they were like those so far."
        )

    @property
    def _allowed(self) -> str:
        return f"{100 * self.tolerance:.3g}%"

    def _too_large(self) -> list[str]:
        return [name for name, error in self.errors.items() if abs(error) > self.tolerance]

    def _description(self) -> str:
        bad = self._too_large()
        good = _joined(_NAMES[name] for name in self.errors if name not in bad)
        if bad:
            text = f"against this fit it puts {_joined(map(self._miss, bad))}"
            if good:
                text += f", and gets only {good} within {self._allowed}"
            return text
        aside = f"{self._allowed} allowed"
        if far := _joined(_NAMES[name] for name in self.errors if self.extrapolated[name]):
            aside += f"; the data end before {far}"
        worst = max(*map(abs, self.errors.values()), 0.001)
        return f"it gives {good} within {worst:.1%} of this fit ({aside})"

    def _miss(self, name: str) -> str:
        text = f"{_NAMES[name]} {_size(self.errors[name])}"
        if self.extrapolated[name]:
            text += " (an extrapolation)"
        return text


def _size(error: float) -> str:
    if error == -1:
        return "at a finite value where the fit has none"
    if error > 9:
        return "over 10 times too high"
    decimals = 1 if abs(error) < 0.1 else 0
    side = "high" if error > 0 else "low"
    return f"{abs(error):.{decimals}%} too {side}"


def _joined(items: Iterable[str]) -> str:
    words = list(items)
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def in_doubt(verdict: str, serves: bool) -> str:
    """The sentences of `Finding.serves` or `Finding.misleads`, for a fit that the check rejects."""
    description = verdict.partition(": ")[2].partition(". The data rule out")[0]
    return (
        "The check rejects this fit, so whether one Weibull is enough remains in doubt. "
        f"If the fit were right, one Weibull would {'be' if serves else 'not be'} enough: {description}."
    )
