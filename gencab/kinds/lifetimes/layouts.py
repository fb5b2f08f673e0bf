"""Lifetimes from each layout: a time and a flag, two ends, two lists, or a life table."""

from typing import Any

import numpy as np

from ... import columns
from ...errors import InputError, unknown
from ...kernels import Reals
from ...modelling.terms import spelt
from ...tables.cells import vocabulary as known
from ...tables.cells.numbers import MISSING
from ...tables.cells.states import State, state_of, word_of
from ...tables.cells.times import UNMARKED
from ...tables.table import Table
from ..reading.cast import Cast
from ..reading.events import EventLayout
from ..reading.reader import Lives, Reader
from ..reading.request import Request, naming
from .nevada import cast_chart, chart_rows, looks_like_chart
from .records import Lifetimes
from .roles import CHECKS, cast_bounds, cast_lists
from .row_checks import require_positive


class _LifetimeLayout(EventLayout):
    def claims(self, table: Table, request: Request) -> bool:
        return True

    def cast(self, cast: Cast) -> None:
        if cast.request.layout is None:
            try:
                super().cast(cast)
            except InputError as error:
                if not looks_like_chart(cast):
                    raise
                cure = "For a warranty chart of shipments and returns, give --layout nevada (layout= in Python)."
                raise InputError(f"{error} {cure}") from None
        elif str(cast.request.layout).lower() == "nevada":
            cast_chart(cast)
        else:
            raise unknown("layout", cast.request.layout, ["nevada"])

    def audit(self, cast: Cast) -> None:
        if cast.request.layout is None:
            super().audit(cast)

    def cast_pairs(self, cast: Cast) -> None:
        cast_bounds(cast)
        cast_lists(cast)

    def build(self, reader: Reader) -> Lifetimes:
        return _lifetimes(reader)


_TIMES = ("time", "lower", "upper", "start", "end", "failures", "suspensions")
_ROLES = (*_TIMES, "event", "count", "entry", "cause", "failure_count", "suspension_count", "cutoff", "weight")
_OPTIONS = ("covariates", "since", "resolution", "layout", "steps")
LAYOUT = _LifetimeLayout(Lifetimes, _ROLES, labels=("cause",), options=_OPTIONS, checks=CHECKS)


def _lifetimes(reader: Reader) -> Lifetimes:
    cast, origins, count = reader.cast, np.arange(reader.count), None
    with reader.table.locating(reader.keys):
        if cast.request.layout is not None:
            origins, lower, upper, count = chart_rows(reader)
        elif cast.has("failures"):
            is_table = cast.has("time") or cast.has("lower", "upper")
            origins, lower, upper, count = _life_table(reader) if is_table else _two_lists(reader)
        else:
            lives = (
                reader.between() if cast.has("end") else _bounded(reader) if cast.has("lower") else reader.lives("time")
            )
            origins = np.flatnonzero(lives.states != State.SKIP)
            lower, upper = (side[origins] for side in _ends(reader, lives))
            count = reader.numbers("count") if "count" in reader.keys else None
            count = None if count is None else count[origins]
        entry = reader.times("entry").values[origins] if cast.has("entry") else None
        cutoff = reader.times("cutoff", open_ended=True).values[origins] if cast.has("cutoff") else None
        weight = reader.numbers("weight")[origins] if cast.has("weight") else None
        covariates = {name: column[origins] for name, column in reader.covariates().items()}
        causes = reader.labels("cause")
    if not len(origins):
        raise InputError(f"{reader.table.source} is empty: no row holds a unit.")
    request, failed = cast.request, np.isfinite(upper)
    keys = dict.fromkeys(("time", "lower", "upper"), reader.keys.get("time", "")) | reader.keys
    with reader.table.locating(keys, origins):
        cause = None if causes is None else _causes(causes[origins], failed)
        more: dict[str, Any] = {"cause": cause, "cutoff": cutoff, "weight": weight, "resolution": request.resolution}
        if np.all((lower == upper) | ~failed) and "time" in reader.keys:
            data = Lifetimes(lower, failed, count, entry, covariates=covariates, **more)
        else:
            data = Lifetimes.from_intervals(lower, upper, count, entry, covariates, **more)
        if data.is_signed and not request.is_signed:
            require_positive(lower, upper, entry, request.model)
    for name, schedule in request.steps.items():
        data = data.with_steps(name, spelt(schedule))
    return data


