"""How a table gives the spans in which repairable units were watched: windows, and periods with counts."""

from collections.abc import Mapping
from itertools import groupby

import numpy as np

from ... import columns
from ...errors import RowError
from ...kernels import Reals
from ...tables.cells import vocabulary as known
from ...tables.cells.states import State
from ...tables.dialect import option
from ...tables.survey import Column
from ..reading.cast import Cast
from ..reading.reader import Reader
from ..reading.request import naming
from .records import Recurrences

IF_GROUPED = f"If they came over the period up to that time, give {option('layout', 'grouped')}."
_SPAN_WORDS = known.BOUND | known.OBSERVATION | {"period", "window", "phase"}


def _opens(column: Column) -> bool:
    name = column.name
    return name.is_bound(False) or name.text == "tstart" or name.is_timed(known.BEGINNING, _SPAN_WORDS)


def _closes(column: Column) -> bool:
    return column.name.is_bound(True) or column.name.is_timed(known.FINISH, _SPAN_WORDS)


def _counts_failures(column: Column) -> bool:
    """With 0 and 1 alone it may be flags, unless its name is that of a number."""
    name = column.name
    is_plural = name.has(known.COUNT | known.NUMBER) or any(word.endswith("s") for word in name.words)
    is_named = (name.lists_failures or name.text in ("events", "repairs")) and not name.time_words
    return is_named and (is_plural or not column.is_binary)


def cast_spans(cast: Cast) -> None:
    """Two columns of times are a row's span, if rows start where others end, or if each counts its failures."""
    numbers = [column for column in cast.free("numbers") if not column.holds_dates]
    starts = [cast.roles["entry"]] if cast.has("entry") else list(filter(_opens, numbers))
    ends = [cast.roles["time"]] if cast.has("time") else list(filter(_closes, numbers))
    has_counts = cast.has("count") or any(_counts_failures(item) or item.name.count_rank == 2 for item in numbers)
    is_pair = len(starts) == len(ends) == 1 and not cast.has("gap")
    if is_pair and (
        has_counts or np.any((starts[0].numbers[1:] == ends[0].numbers[:-1]) & (starts[0].numbers[1:] > 0))
    ):
        cast.give("entry", _opens, starts)
        cast.give("time", _closes, ends)
    if cast.request.is_grouped:
        cast.give("time", _closes, [column for column in ends if column in cast.free()])
    if cast.request.is_grouped or (is_pair and cast.has("entry")):
        cast.give("count", _counts_failures)
        cast.offered -= {"event"} if cast.request.is_grouped else set()


def is_grouped(reader: Reader, unit: np.ndarray | None) -> bool:
    """Whether each row counts the failures of a period, and not those at its time."""
    cast = reader.cast
    if cast.request.is_grouped or reader.flags is not None or not cast.has("count") or cast.has("gap"):
        return cast.request.is_grouped
    count = reader.table.numbers(reader.keys["count"])
    if cast.has("entry"):
        entry = reader.table.cells[reader.keys["entry"]].tolist()
        return len(set(zip(entry if unit is None else unit, entry, strict=True))) == len(entry)
    if np.any(count != 1) and not cast.is_named("count"):
        steps = np.diff(np.unique(cast.roles["time"].numbers)) if cast.has("time") else np.empty(0)
        if np.any(count == 0) or (len(steps) > 1 and np.ptp(steps) <= 0.1 * steps.max()):
            raise cast.question(
                f"{cast.roles['count']} may count the failures of each period, or those at each row's time",
                f"{IF_GROUPED} If not, give {naming('count', reader.keys['count'])}",
            )
        reader.doubts.append(
            f"The failures in {cast.roles['count']} were taken to come at their row's time. {IF_GROUPED}"
        )
    return False


def read_counts(reader: Reader, unit: np.ndarray | None, covariates: Mapping[str, np.ndarray]) -> Recurrences:
    cast = reader.cast
    for role in (role for role in ("time", "count") if not cast.has(role) and not (role == "time" and cast.has("end"))):
        raise cast.lacks(role)
    end = reader.between().time if cast.has("end") else reader.times("time").values
    if cast.has("entry"):
        start = reader.times("entry").values
    else:
        index = columns.unit_index(unit, len(end))
        order, start = np.lexsort((end, index)), np.empty(len(end))
        start[order] = np.where(np.diff(index[order], prepend=-1) != 0, 0.0, np.roll(end[order], 1))
    count = reader.numbers("count")
    reader.parts[reader.keys["count"]] = "the failures in the period that ends at that time"
    data = Recurrences.from_counts(start, end, count, unit, covariates=covariates)
    cast.request.check(data)
    return data


def entries(reader: Reader, unit: np.ndarray | None, time: Reals, states: np.ndarray) -> Reals | None:
    """When each row's window opened: from its column, or from the rows that are flagged as a start."""
    cast, starts = reader.cast, states == State.START
    if cast.has("gap"):
        columns.require("time", time, ~starts | (time == 0), "gaps cannot give a late start: give each row's age")
        return None
    if cast.has("start") and cast.roles["start"].kind == "numbers" and not cast.roles["start"].has_day_numbers:
        _require_one_start(reader, unit)
    if cast.has("entry"):
        entry = reader.times("entry").values
        columns.require("time", time, ~starts | (time == entry), "a start must be at its row's entry")
        return np.where(states == State.SKIP, 0.0, entry)
    if not np.any(starts & (time != 0)):
        return None
    index = columns.unit_index(unit, len(time))
    columns.times("time", np.where(states == State.SKIP, 0.0, time))
    order, entry = np.lexsort((time, index)), np.zeros(len(time))
    order = order[states[order] != State.SKIP]
    has_starts = np.bincount(index, starts) > 0
    for rows in np.split(order, np.flatnonzero(np.diff(index[order])) + 1):
        if has_starts[index[rows[0]]]:
            name = f"unit {1 if unit is None else unit[rows[0]]}"
            entry[rows] = _opened(rows.tolist(), time, states, name)
    return entry


def _opened(rows: list[int], time: Reals, states: np.ndarray, name: str) -> list[float]:
    """For one unit's rows in time order. At one time, a window that is open takes its rows before the next opens."""
    found: dict[int, float] = {}
    opened: int | None = None
    for moment in (list(group) for _, group in groupby(rows, time.__getitem__)):
        while moment:
            is_open = opened is not None
            row = min(moment, key=lambda k: ((states[k] == State.START) == is_open, states[k] == State.SUSPENDED))
            moment.remove(row)
            if opened is not None and states[row] == State.START:
                overlap = f"opens a window of {name} while that from {time[opened]:g} has no end: the two overlap."
                raise RowError("time", row, f"is {time[row]:g}, and {overlap}")
            if opened is None and states[row] != State.START:
                raise RowError("time", row, f"is {time[row]:g}, outside every window in which {name} was watched.")
            opened = row if opened is None else opened
            found[row] = float(time[opened])
            opened = None if states[row] == State.SUSPENDED else opened
    if opened == row:
        raise RowError("time", row, f"is {time[row]:g}, and opens a window of {name} that has no end.")
    return [found[row] for row in rows]


def _require_one_start(reader: Reader, unit: np.ndarray | None) -> None:
    start = reader.times("start").values
    index = columns.unit_index(unit, len(start))
    cure = f"If each row is a span of its age, give {naming('entry', reader.keys['start'])} and {naming('time')}"
    is_alike = start == start[np.unique(index, return_index=True)[1]][index]
    columns.require("start", start, is_alike, f"a unit has one first reading of its meter. {cure}")
