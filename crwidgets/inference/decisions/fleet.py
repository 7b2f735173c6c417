"""The units that a forecast is about: their ages, their numbers and when they enter service."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arguments import Array, as_floats, as_times
from ...data.lifedata import LifeData
from ..likelihood.binning import two_points_a_bin


@dataclass(frozen=True, eq=False)
class Fleet:
    """Groups of like units: those in service now, and those still to be shipped.

    Attributes:
        ages: The present age of each group in service.
        counts: The number of units in each.
        dates: The time from now at which each shipment of new units enters service.
        shipped: The number of units in each shipment.
        warranty: The age after which a failure is not counted.
    """

    ages: Array
    counts: Array
    dates: Array
    shipped: Array
    warranty: float

    @property
    def units(self) -> Array:
        """The number of units in every group, with the shipments last."""
        return np.concatenate([self.counts, self.shipped])

    def windows(self, horizons: Array) -> tuple[Array, Array]:
        """The age at which each group starts, and its age at each horizon, of shape (horizons, groups)."""
        starts = np.concatenate([self.ages, np.zeros(len(self.dates))])
        delays = np.concatenate([np.zeros(len(self.ages)), self.dates])
        ends = starts + np.maximum(horizons[:, None] - delays, 0)
        return starts, np.clip(ends, starts, np.maximum(starts, self.warranty))

    def condensed(self, bins: int, horizons: Array) -> Fleet:
        """A fleet of a few times ``bins`` ages, with nearly the same sum of any smooth function of age.

        A bin also ends at each age that leaves its warranty at one of the ``horizons``, where the chance of a
        claim has a corner.
        """
        if len(self.ages) <= 4 * bins or not self.ages.any():
            return self
        youngest, oldest = self.ages[self.ages > 0].min(), self.ages.max()
        corners = [self.warranty, *(self.warranty - horizons[horizons < self.warranty])]
        steps = [np.linspace(youngest, oldest, bins + 1), np.geomspace(youngest, oldest, bins + 1)]
        edges = np.unique(np.concatenate([*steps, corners]))
        bin_of = np.searchsorted(edges, self.ages, "right")
        shares, counts = two_points_a_bin(bin_of, self.ages / oldest, self.counts)
        ages = np.clip(shares[counts > 0] * oldest, self.ages.min(), oldest)
        return replace(self, ages=ages, counts=counts[counts > 0])


def fleet_of(
    data: LifeData,
    ages: ArrayLike | None,
    counts: ArrayLike | None,
    shipments: Mapping[float, float] | None,
    warranty: float | None,
) -> Fleet:
    """Check the arguments of a forecast. With no ``ages``, the units in service are the data's survivors."""
    if ages is None and counts is not None:
        raise ValueError("counts needs ages: give the age of each group of units")
    if ages is None:
        present, units = data.time[~data.failed], data.count[~data.failed]
    else:
        present = np.array(_finite(as_times(ages, "ages"), "ages"), ndmin=1)
        units = _whole(1 if counts is None else counts, "counts")
        if present.ndim > 1 or units.shape not in ((), present.shape):
            raise ValueError(
                f"ages and counts must be lists of one length, not {present.shape} and {units.shape}"
            )
        units = np.broadcast_to(units, present.shape)
    dates, shipped = _shipments(shipments)
    if not units.any() and not shipped.any():
        reason = "the data have no survivors" if ages is None else "the fleet has no units"
        raise ValueError(f"there is nothing to forecast, since {reason}; give ages and counts, or shipments")
    end = as_times(np.inf if warranty is None else warranty, "warranty")
    if end.ndim or end == 0:
        raise ValueError(f"warranty must be one age greater than 0, not {warranty!r:.60}")
    return Fleet(present[units > 0], units[units > 0], dates, shipped, float(end))


def _shipments(shipments: Mapping[float, float] | None) -> tuple[Array, Array]:
    if shipments is None:
        return np.zeros(0), np.zeros(0)
    if not isinstance(shipments, Mapping | pd.Series):
        raise ValueError(
            "shipments must be a dict from the time from now to the number of new units, such as "
            f"{{0: 1000, 1: 1000}}, not {shipments!r:.60}"
        )
    name = "the time of a shipment"
    dates = _finite(as_times([date for date, _ in shipments.items()], name), name)
    return dates, _whole([units for _, units in shipments.items()], "the size of a shipment")


def _finite(values: Array, name: str) -> Array:
    if np.isinf(values).any():
        raise ValueError(f"{name} must be finite, not inf")
    return values


def _whole(values: ArrayLike, name: str) -> Array:
    units = _finite(as_floats(values, name, 0.0), name)
    broken = units != np.rint(units)
    if broken.any():
        raise ValueError(f"{name} must be a whole number of units, not {units[broken].flat[0]:g}")
    return units
