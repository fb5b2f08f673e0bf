"""Which rows at the top of a grid are the header. A row of data is never one, however bad its cells."""

import re
from collections import Counter
from collections.abc import Collection

import numpy as np

from ...errors import InputError
from .dialect import option
from .names import MENTION, is_heading, name_of, plain
from .numbers import MISSING, is_faulty
from .states import state_of, word_of
from .stray_rows import is_value
from .units import UNITS

_SEARCHED_ROWS = 40
Row = list[str]


class _Top:
    """The first rows of a grid."""

    def __init__(self, cells: np.ndarray, numbers: np.ndarray, named: Collection[str]) -> None:
        self.rows: list[Row] = cells[: 2 * _SEARCHED_ROWS].tolist()
        self.numbers, self.count = numbers, min(len(cells), _SEARCHED_ROWS)
        self.wanted = {plain(name) for name in named if not name.isdecimal()}
        self.valued = [{place for place, cell in enumerate(row) if cell and is_value(cell)} for row in self.rows]
        self.filled = [sum(map(bool, row)) for row in self.rows]
        # Three rows with values, one after another, are data. A title may hold a date or a number, but seldom so many.
        runs = (
            k
            for k in range(self.count)
            if all(self.valued[k : k + 3])
            and (self.filled[k] >= np.median(self.filled[k : k + 9]) or self.valued[k] == self.valued[k : k + 2][-1])
            and not any(self.known(later) > 1 for later in range(k, min(k + 12, self.count)) if self._is_new(later, k))
        )
        self.body = next(runs, next((k for k in range(self.count) if self.valued[k]), self.count))
        below = self.valued[self.body : self.body + 9]
        counts = Counter(place for places in below for place in places)
        self.value_columns = {place for place, count in counts.items() if 2 * count >= sum(map(bool, below))}
        self.width = float(np.median(self.filled[self.body : self.body + 9] or [1]))

    def _is_new(self, later: int, start: int) -> bool:
        """Whether a wide row of names lies below, so that the rows from `start` are a block of facts about the file."""
        return (
            not self.valued[later]
            and self.filled[later] > self.filled[start]
            and self.rows[later] not in self.rows[:start]
        )

    def known(self, k: int) -> int:
        row = self.rows[k]
        if self.valued[k] and is_value(next(filter(None, row))):
            return 0
        return sum(is_heading(cell) or plain(cell) in self.wanted for cell in row if cell and not is_value(cell))

    def is_data(self, k: int) -> bool:
        """Whether it has values where the rows of data do, and is about as full."""
        return bool(self.valued[k]) and self.value_columns <= self.valued[k] and self.filled[k] >= self.width - 1

    def is_spoilt_data(self, k: int) -> bool:
        """Whether a row without the usual values has cells that only data would."""
        row, later = self.rows[k], [other for other in self.rows[k + 1 :] if other != self.rows[k]]
        if self.valued[k] & self.value_columns and self.filled[k] >= self.width:
            return True
        for place in (place for place in self.value_columns if row[place]):
            cell = row[place]
            is_flag = len(row) == 1 and state_of(word_of(cell)) is not None and not cell.lower().endswith("s")
            if cell.lower() in MISSING - {"-"} or is_faulty(cell) or is_flag or cell.strip("?-") == "" == cell[1:]:
                return True
            if cell.lstrip("~<>")[:1].isdigit() and " " not in cell and self.filled[k] >= self.width:
                return True
        recurring = (
            cell and not is_value(cell) and any(other[p] == cell for other in later) for p, cell in enumerate(row)
        )
        return (
            any(recurring) and not self.known(k) and not any(name_of(cell).is_status and len(cell) > 3 for cell in row)
        )

    def touches(self, k: int) -> bool:
        """Whether the next row follows with no empty one between."""
        return k + 1 < len(self.rows) and self.numbers[k + 1] == self.numbers[k] + 1

    def mentions_time(self, k: int) -> bool:
        return any(name_of(cell).time_rank >= MENTION for cell in self.rows[k] if cell)


