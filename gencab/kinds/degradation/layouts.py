"""Degradation from a long table, or from a column of times and one column for each unit."""

import numpy as np

from ... import columns
from ...errors import InputError
from ...tables.cells import vocabulary as known
from ...tables.cells.names import MENTION
from ...tables.dialect import quoted
from ...tables.survey import Column, surveyed
from ...tables.table import Table
from ..reading.cast import Cast
from ..reading.events import cast_last_number, cast_unit_column, unit_rank
from ..reading.layout import Layout
from ..reading.reader import Reader
from ..reading.request import Request, naming
from .records import Degradation

# Readings are in step if this share of them fall on the same times, counted from each unit's first.
_IN_STEP = 0.9


def _varies_within(column: Column, units: Column) -> bool:
    return len(set(zip(units.head, column.head, strict=True))) > len(set(units.head))


def _is_measured(column: Column, units: Column) -> bool:
    name = column.name
    is_other = name.is_identifier or name.count_rank or name.lists_failures or name.time_rank >= MENTION
    return not (is_other or column.counts_rows or column.is_binary) and _varies_within(column, units)


def _is_read_in_step(table: Table, request: Request) -> bool:
    """Failures never come to all units at the same times, as readings do."""
    found = surveyed(table).values()
    units = request.candidates(table, "unit", lambda column: unit_rank(column) > 4)
    times = request.candidates(
        table, "time", lambda column: column.kind == "numbers" and column.name.time_rank >= MENTION
    )
    if len(units) != 1 or len(times) != 1 or any(column.name.may_be_status for column in found):
        return False
    others = (column for column in found if column.kind == "numbers" and column not in (*units, *times))
    if not any(_is_measured(column, units[0]) for column in others):
        return False
    time, index = times[0].numbers, columns.codes(np.array(units[0].head, object))[1]
    order, grid = np.lexsort((time, index)), np.unique(time)
    turn = np.arange(len(time)) - np.searchsorted(index[order], index[order])
    is_fleet = index.max() > 0 and turn.max() > 1
    return bool(is_fleet and np.mean(np.searchsorted(grid, time[order]) == turn) >= _IN_STEP)


class _DegradationLayout(Layout):
    def claims(self, table: Table, request: Request) -> bool:
        return bool(request.candidates(table, "level", self.named_as("level"))) or _is_read_in_step(table, request)

    def cast(self, cast: Cast) -> None:
        free = cast.free()
        if not cast.table.has_header and not cast.roles and free:
            has_units = len(free) == 3 and not free[0].is_unique
            cast.roles |= dict(zip(("unit", "time", "level") if has_units else ("time",), free, strict=False))
        # Several columns of that name are one unit each.
        if len(levels := list(filter(self.named_as("level"), cast.free()))) == 1:
            cast.give("level", lambda column: True, levels)
        cast.give("time", lambda column: column.name.time_rank)
        cast.give("unit", unit_rank, [column for column in cast.free() if cast.has("level") or not column.is_unique])
        if not cast.has("time"):
            cast_last_number(cast)
        if cast.has("unit") and not cast.has("level"):
            measured = [column for column in cast.free("numbers") if _is_measured(column, cast.roles["unit"])]
            if not cast.give("level", lambda column: len(measured) == 1, measured):
                raise cast.lacks("level")
        cast_unit_column(cast)

    def audit(self, cast: Cast) -> None:
        for column in cast.free("numbers") if cast.has("unit") and cast.has("level") else ():
            if not (column.is_constant or column.name.is_identifier or _varies_within(column, cast.roles["unit"])):
                cast.doubts.append(
                    f"The column {column} is not used, and may be a stress that differs between the units. If so, give "
                    f"--covariate {quoted(column.key)} (covariates= in Python). "
                    f"If not, give {naming('ignore', column.key)}."
                )

    def build(self, reader: Reader) -> Degradation:
        cast, table, resolution = reader.cast, reader.table, reader.cast.request.resolution
        with table.locating(reader.keys):
            time = reader.times("time").values
            if cast.has("level"):
                covariates = reader.covariates()
                level, unit = reader.numbers("level"), reader.labels("unit")
                data = Degradation(time, level, unit, resolution, covariates=covariates)
                cast.request.check(data)
                return data
            if cast.covariates:
                raise InputError(f"{table.source} has a column for each unit. Covariates need a row for each reading.")
            units = []
            for column in (column for column in cast.free("numbers") if column.name.text != "unnamed 0"):
                if column.name.has(known.CONDITIONS) or column.name.time_rank > 1:
                    raise cast.question(
                        f"the column {column} may be a unit's levels, or a condition",
                        f"Give {naming('ignore', column.key)}, or rename it",
                    )
                units += [column.key] * (not column.name.has(known.TOTALS | known.STATISTICS - {"n", "standard"}))
            if not units:
                raise cast.lacks("level")
            levels = [table.numbers(key) for key in units]
        reader.parts |= dict.fromkeys(units, "the levels of one unit each")
        for key, level in zip(units, levels, strict=True):
            with table.locating(reader.keys | {"level": key}):
                cast.request.check(Degradation(time, level, [key] * len(time), resolution))
        names = np.repeat(np.array(units, object), len(time))
        return Degradation(np.tile(time, len(units)), np.ravel(levels), names, resolution)


LAYOUT = _DegradationLayout(
    Degradation,
    ("time", "level", "unit"),
    {"level": known.LEVEL},
    labels=("unit",),
    options=("covariates", "resolution"),
)
