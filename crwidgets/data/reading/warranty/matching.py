"""From a table of shipments and a table of claims to cohorts, their claims and the rows of life data."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....arguments import Array, Indices, Mask, listing, plural
from ...calendar import PERIOD_UNITS, Calendar, Claims, Rows, last_covered, life_rows
from ...causes import DataError
from ..assemble import read_covariate
from ..dates import days_in, unit_ratio
from ..options import NO_LIMIT, advised
from ..words import key
from .claims import claim_outcomes, failures, leave_out, repeats
from .columns import counts, find_columns
from .dating import Timing, day_name, last_day, period_freq, read_timing
from .periods import Dates, coarsest, period_name, to_moments
from .sources import Records
from .watching import SURE

#: Sales whose mean is this close to the middle of their period are taken to be spread evenly.
_EVEN = 0.05


class _Cohorts(NamedTuple):
    #: The number of each shipment's cohort and of each claim's, which is -1 if there is none.
    of_shipment: Indices
    of_claim: Indices
    period: Array
    units: Array


def read_records(shipments: Records, claims: Records, period: object) -> tuple[Rows, dict[str, Any]]:
    """The rows of life data, and the other arguments of `cohorts.from_rows`."""
    numbers = find_columns(shipments, claims)
    timing, notes = read_timing(shipments, claims, numbers), list[str]()
    freq = period_freq(period, timing)
    until = last_day(timing, freq, claims, notes)
    calendar, unit = _calendar(claims, freq, until)
    outcomes, returned = claim_outcomes(claims), counts(claims)
    kept = _in_time(claims, timing, until, failures(claims, outcomes))
    if numbers[1] is not None:
        kept &= ~repeats(claims, numbers[1], kept, timing.sold.day, timing.returned.day)
    units = _units_so_far(shipments, timing.shipped, until)
    cohorts = _cohorts(shipments, claims, timing, freq, units)
    _check_cohorts(claims, cohorts, returned * kept, freq)
    start = _starts(cohorts, timing.shipped, units, until, calendar)
    periods = np.clip(
        timing.returned.ordinals(freq), cohorts.period[cohorts.of_claim], np.ceil(calendar.end) - 1
    )
    late = kept & _after_warranty(timing, periods, start[cohorts.of_claim], calendar)
    leave_out(claims, late, "that come after the warranty")
    found = Claims(cohorts.of_claim, periods.astype(np.intp), outcomes.codes.astype(np.intp), returned)
    rows = life_rows(calendar, start, cohorts.units, found.take(kept & ~late))
    if claims.options.warranty is None:
        notes.append(_no_warranty(rows, unit))
    covariates = _covariates(shipments, claims, cohorts.of_shipment, rows.calendar.cohort)
    notes += [each.about(note) for each in (shipments, claims) for note in each.notes]
    notes = [_summary(rows, unit), *notes]
    return rows, {
        "outcomes": list(outcomes.categories),
        "covariates": covariates,
        "unit": unit,
        "notes": notes,
    }


def _calendar(claims: Records, freq: str, until: float) -> tuple[Calendar, str]:
    options, unit = claims.options, PERIOD_UNITS[freq[0]]
    if options.unit and days_in(options.unit) is None:
        raise ValueError(f"unit must be one of calendar time, such as 'months', not {options.unit!r:.60}")
    warranty = np.inf if options.warranty is None or options.warranty == NO_LIMIT else float(options.warranty)
    length = unit_ratio(unit, options.unit)
    return Calendar(
        freq, float(to_moments(until, freq)), warranty=warranty, length=length
    ), options.unit or unit


def _in_time(claims: Records, timing: Timing, until: float, kept: Mask) -> Mask:
    """Refuse claims before their sale, and leave out those after the end of observation."""
    early = kept & (timing.returned.stop() <= timing.sold.day)
    if early.any():
        row = int(early.argmax())
        dates = [day_name(each.day[row]) for each in (timing.returned, timing.sold)]
        raise claims.refuse(early, f"the claim ({dates[0]}) comes before its sale ({dates[1]})")
    late = kept & (np.maximum(timing.returned.day, timing.sold.day) >= until)
    leave_out(claims, late, f"dated after {day_name(until - 1)}")
    return kept & ~late


def _units_so_far(shipments: Records, shipped: Dates, until: float) -> Array:
    units, later = counts(shipments), shipped.day >= until
    if not units[~later].any():
        raise DataError(shipments.about(f"no units were shipped by {day_name(until - 1)}"))
    if planned := units[later].sum():
        shipments.notes.append(f"Left out as later than {day_name(until - 1)}: {plural(planned, 'unit')}.")
    if current := units[~later & (shipped.stop() > until)].sum():
        shipments.notes.append(
            f"The last period is not over; its {plural(current, 'unit')} are taken to be in service already."
        )
    return np.where(later, 0, units)


def _cohorts(shipments: Records, claims: Records, timing: Timing, freq: str, units: Array) -> _Cohorts:
    """Group the shipments by period and covariates, and find each claim's group."""
    # A week that lies in two months goes to one of them, in both tables.
    shared = coarsest(timing.shipped.freq, timing.sold.freq)
    periods = np.concatenate([each.widened(shared).ordinals(freq) for each in (timing.shipped, timing.sold)])
    codes = (periods - periods.min()).astype(np.intp)
    for pair in (
        zip(shipments.roles.covariates(), claims.roles.covariates(), strict=True)
        if shipments.options.covariates
        else []
    ):
        keys = [np.array(list(map(key, column.distinct[1])), object)[column.distinct[0]] for column in pair]
        levels, names = pd.factorize(np.concatenate(keys))
        codes = pd.factorize(codes * len(names) + levels, sort=True)[0]
    known, first, of_shipment = np.unique(codes[: len(units)], return_index=True, return_inverse=True)
    of_claim = pd.Index(known).get_indexer(pd.Index(codes[len(units) :]))
    return _Cohorts(of_shipment, of_claim, periods[first], np.bincount(of_shipment, units).astype(float))