def header_rows(
    source: str, cells: np.ndarray, numbers: np.ndarray, given: int | None, named: Collection[str]
) -> tuple[list[int], int, list[str]]:
    """The places of the header's rows, that of the first row of data, and any doubt about them."""
    if not len(cells):
        return [], 0, []
    if given is not None:
        place = int(np.searchsorted(numbers, given))
        if given and given not in numbers[place : place + 1]:
            raise InputError(f"{source}: row {given} is empty, so it is not the header.")
        has_units = given and place + 1 < len(cells) and _is_units(cells[place + 1].tolist())
        return ([place, place + 1][: 1 + has_units], place + 1 + has_units, []) if given else ([], 0, [])
    top, doubts = _Top(cells, numbers, named), []
    # The data starts at its first row, whatever bad cells lie between that and a clean run.
    start = next((k for k in range(top.body) if top.is_data(k) and not top.known(k)), top.body)
    known = [top.known(k) for k in range(start)]
    if (
        start < top.count
        and top.known(start)
        and len(top.valued[start]) < max(map(len, top.valued[start + 1 :]), default=0)
    ):
        # Units may be named by their numbers.
        known.append(top.known(start))
    elif start < top.count and top.known(start) and top.valued[start] != top.valued[start:][:2][-1]:
        known.append(top.known(start))
    elif not any(known) and start + 1 < top.body and top.known(top.body - 1):
        # A lone number above the header, such as a year.
        known = [top.known(k) for k in range(top.body)] if sum(map(top.is_data, range(top.body))) == 1 else known
    if any(known):
        place = max(range(len(known)), key=lambda k: (top.filled[k] >= top.width / 2 and known[k], top.filled[k], k))
        wider = [k for k in range(place + 1, start) if top.filled[k] > top.filled[place] and not top.is_spoilt_data(k)]
        place = wider[-1] if wider and top.filled[place] < top.width and not top.touches(place) else place
        if top.filled[place] == 1 and top.width > 1 and wider:
            place = wider[-1]
    else:
        first = start
        while first and top.is_spoilt_data(first - 1):
            first -= 1
        place = first - 1
        # A title is narrower than the table, whose header may lack only the name of an index.
        if place < 0 or top.filled[place] < top.width - (not top.rows[place][0]):
            is_half = place > 0 and top.touches(place - 1) and _completes(top.rows[place - 1], top.rows[place])
            if not is_half or top.filled[place - 1] < 2:
                return [], first, []
        if top.width == 1 and place and top.touches(place - 1) and not _is_units(top.rows[place]):
            if top.mentions_time(place - 1) and not top.mentions_time(place):
                place -= 1
            elif not top.mentions_time(place):
                doubts.append(
                    f"Row {numbers[place]} ({max(top.rows[place])[:40]!r}) was taken as the header. "
                    f"If it is another row, give {option('header', 'ROW')}."
                )
    rows = _both_rows(top, place)
    return rows, rows[-1] + 1, doubts


def _both_rows(top: _Top, place: int) -> list[int]:
    row = top.rows[place]
    if top.touches(place) and not top.valued[place + 1] and top.rows[place + 1] != row:
        below = top.rows[place + 1]
        if _is_units(below) or (
            top.filled[place + 1] > 1 and not top.is_spoilt_data(place + 1) and _continues(row, below)
        ):
            return [place, place + 1]
    if place and top.touches(place - 1) and not top.valued[place - 1]:
        above = top.rows[place - 1]
        if _is_units(row) and top.filled[place - 1] >= top.filled[place] and (top.width > 1 or top.known(place - 1)):
            return [place - 1, place]
        repeats = len(set(filter(None, row))) < top.filled[place]
        if top.filled[place - 1] > 1 and not re.search("[=:#]", "".join(above)) and (_completes(above, row) or repeats):
            return [place - 1, place]
    return [place]


def _completes(above: Row, row: Row) -> bool:
    """Whether the upper row names a column that the lower does not, or is merged with it."""
    return any(upper and lower in ("", upper) for upper, lower in zip(above, row, strict=True))


def _continues(row: Row, below: Row) -> bool:
    return any(lower and upper in ("", lower) for upper, lower in zip(row, below, strict=True)) or any(
        is_heading(cell) for cell in below if cell
    )


def _is_unit(cell: str) -> bool:
    return cell == "-" or cell[0] in "([" or plain(cell) in UNITS or "=" in cell[1:] or cell.lower() == "hh:mm"


def _is_units(row: Row) -> bool:
    """A second header row, such as "(h)" and "-"."""
    cells = [cell for cell in row if cell]
    marked = [_is_unit(cell) for cell in cells]
    names = (name_of(cell) for cell in cells if len(cell) > 3 and not _is_unit(cell))
    if cells in (["-"], ["S"]) or any(map(is_value, cells)) or any(name.is_status or name.count_rank for name in names):
        return False
    return any(marked) and all(mark or len(cell) < 7 for cell, mark in zip(cells, marked, strict=True))


def column_names(rows: list[Row]) -> list[str]:
    """From one row, or from two: a name above its unit, or a group above its columns."""
    if len(rows) == 1:
        return rows[0]
    names, group = [], ""
    is_units = _is_units(rows[1]) and all(upper for upper, lower in zip(*rows, strict=True) if lower)
    for place, (upper, lower) in enumerate(zip(*rows, strict=True)):
        group = upper or group
        spans = not upper or (rows[0][place + 1 : place + 2] == [""] and rows[1][place + 1] != "")
        if lower in ("", "-", upper):
            names.append(upper)
        elif is_units or (upper and not spans and _is_unit(lower)):
            names.append(f"{upper} ({lower.strip('()[]')})")
        elif spans and rows[1].count(lower) == 1 and not name_of(group).time_rank < 0:
            names.append(lower)
        else:
            names.append(f"{group} {lower}".strip())
    return names