def _causes(cells: np.ndarray, failed: np.ndarray) -> list[object]:
    def is_none(cell: object, has_failed: bool) -> bool:
        if not isinstance(cell, str):
            return False
        return cell.lower() in MISSING or (not has_failed and state_of(word_of(cell)) is State.SUSPENDED)

    return [None if is_none(cell, has_failed) else cell for cell, has_failed in zip(cells, failed, strict=True)]


def _ends(reader: Reader, lives: Lives) -> tuple[Reals, Reals]:
    time, states = lives.time, lives.states
    starts = np.full(len(time), np.nan) if lives.starts is None else lives.starts
    columns.times("time", np.where(states == State.SKIP, 0.0, time), signed=True)
    if "event" in reader.keys:
        reader.require("event", states != State.START, "a start of observation goes with repairable units")
        whole = (states != State.INTERVAL) | ~np.isnan(starts)
        reader.require("event", whole, f"an interval needs two times. Name the first with {naming('lower')}")
    lower = np.where(states == State.LEFT, -np.inf, np.where(states == State.INTERVAL, starts, time))
    return lower, np.where(states == State.SUSPENDED, np.inf, time)


def _bounded(reader: Reader) -> Lives:
    """Two times, with or without flags. Packages differ in which of them a censored row fills."""
    role = "upper" if "upper" in reader.keys else "time"
    first, last = reader.times("lower"), reader.times(role, open_ended=True)
    reader.keys["upper"] = reader.keys[role]
    reader.keys.setdefault("time", reader.keys[role])
    lower, upper = np.where(np.isneginf(first.values), np.nan, first.values), last.values
    has_lower, has_upper = ~np.isnan(lower), np.isfinite(upper)
    reader.require("lower", has_lower | has_upper, "a row needs one of its two times")
    reader.require("lower", ~(lower < 0) | reader.cast.request.is_signed, "a time cannot be negative")
    reader.require("upper", ~(upper < lower) | (upper == 0), "it is below the lower end, so the interval is reversed")
    marks = np.maximum(*(np.full(len(lower), UNMARKED) if side.marks is None else side.marks for side in (first, last)))
    states = reader.states(marks, "its time")
    if reader.flags is None:
        states = np.where(has_upper, states, State.SUSPENDED)
    # Where a flag says that the unit survived, some put 0 for the end that it does not have.
    has_upper &= ~((upper == 0) & (states == State.SUSPENDED))
    reader.require("upper", ~has_upper | ~(upper < lower), "it is below the lower end, so the interval is reversed")
    is_span = has_lower & has_upper & (lower < upper)
    if reader.flags is not None:
        _check_flags(reader, states, lower, has_upper, is_span, is_inspection=role == "time")
    failed = states == State.FAILED
    # As in R, a missing lower end is a unit found failed at its first inspection.
    states = np.where(failed & ~has_lower, State.LEFT, np.where(failed & is_span, State.INTERVAL, states))
    return Lives(np.where(has_upper, upper, lower), states, np.where(has_lower, lower, -np.inf))


def _check_flags(
    reader: Reader, states: np.ndarray, lower: Reals, has_upper: np.ndarray, is_span: np.ndarray, is_inspection: bool
) -> None:
    starts_later = is_span & (lower > 0)
    is_single = (states == State.LEFT) | (states == State.EXACT)
    reader.require("event", ~(starts_later & is_single), "yet the row has two times, of which neither is 0")
    needs_upper = (states == State.INTERVAL) | (states == State.FAILED)
    reader.require("event", has_upper | ~needs_upper, "yet the row has no upper end")
    if is_inspection:
        cure = "Put 0 there for one before the first inspection, or the time itself for an exact one"
        is_vague = np.isnan(lower) & (states == State.FAILED)
        reader.require("event", ~is_vague, f"that is a failure, and {reader.keys['lower']!r} is missing. {cure}")
    else:
        cure = "Leave only the age at which the unit was last seen working"
        is_vague = starts_later & (states == State.SUSPENDED)
        reader.require("event", ~is_vague, f"that is a suspension, yet the row has two times. {cure}")


