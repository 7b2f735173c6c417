"""A test that demonstrates a reliability: its units or its length, and what it hides."""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from ...arguments import Array, Values, as_count, as_floats, plural, shaped
from ...models.core.model import source
from ...models.core.parameters import Parameter
from ..result import Result, figure

FRACTION, POSITIVE = Parameter("", upper=1, log=False), Parameter("")
_MOST_UNITS = 10**12
#: The true shapes that the summary tries, as multiples of the assumed one.
_OTHER_SHAPES = np.array([0.5, 0.75, 1, 1.5, 2])


class Demonstration(Result):
    """A plan to show a reliability, as `demonstration` returns it.

    Attributes:
        reliability: The fraction that is to be shown to survive one life.
        confidence: The confidence with which a pass shows it.
        shape: The assumed Weibull shape; None if a test of one life needs none.
        units: The number of units to test.
        lives: How long each is tested, in lives.
        failures: The most failures with which the test is passed.
    """

    data, causes = None, ()

    def __init__(
        self,
        reliability: float,
        confidence: float,
        shape: float | None,
        lives: float | None,
        failures: int,
        units: int | None,
    ) -> None:
        self.reliability = FRACTION.check("reliability", reliability)
        self.confidence = FRACTION.check("confidence", confidence)
        self.shape = None if shape is None else POSITIVE.check("shape", shape)
        self.failures = as_count(failures, "failures")
        if lives is not None and units is not None:
            raise ValueError("give lives to find the units, or units to find the lives, but not both")
        if shape is None and (units is not None or lives not in (None, 1)):
            raise ValueError("a test that is longer or shorter than one life needs shape, the Weibull shape")
        self._given: dict[str, Any] = {"reliability": self.reliability, "confidence": self.confidence}
        self._given |= {"shape": self.shape, "failures": self.failures}
        if units is None:
            self.lives = self._given["lives"] = 1.0 if lives is None else POSITIVE.check("lives", lives)
            self.units = self._units_for(self.lives, self._shape)
        else:
            self.units = self._given["units"] = as_count(units, "units", self.failures + 1)
            self.lives = self._lives_for(self.units, self._shape)
        if self.units > _MOST_UNITS or not 0 < self.lives < math.inf:
            raise ValueError("no real test can show this; ask for less, or change the length of the test")

    def chance_of_passing(self, reliability: ArrayLike, shape: float | None = None) -> Values:
        """Return the chance of a pass if this is the true reliability at one life, and any other shape."""
        truth = as_floats(reliability, "reliability", 0, 1)
        true_shape = self._shape if shape is None else POSITIVE.check("shape", shape)
        return shaped(self._passing(self.units, self.lives, truth, true_shape), truth)

    def reliability_to_pass(self, chance: float = 0.9) -> float:
        """Return the true reliability at one life with which a product passes with this chance."""
        failing = self._failing(self.units, 1 - FRACTION.check("chance", chance))
        return math.exp(math.log1p(-failing) / self.lives**self._shape)

    def summary(self) -> pd.DataFrame:
        """Return, for some true shapes, the plan that is then needed and the confidence of this one."""
        shapes = self._shape * _OTHER_SHAPES
        needed: dict[str, Any] = {"lives_needed": [self._lives_for(self.units, shape) for shape in shapes]}
        if "lives" in self._given:
            needed = {"units_needed": [self._units_for(self.lives, shape) for shape in shapes]}
        shown = [1 - self.chance_of_passing(self.reliability, shape) for shape in shapes]
        return pd.DataFrame(needed | {"confidence": shown}, pd.Index(shapes, name="true shape"))

    @property
    def heading(self) -> str:
        """One line that says what the table shows."""
        return "How the plan depends on the true Weibull shape"

    @property
    def conclusion(self) -> str:
        """The plan, and how good a product must be to pass it."""
        length = "one life" if self.lives == 1 else f"{figure(self.lives)} lives"
        allowed = f"at most {plural(self.failures, 'failure')}" if self.failures else "no failure"
        needed = _in_percent(self.reliability_to_pass(), 2)
        return (
            f"Test {plural(self.units, 'unit')} for {length}. With {allowed}, that shows a reliability of "
            f"{_in_percent(self.reliability)} with {_in_percent(self.confidence)} confidence. To pass 9 "
            f"times in 10, the product needs a true reliability of {needed}."
        )

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The chance that a good product passes, and what a wrong shape would do."""
        good = 1 - (1 - self.reliability) / 2
        passing = (
            f"A better product, with a reliability of {_in_percent(good)}, passes with a "
            f"chance of {self.chance_of_passing(good):.0%}. Allowing more failures raises that chance."
        )
        if self.lives == 1:
            return passing, "The test lasts one life, so the shape does not matter."
        worse = self._shape * (0.75 if self.lives > 1 else 1.5)
        shown = 1 - self.chance_of_passing(self.reliability, worse)
        return passing, (
            f"The plan assumes a Weibull shape of {self._shape:g}, and the test cannot check that. If the "
            f"shape is {worse:g}, the confidence is {shown:.0%}."
        )

    @property
    def _shape(self) -> float:
        return self.shape or 1.0

    def _passing(self, units: int, lives: float, reliability: Any, shape: float) -> Array:
        """The binomial chance of no more than the failures allowed."""
        with np.errstate(all="ignore"):
            failing = -np.expm1(np.nan_to_num(np.log(reliability) * np.power(lives, shape)))
        return np.asarray(special.betaincc(self.failures + 1, units - self.failures, failing))

    def _failing(self, units: int, confidence: float) -> float:
        """The chance of failure in the test that leads to a pass with the chance 1 − confidence."""
        return float(special.betaincinv(self.failures + 1, units - self.failures, confidence))

    def _units_for(self, lives: float, shape: float) -> int:
        def shows(units: int) -> bool:
            return bool(
                self._passing(units, lives, self.reliability, shape) <= (1 - self.confidence) * (1 + 1e-12)
            )

        return bisect_left(range(10 * _MOST_UNITS), True, self.failures + 1, key=shows)

    def _lives_for(self, units: int, shape: float) -> float:
        with np.errstate(all="ignore"):
            ratio = np.log1p(-self._failing(units, self.confidence)) / math.log(self.reliability)
            return float(ratio ** (1 / shape))

    def _code(self, prefix: str = "cr.") -> str:
        arguments = (f"{name}={source(value)}" for name, value in self._given.items() if value is not None)
        return f"{prefix}demonstration({', '.join(arguments)})"


def _in_percent(fraction: float, digits: int = 6) -> str:
    """A fraction near 1, with so many digits of its distance from 1."""
    return f"{100 - float(f'{100 * (1 - fraction):.{digits}g}'):.12g}%"


def demonstration(
    reliability: float,
    confidence: float,
    shape: float | None = None,
    lives: float | None = None,
    failures: int = 0,
    units: int | None = None,
) -> Demonstration:
    """Find the units, or the length of test, that show a reliability at a confidence.

    Args:
        reliability: The fraction that must survive one life, which is the age that matters to you.
        confidence: The confidence with which a pass is to show that.
        shape: The Weibull shape. A test of exactly one life needs none.
        lives: How long each unit is tested, in lives; 1 by default.
        failures: The most failures with which the test is still passed.
        units: The number of units, in place of ``lives``, to find the length of the test.

    Example:
        >>> demonstration(0.9, 0.9).units, demonstration(0.9, 0.9, shape=2, lives=2).units
        (22, 6)
    """
    return Demonstration(reliability, confidence, shape, lives, failures, units)