def _check_cohorts(claims: Records, cohorts: _Cohorts, returned: Array, freq: str) -> None:
    """Refuse claims on units that were never shipped."""
    unmatched = (returned > 0) & ((cohorts.of_claim < 0) | (cohorts.units[cohorts.of_claim] == 0))
    if unmatched.any():
        names = [
            claims.roles.columns.get("start"),
            *(claims.roles.covariates() if claims.options.covariates else []),
        ]
        cells = [f"{each.name!r} is {each.text(int(unmatched.argmax()))}" for each in names if each]
        noun = PERIOD_UNITS[freq[0]][:-1]
        raise claims.refuse(unmatched, f"there is no shipment in the {noun} of the sale ({', '.join(cells)})")
    totals = np.bincount(cohorts.of_claim.clip(0), returned, len(cohorts.units))
    if (totals > cohorts.units).any():
        worst = int((totals > cohorts.units).argmax())
        shipment = f"{plural(cohorts.units[worst], 'unit')} of {period_name(cohorts.period[worst], freq)}"
        problem = f"there are more claims than units: {plural(totals[worst], 'claim')} on the {shipment}"
        raise claims.refuse((cohorts.of_claim == worst) & (returned > 0), problem)


def _starts(cohorts: _Cohorts, shipped: Dates, units: Array, until: float, calendar: Calendar) -> Array:
    """The mean moment at which each cohort entered service."""
    middle = to_moments((shipped.day + np.minimum(shipped.stop(), until)) / 2, calendar.freq)
    share = middle - cohorts.period[cohorts.of_shipment]
    mean = np.bincount(cohorts.of_shipment, share * units) / np.maximum(cohorts.units, 1)
    observed = np.clip(calendar.end - cohorts.period, 0.002, 1)
    is_even = (np.abs(mean - 0.5) < _EVEN) & (observed == 1)
    start: Array = cohorts.period + np.where(is_even, 0.5, np.clip(mean, 0.001, observed - 0.001).round(4))
    return start


def _after_warranty(timing: Timing, periods: Array, start: Array, calendar: Calendar) -> Mask:
    """The claims that come after the day on which their warranty ended, or else after its period."""
    if timing.sold.freq != "D" or timing.returned.freq != "D" or calendar.warranty == np.inf:
        return np.asarray(periods > last_covered(calendar, start))
    limit = calendar.warranty / calendar.length
    days = timing.returned.day - timing.sold.day
    moments = [to_moments(each.day, calendar.freq) for each in (timing.sold, timing.returned)]
    # Months differ in length, so a claim is late only if it is so both by the calendar and in days.
    most = np.ceil(np.round(limit * unit_ratio(PERIOD_UNITS[calendar.freq[0]], "days"), 6))
    return np.asarray((days > most) & (moments[1] - moments[0] > limit + 1e-9))


def _covariates(shipments: Records, claims: Records, cohort: Indices, rows: Indices) -> dict[str, Any] | None:
    """The covariates that were asked for. Without any, a note names the columns that could be."""
    if shipments.options.covariates is None:
        others = {key(column.name) for column in claims.roles.free()}
        names = [
            each.name
            for each in shipments.roles.free()
            if key(each.name) in others and 1 < len(each.keys) < len(cohort)
        ]
        if names:
            note = f"The units are not told apart by {listing(names)}, which both tables have"
            shipments.notes.append(advised(note, f"; to do so, pass covariates={names!r}.", covariates=names))
        return None
    first = np.unique(cohort, return_index=True)[1][rows]
    columns = shipments.roles.covariates()
    return {each.name: read_covariate(shipments.roles, each, shipments.notes).take(first) for each in columns}


def _no_warranty(rows: Rows, unit: str) -> str:
    """The note that no warranty ends the records. It is a warning if the claims stop as though one did."""
    failed = rows.cause >= 0
    last = rows.time[failed].max(initial=0.0)
    recent = last - 3 * rows.calendar.length
    service = [np.clip(rows.time - age, 0, None) @ rows.units for age in (max(recent, 0), last)]
    claims = rows.units[failed & (rows.time > recent)].sum()
    if not claims or claims * service[1] < SURE * (service[0] - service[1]):
        remedy = "; if the warranty ends at some age, pass warranty=."
        return advised("Claims are taken to be recorded at every age", remedy, warranty=())
    warning = (
        f"Warning: no claim comes after the age of {last:g} {unit}, although many units are older. If the "
        "warranty has ended by then, the fit will give lives that are too long"
    )
    return advised(warning, "; give its length in warranty=.", warranty=())


def _summary(rows: Rows, unit: str) -> str:
    calendar = rows.calendar
    noun = calendar.noun
    limit = (
        f" Each unit is observed up to the age of {calendar.warranty:g} {unit}."
        if calendar.warranty < np.inf
        else ""
    )
    return (
        f"These are the units shipped from {calendar.shipped.min()} to {calendar.shipped.max()}, with their "
        f"claims by {noun} up to {calendar.last}. Ages allow for sales that are spread through a "
        f"{noun}.{limit}"
    )