def _two_lists(reader: Reader) -> tuple[np.ndarray, Reals, Reals, Reals]:
    """The times of the failures in one column, and those of the suspensions in another."""
    cast, keys = reader.cast, reader.keys
    failures = reader.times("failures").values
    survivors = reader.times("suspensions").values if "suspensions" in keys else np.full(reader.count, np.nan)
    failed, survived = ~np.isnan(failures), ~np.isnan(survivors)
    # Any other column speaks of one unit in each row.
    is_by_unit = cast.covariates or any(column.kind != "empty" and not column.counts_rows for column in cast.free())
    if is_by_unit and np.any(failed & survived) and not cast.is_named("suspensions"):
        raise cast.question(
            f"a row has both {keys['failures']!r} and {keys['suspensions']!r}, which may be one unit or two",
            f"For two lists of units, give {naming('suspensions', keys['suspensions'])}. "
            "For one unit a row, leave only its own time",
        )
    reader.require("failures", failed | survived | (not is_by_unit), "the row has no time")
    reader.require("failures", ~failed | np.isfinite(failures), columns.FINITE)
    is_time = np.isfinite(survivors) & ((survivors >= 0) | cast.request.is_signed)
    columns.require("suspensions", survivors, ~survived | is_time, "a time cannot be negative")
    counts = [
        _counts(reader, role, rows)[rows] if role in keys else np.ones(np.count_nonzero(rows))
        for role, rows in (("failure_count", failed), ("suspension_count", survived))
    ]
    keys["time"] = keys["failures"]
    lower = np.append(failures[failed], survivors[survived])
    upper = np.append(failures[failed], np.full(np.count_nonzero(survived), np.inf))
    return np.append(np.flatnonzero(failed), np.flatnonzero(survived)), lower, upper, np.concatenate(counts)


def _counts(reader: Reader, role: str, needed: np.ndarray | bool = False) -> Reals:
    """Numbers of units, with 0 for a blank where none is `needed`."""
    count = reader.table.numbers(reader.note(role, "the number of units"))
    whole = np.isfinite(count) & (count >= 0) & (count == np.floor(count))
    reader.require(role, whole | (np.isnan(count) & ~np.asarray(needed)), "a count must be a whole number, 0 or more")
    count = np.nan_to_num(count)
    name = reader.cast.roles[role].name
    if name.has(known.CUMULATIVE):
        reader.require(role, np.diff(count, prepend=0) >= 0, "a cumulative count cannot fall")
        reader.note(role, "the number of units so far")
        return np.diff(count, prepend=0)
    if name.has(known.TOTALS) and np.all(np.diff(count) >= 0) and not reader.cast.is_named(role):
        raise reader.cast.question(
            f"{reader.keys[role]!r} may count each row's units, or all so far",
            f"For the first, give {naming(role, reader.keys[role])}. For the second, put Cumulative in its name",
        )
    return count


def _life_table(reader: Reader) -> tuple[np.ndarray, Reals, Reals, Reals]:
    """Each row has a time or an interval, and the numbers of units that failed and that were withdrawn then."""
    failures = _counts(reader, "failures")
    survivors = _counts(reader, "suspensions") if "suspensions" in reader.keys else np.zeros(reader.count)
    for column in (column for column in reader.cast.free("numbers") if column.name.text in known.AT_RISK):
        at_risk = reader.table.numbers(column.key)
        left = at_risk - failures - np.append(at_risk[1:], 0.0)
        agrees = (left >= 0) & ((left == survivors) | ("suspensions" not in reader.keys))
        agrees[-1] = left[-1] >= survivors[-1]
        rule = "less those that fail or are withdrawn, it must give the next row's"
        columns.require(column.key, at_risk, agrees, rule)
        survivors, reader.parts[column.key] = left, "the units at risk (those that do not fail are suspensions)"
    lower, upper = _ends(reader, _bounded(reader) if "lower" in reader.keys else reader.lives("time"))
    is_open = np.isinf(upper)
    if "suspensions" in reader.keys:
        reader.require("failures", ~is_open | (failures == 0), "the row has no upper end for them to fail by")
    if np.any((lower < upper) & ~is_open & (survivors > 0)):
        reader.parts[reader.keys["time"]] += " (suspensions are at the end of their interval)"
    rows = np.tile(np.arange(reader.count), 2)
    count = np.append(failures, survivors)
    kept = np.flatnonzero(count > 0)
    kept = kept[np.argsort(rows[kept], kind="stable")]
    lower, upper = np.append(lower, np.where(is_open, lower, upper)), np.append(upper, np.full(reader.count, np.inf))
    return rows[kept], lower[kept], upper[kept], count[kept]
