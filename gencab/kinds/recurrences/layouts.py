"""Recurrences from cumulative times, gaps, dates or counts by period."""

from typing import Any

import numpy as np

from ... import columns
from ...errors import InputError, unknown
from ...kernels import Reals
from ...tables.cells import dates, vocabulary as known
from ...tables.cells.names import DESCRIBED
from ...tables.cells.states import State
from ...tables.dialect import option
from ...tables.survey import Column, surveyed
from ...tables.table import Table
from ..reading.cast import Cast
from ..reading.events import EventLayout
from ..reading.reader import Reader
from ..reading.request import Request, naming
from ..reading.suspicions import Action, Scene, Verdict, checks_with, suspect
from .records import Recurrences, repeated_rows
from .spans import IF_GROUPED, cast_spans, entries, is_grouped, read_counts


class _RecurrenceLayout(EventLayout):
    def claims(self, table: Table, request: Request) -> bool:
        has_ends = any(item.name.may_be_status and item.words & known.ENDED for item in surveyed(table).values())

        def names_units(column: Column) -> bool:
            # A column such as "pump" may give the type of each unit, unless the rows have ends of observation.
            rank = 0 if column.holds_units else column.name.unit_rank
            return rank == 1 or (rank == 3 and (has_ends or column.name.has(known.UNIT)))

        units = request.candidates(table, "unit", names_units)
        gaps = request.candidates(table, "gap", lambda column: column.name.is_gap and column.kind == "numbers")
        is_told = request.is_grouped
        return is_told or bool(gaps) or any(len(set(column.cells.tolist())) < len(column.cells) for column in units)

    def cast(self, cast: Cast) -> None:
        if cast.request.layout is not None and not cast.request.is_grouped:
            raise unknown("layout for repairable units", cast.request.layout, ["grouped"])
        for other, role in (("lower", "entry"), ("upper", "time"), ("failures", "count")):
            if other in cast.roles:
                cast.roles[role] = cast.roles.pop(other)
            cast.offered.discard(other)
        super().cast(cast)
        if cast.has("entry") and not cast.has("time"):
            cast.release("entry")

    def cast_pairs(self, cast: Cast) -> None:
        cast_spans(cast)

    def build(self, reader: Reader) -> Recurrences:
        cast, table = reader.cast, reader.table
        covariates = reader.covariates()
        with table.locating(reader.keys):
            unit = reader.labels("unit")
            unit = None if unit is None else columns.labels("unit", unit)
            if is_grouped(reader, unit):
                return read_counts(reader, unit, covariates)
            role = "gap" if cast.has("gap") else "time"
            time, states, _ = reader.between() if cast.has("end") else reader.lives(role)
            timed = (states != State.LEFT) & (states != State.INTERVAL)
            columns.require("time", time, timed, "a repairable unit needs the exact time of each failure")
            entry = entries(reader, unit, time, states)
            used = (states != State.START) & (states != State.SKIP)
            origins = np.flatnonzero(used)
            if "count" in reader.keys:
                failed = used & (states != State.SUSPENDED) & (states != State.PLANNED)
                origins = repeated_rows(np.where(used, reader.numbers("count"), 0.0), failed)
                origins = origins[used[origins]]
            owners, ends = _ends(reader, unit, time, states != State.SUSPENDED)
        if not len(origins):
            raise InputError(f"{table.source} is empty: no row holds a failure or an end.")
        if cast.has("gap"):
            # The failures that share a row came at one time.
            time = np.where(np.diff(origins, prepend=-1) > 0, time[origins], 0.0)
        else:
            time = np.append(time[origins], ends)
        states, origins = np.append(states[origins], np.full(len(ends), State.SUSPENDED)), np.append(origins, owners)
        planned = states == State.PLANNED
        rows = time, (states != State.SUSPENDED) & ~planned, None if unit is None else unit[origins]
        more: dict[str, Any] = {"covariates": {name: column[origins] for name, column in covariates.items()}}
        more |= {"preventive": planned} | ({} if entry is None else {"entry": entry[origins]})
        with table.locating({"entry": reader.keys.get("time", "")} | reader.keys, origins):
            data = (Recurrences.from_gaps if cast.has("gap") else Recurrences)(*rows, **more)
            cast.request.check(data)
        if not data.was_sorted and cast.has("time") and entry is None:
            _check_order(reader, data, origins)
        return data


