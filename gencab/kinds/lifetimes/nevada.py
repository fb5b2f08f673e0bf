"""A Nevada chart of warranty returns: a row for each shipment, and a column for each period of returns."""

import re

import numpy as np

from ... import columns
from ...errors import InputError
from ...kernels import Reals
from ...tables.cells.names import plain
from ...tables.cells.numbers import shown
from ...tables.survey import Column
from ..reading.cast import Cast
from ..reading.reader import Reader
from ..reading.request import naming

_SHIPPED = re.compile(r"ship|sold|sales|deliver|produc|built|install|in service|quantity|qty|volume|units|count")
_PERIOD = re.compile(r"month|week|quarter|year|date|period|lot|batch|cohort")
_SUMS = re.compile(r"total|sum\b|cumul|remain|surviv|suspen|rate|percent|%")


def looks_like_chart(cast: Cast) -> bool:
    """Whether a column of shipments comes before several of numbers, with gaps where nothing was in service yet."""
    numbers = [column for column in cast.columns.values() if column.kind == "numbers"]
    return any(
        _SHIPPED.search(column.name.text) and len(later := numbers[place + 1 :]) > 1 and later[0].has_blanks
        for place, column in enumerate(numbers)
    )


def cast_chart(cast: Cast) -> None:
    """The shipments are the `count`. Any column before them names the rows, and those after them are the periods."""
    for role in cast.roles.keys() - {"count"}:
        raise InputError(f"A Nevada chart has no column for the {role}.")
    order = list(cast.columns.values())

    def rank(column: Column) -> float:
        text = column.name.text
        is_label = bool(_PERIOD.search(text)) or column.holds_dates
        return 0 if is_label or not _SHIPPED.search(text) or "return" in text else len(order) - order.index(column)

    if not cast.give("count", rank):
        raise cast.lacks("count", " In a Nevada chart that is the number of units in each shipment.")


def _periods(reader: Reader) -> tuple[str | None, list[str]]:
    """The column that names the rows, if there is one, and those of the returns."""
    cast, keys = reader.cast, list(reader.table.cells)
    free, place = [column.key for column in cast.free()], keys.index(reader.keys["count"])
    before, after = ([key for key in side if key in free] for side in (keys[:place], keys[place + 1 :]))
    if not before and after and cast.columns[after[0]].kind in ("text", "dates"):
        before, after = after[:1], after[1:]
    for key in (key for key in after if _SUMS.search(key.lower())):
        cast.aside[key] = "it follows from the returns"
    if not (periods := [key for key in after if key not in cast.aside]):
        raise InputError(f"{reader.table.source} has no columns of returns after {reader.keys['count']!r}.")
    reader.parts |= dict.fromkeys(periods, "returns in a period") | dict.fromkeys(before[-1:], "the period of shipment")
    return (before[-1] if before else None), periods


def _whole_numbers(reader: Reader, key: str, may_be_blank: bool) -> Reals:
    cells = reader.table.numbers(key)
    is_whole = np.isfinite(cells) & (cells >= 0) & (cells == np.floor(cells))
    columns.require(key, cells, is_whole | (np.isnan(cells) & may_be_blank), "it must be a whole number, 0 or more")
    return cells


def _shipped_in(labels: list[str], periods: list[str], returns: Reals) -> np.ndarray | None:
    """For each row, the place of the period that has its name. Others follow from their neighbours."""
    names, found = [plain(re.sub(r" #\d+$", "", key)) for key in periods], dict[int, int]()
    for row, label in enumerate(labels):
        # Names of months come again after a year.
        later = range(max(found.values(), default=0), len(names))
        place = next((place for place in later if label and names[place] == label), None)
        is_next_year = place is not None and not found and np.nansum(returns[row, :place]) > 0 and place >= 3
        if place is not None and not is_next_year:
            found[row] = place
    if not found:
        return None
    nearest = [min(found, key=lambda other: abs(other - row)) for row in range(len(labels))]
    places, first = np.array([found[other] + row - other for row, other in enumerate(nearest)]), min(found)
    # Rows above the first with a period's name were shipped before all the periods.
    places[:first] = np.arange(-first, 0)
    return places


def _ages(reader: Reader, label: str | None, periods: list[str], returns: Reals) -> tuple[Reals, Reals]:
    """The age in each cell, and that of each row's survivors."""
    filled, rows, places = ~np.isnan(returns), np.arange(len(returns)), np.arange(len(periods))
    lengths = filled.sum(axis=1)
    if (
        len(rows) > 1
        and filled[lengths > 0, 0].all()
        and not filled[-1, -1]
        and np.all(filled[:, 1:] <= filled[:, :-1])
    ):
        reader.parts |= dict.fromkeys(periods, "returns at an age")
        return np.tile(places + 1.0, (len(rows), 1)), 1.0 * lengths
    labels = [plain(shown(cell)) for cell in reader.table.cells[label]] if label else []
    if (shipped := _shipped_in(labels, periods, returns)) is None:
        # A chart whose rows each start further on is a staircase, however long its steps.
        firsts = np.where(lengths > 0, filled.argmax(axis=1), len(periods))
        is_staircase = np.all(np.diff(firsts) > 0) and np.all(lengths == len(periods) - firsts)
        shipped = (firsts if is_staircase else rows) - 1
        reader.doubts.append(
            "No period has the name of a shipment, so each row's first period was taken to be one after its shipment."
        )
    return 1.0 * (places - shipped[:, None]), 1.0 * (places[-1] - shipped)


def chart_rows(reader: Reader) -> tuple[np.ndarray, Reals, Reals, Reals]:
    """The chart's row, both ends and the count of each row of the records."""
    label, periods = _periods(reader)
    key = reader.note("count", "the units shipped")
    shipped = _whole_numbers(reader, key, False)
    returns = np.column_stack([_whole_numbers(reader, period, True) for period in periods])
    ages, reached = _ages(reader, label, periods, returns)
    returns = np.nan_to_num(returns)
    takes_zero = reader.cast.request.resolution is not None
    for period, age, count in zip(periods, ages.T, returns.T, strict=True):
        columns.require(period, count, (age >= 0) | (count == 0), "that is before the units were shipped")
        rule = "a return in the period of shipment is a failure at age 0. Give --resolution 1 (resolution= in Python)"
        columns.require(period, count, (age > 0) | (count == 0) | takes_zero, rule)
    survivors = shipped - returns.sum(axis=1)
    columns.require(key, shipped, survivors >= 0, "the row has more returns than shipments")
    cure = f"Leave it out with {naming('skip', 'ROW')}, and give it to a forecast as a future shipment"
    columns.require(key, shipped, reached >= 0, f"the shipment is after the last period of returns. {cure}")
    lower, count = np.column_stack([ages, reached]), np.column_stack([returns, survivors])
    rows, places = np.nonzero(count)
    return rows, lower[rows, places], np.where(places < len(periods), lower[rows, places], np.inf), count[rows, places]
