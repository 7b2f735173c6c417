"""The units in service and the planned shipments, from a calendar."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from ...arguments import Array
from ...data.calendar import Calendar
from ...data.cohorts import calendar_of, cohort_table
from ...models.core.lifetime import hazards_at
from ...models.core.logs import log_time
from ..estimation.maximum import Maximum


def in_service(maximum: Maximum) -> tuple[Array, Array]:
    """The age and the survivors of each cohort. Failures since the end of its warranty are estimated."""
    calendar, cohorts = calendar_of(maximum.data), cohort_table(maximum.data)
    ages = cohorts["age"].to_numpy()
    last_seen, now = (
        hazards_at(maximum.life, log_time(t)).H for t in (np.minimum(ages, calendar.warranty), ages)
    )
    with np.errstate(invalid="ignore"):
        surviving = np.nan_to_num(np.exp(last_seen - now))
    return ages, np.rint(cohorts["survivors"].to_numpy() * surviving)


def planned(shipments: Any, calendar: Calendar, periods: pd.PeriodIndex) -> dict[Any, Any]:
    """Planned shipments by the time from now at which they enter service."""
    if shipments is None:
        return {}
    if isinstance(shipments, pd.Series) and isinstance(shipments.index, pd.RangeIndex):
        shipments = shipments.tolist()  # A table's row numbers are not times.
    if not isinstance(shipments, Mapping | pd.Series):
        if np.shape(shipments) not in ((), periods.shape):
            raise ValueError(
                f"shipments must be one number, a list with one for each of the {len(periods)} periods, or a "
                f"dict by period, not {shipments!r:.60}"
            )
        shipments = dict(zip(periods, np.broadcast_to(shipments, len(periods)).tolist(), strict=True))
    by_time = Counter[Any]()
    for when, units in shipments.items():
        if not isinstance(units, Real):
            raise ValueError(f"the size of a shipment must be a number, not {units!r:.60}")
        by_time[_time_to(when, calendar)] += units  # type: ignore[assignment]
    return dict(by_time)


def _is_label(number: Real, calendar: Calendar) -> bool:
    """Whether a number is a year such as 2026, or a month such as 202601, and not a time from now."""
    form = {"Y": "[12][0-9]{3}", "M": "[12][0-9]{3}(0[1-9]|1[0-2])"}.get(calendar.freq[0])
    return isinstance(number, Integral) and form is not None and bool(re.fullmatch(form, str(number)))


def _time_to(when: Any, calendar: Calendar) -> float:
    """A period's units enter service as those of the data did: through the period, or at its end."""
    if isinstance(when, Real) and not _is_label(when, calendar):
        return float(when)
    try:
        ordinal = pd.Period(str(when) if isinstance(when, Real) else when, calendar.freq).ordinal
    except (ValueError, TypeError, AttributeError):
        raise ValueError(
            f"shipments has {when!r:.40}, which is not a period like '{calendar.last + 1}'"
        ) from None
    if ordinal + 1 <= calendar.end:
        raise ValueError(f"shipments has {when!r:.40}, but the data already run to {calendar.last}")
    is_spread = (calendar.start % 1 != 0).any()
    start = (max(ordinal, calendar.end) + ordinal + 1) / 2 if is_spread else ordinal + 1
    return float(calendar.age(calendar.end, start))