def _ends(reader: Reader, unit: np.ndarray | None, time: Reals, failed: np.ndarray) -> tuple[np.ndarray, Reals]:
    """For the units whose end of observation has no row: its latest row, and its end, where something gives it."""
    cast = reader.cast
    index = columns.unit_index(unit, len(time))
    first_rows = np.unique(index, return_index=True)[1]
    order = np.lexsort((time, index))
    latest = order[np.append(np.diff(index[order]) != 0, True)]
    # A unit whose earlier windows have their ends may still lack that of its last.
    is_open = np.bincount(index, ~failed & (time >= time[latest][index]) if _has_windows(reader) else ~failed) == 0
    lasts = latest[is_open]
    if cast.has("end"):
        as_of = reader.day("as_of", cast.request.as_of)
        ends = reader.days("suspensions") if cast.has("suspensions") else np.full(len(time), np.nan)
        ends = (ends if as_of is None else np.where(np.isnan(ends), as_of, ends)) - reader.first_days()
        if as_of is not None:
            # A failure on the day of the records may be later than its first minute.
            ends = np.maximum(ends, time[latest][index])
        if np.isnan(ends[lasts]).any() and cast.since is not None:
            reader.doubts.append(
                "Each unit's observation was taken to end at its last failure, which overstates the rate if it ran on. "
                f"Give the date of the records with {option('as_of', 'DATE')}."
            )
    elif cast.has("suspensions") and cast.has("time"):
        ends = reader.times("suspensions").values
        is_alike = ends == ends[first_rows][index]
        columns.require("suspensions", ends, is_alike, "every row of a unit must give the same end")
    else:
        return lasts[:0], np.empty(0)
    lasts = lasts[~np.isnan(ends[lasts])]
    return lasts, ends[lasts]


def _has_windows(reader: Reader) -> bool:
    return "entry" in reader.keys or (reader.flags is not None and State.START in reader.flags.meanings.values())


def _check_order(reader: Reader, data: Recurrences, origins: np.ndarray) -> None:
    """Times that do not rise may be several units' together, or no ages at all."""
    cast, history = reader.cast, data.history
    if data.unit is None and not cast.is_named("unit"):
        for column in cast.free():
            raise InputError(
                f"{reader.table.source}: the times do not rise, so {column} may name several units. "
                f"Give {naming('unit')}, or --unit none."
            )
    for column in cast.free("dates") if not cast.is_named("time") else ():
        try:
            days = dates.days(column.key, reader.table.cells[column.key], reader.table.date_order([column.key]))
        except InputError:
            continue
        if np.any((np.diff(days[origins][history.row]) < 0) & ~history.first[1:] & (history.gap[1:] > 0)):
            key = reader.keys["time"]
            raise cast.question(
                f"{key!r} does not rise with the dates in {column}, so it is not the age of a unit",
                f"If it is the time between failures, give {naming('gap', key)}. To use the dates, give the day on "
                f"which the units entered service with {option('since', 'DATE')}",
            )


def _may_be_ends(scene: Scene, column: Column) -> Verdict | None:
    if column.kind != "numbers" or column.values <= {"0"}:
        return None
    name = column.name
    is_last = name.has(known.OBSERVATION | known.FINISH | known.SURVIVED | {"current", "now", "until", "observed"})
    if (is_last or name.time_rank >= DESCRIBED) and scene.side(column) > 0 and not scene.tells_survivors:
        action = Action.ASK if is_last else Action.WARN
        return suspect(action, "may be the end of each unit's observation", column, "suspensions")
    return None


def _may_be_counts(scene: Scene, column: Column) -> Verdict | None:
    name = column.name
    if name.lists_failures and not name.time_words and column.is_whole:
        # It may also number each unit's failures from 1.
        restarts = column.numbers == 1
        numbers_them = np.all((np.diff(column.numbers) == 1) | restarts[1:]) and restarts.mean() <= 0.5
        if not numbers_them and not column.is_binary:
            return suspect(Action.ASK, "may count several failures at one time", column, "count", IF_GROUPED)
    return None


def _may_be_units(scene: Scene, column: Column) -> Verdict | None:
    cast, name = scene.cast, column.name
    has_unit = cast.is_named("unit") or (cast.has("unit") and not cast.roles["unit"].is_unique)
    is_label = (column.kind == "text" or name.is_identifier) and not name.is_mode and not name.has(known.COMMENTS)
    if has_unit or not is_label or not column.repeats_labels:
        return None
    falls = cast.has("time") and np.any(np.diff(cast.roles["time"].numbers) < 0)
    is_pooled = cast.has("end") or cast.has("unit") or falls
    is_unlikely = name.has(known.DESCRIPTIONS - {"station", "rig", "fleet", "site", "plant", "location"})
    if is_unlikely and not is_pooled:
        return None
    action = Action.ASK if is_pooled else Action.WARN
    return suspect(action, "may name several units", column, "unit", "If there is one unit, give --unit none.")


LAYOUT = _RecurrenceLayout(
    Recurrences,
    roles=(
        "time",
        "gap",
        "start",
        "end",
        "suspensions",
        "event",
        "count",
        "unit",
        "entry",
        "lower",
        "upper",
        "failures",
    ),
    labels=("unit",),
    options=("covariates", "since", "layout"),
    checks=checks_with(ends=_may_be_ends, counts=[_may_be_counts], units=_may_be_units),
    repairable=True,
)
