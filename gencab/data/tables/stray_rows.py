"""Rows among the data that are none: totals, footnotes and repeated headers."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import RowError
from ...kernels.arrays import Reals
from . import vocabulary as known
from .dates import looks_like_date
from .names import plain
from .numbers import is_faulty, parsed, proven_mark, shown
from .states import state_of, word_of
from .times import looks_like_time

# Labels are sought this many columns from the left, and in every column this many rows from the end.
_LABEL_COLUMNS, _LAST_ROWS = 4, 30
_STEMS = sorted({word[:4] for word in known.TOTALS} | {"page ", "seite ", "gina "})
_BESIDE_TOTALS = (
    known.JOINERS | known.TOTALS | {"grand", "sub", "sous", "overall", "all", "general", "deviation", "dev"}
)


class Strays(NamedTuple):
    # What each such row is, by its place; and the places of rows that may be one, and were kept.
    left_out: dict[int, str]
    doubtful: dict[int, str]


def is_value(cell: str) -> bool:
    return looks_like_time(cell) or looks_like_date(cell)


class _Rows:
    def __init__(self, cells: Sequence[np.ndarray], numbers: np.ndarray) -> None:
        self.cells, self.numbers, self.count = cells, numbers, len(numbers)
        self.left_out: dict[int, str] = {}
        self._values: dict[int, Reals] = {}

    def __getitem__(self, place: int) -> list[str]:
        return [shown(column[place]) for column in self.cells]

    def follows_gap(self, place: int) -> bool:
        return place > 0 and self.numbers[place] > self.numbers[place - 1] + 1

    def usual(self, column: int) -> list[str]:
        return [shown(cell) for place, cell in enumerate(self.cells[column][:50]) if place not in self.left_out]

    def lacks_a_cell(self, place: int) -> bool:
        """Whether it is blank where the rows of data never are."""
        blanks = (column for column, cell in enumerate(self[place]) if not cell)
        return any(len(usual := self.usual(column)) > 2 and usual.count("") <= (place < 50) for column in blanks)

    def values(self, column: int) -> Reals:
        if column not in self._values:
            text = [shown(cell) for cell in self.cells[column]]
            mark = proven_mark(text[:2000]) or "."
            numeric = np.array([cell if _PLAIN[mark].fullmatch(cell) else "" for cell in text], object)
            try:
                self._values[column] = parsed("", numeric, mark)
            except RowError:
                self._values[column] = np.full(self.count, np.nan)
        return self._values[column]

    def sums_up(self, place: int, means: bool = True) -> bool:
        """Whether one of its numbers is the sum or the mean of those above: all, or since the last such row."""
        block = max((other + 1 for other in self.left_out if other < place), default=0)
        for column in (column for column, cell in enumerate(self[place]) if cell[:1].isdigit()):
            values = self.values(column)[: place + 1].copy()
            values[[other for other in self.left_out if other < place]] = np.nan
            for above in (part[np.isfinite(part)] for part in (values[:-1], values[block:-1])):
                if len(above) < (1 if means else 3) or (not means and np.count_nonzero(above) < 3):
                    continue
                if abs(above.sum() - values[-1]) <= 1e-9 * abs(values[-1]):
                    return True
                if means and abs(above.mean() - values[-1]) <= 2e-3 * abs(values[-1]):
                    return True
        return False


_PLAIN = dict.fromkeys(".,", re.compile(r"-?\d[\d.,\s']*"))


def stray_rows(
    cells: Sequence[np.ndarray], numbers: np.ndarray, headers: Sequence[Sequence[str]], skipped: Collection[int] = ()
) -> Strays:
    """`cells` are the columns below the `headers`, and `numbers` the rows' own, which `skipped` is among."""
    rows = _Rows(cells, numbers)
    left_out, doubtful = rows.left_out, {}
    left_out |= dict.fromkeys(np.flatnonzero(np.isin(numbers, list(skipped))).tolist(), "skipped as asked")
    for header in headers:
        column = next(place for place, cell in enumerate(header) if cell)
        for place in np.flatnonzero(cells[column] == header[column]).tolist():
            if rows[place] == list(header):
                left_out[place] = "a repeat of a row above the data"
    last = _footnotes(rows)
    for place in sorted({*_labelled(cells), *range(max(last - _LAST_ROWS, 0), last)} - left_out.keys()):
        row = [cell for cell in rows[place] if cell]
        label = next((cell for cell in row if not is_value(cell)), "")
        words, is_bare = set(plain(label).split()), sum(not is_value(cell) for cell in row) == 1
        if row and re.match(r"#(?!\d)", row[0]) and not is_faulty(row[0]) and not any(map(is_value, row)):
            left_out[place] = "a comment"
        elif re.fullmatch(r"(?i)(page|seite|p[aá]gina) \d+( ?(of|/|von|de|sur) ?\d+)?", " ".join(row)):
            left_out[place] = "a page number"
        elif words & known.TOTALS and len(words - _BESIDE_TOTALS) <= 3:
            ends = not words - _BESIDE_TOTALS and all(_is_summary(rows[other]) for other in range(place, last)[:9])
            if (is_bare and ends) or rows.lacks_a_cell(place) or _displaces(rows, place, label) or rows.sums_up(place):
                left_out[place] = "a total or a mean"
            elif not words - _BESIDE_TOTALS and row[0] == label:
                doubtful[place] = "may be a total"
        elif words & known.STATISTICS and is_bare and len(words) < 4 and place > 1:
            beside = place - 1 in left_out or (place + 1 < last and _is_summary(rows[place + 1]))
            if rows.follows_gap(place) or rows.lacks_a_cell(place) or (beside and _is_summary(row)):
                left_out[place] = "a summary"
    if last - 1 not in left_out and last > 3 and all(not cell or is_value(cell) for cell in rows[last - 1]):
        apart = rows.follows_gap(last - 1) or rows.lacks_a_cell(last - 1)
        if (apart or 4 < last < 10_000) and rows.sums_up(last - 1, means=False):
            if apart:
                left_out[last - 1] = "a total"
            else:
                doubtful[last - 1] = "holds the sum of the rows above"
    return Strays(dict(sorted(left_out.items())), doubtful)


def _labelled(cells: Sequence[np.ndarray]) -> set[int]:
    """The places of the rows that may have such a label, found without a loop over every cell."""
    places: set[int] = set()
    for column in (column for column in cells[:_LABEL_COLUMNS] if column.dtype.kind == "O"):
        text = "\n".join(column if isinstance(column[0], str) and _all_text(column) else map(str, column)).lower()
        if stems := [stem for stem in (*_STEMS, "#") if stem in text]:
            pattern = re.compile("|".join(stems), re.IGNORECASE)
            found = [place for place, cell in enumerate(column) if isinstance(cell, str) and pattern.search(cell)]
            # A word that stands in most rows is data.
            places.update(found if len(found) <= max(len(column) // 2, _LAST_ROWS) else ())
    return places


def _all_text(column: np.ndarray) -> bool:
    return all(issubclass(kind, str) for kind in set(map(type, column)))


def _is_summary(row: Sequence[str]) -> bool:
    label = next((cell for cell in row if cell and not is_value(cell)), "")
    return not (known.TOTALS | known.STATISTICS).isdisjoint(plain(label).split())


def _displaces(rows: _Rows, place: int, label: str) -> bool:
    """Whether the label stands where the other rows have a number."""
    usual = [cell for cell in rows.usual(rows[place].index(label)) if cell]
    return 2 * sum(map(is_value, usual)) > len(usual)


def _footnotes(rows: _Rows) -> int:
    """Marks the lines of text that end the table, and returns the place of the first."""
    first = rows.count
    for place in range(rows.count - 1, max(rows.count - _LAST_ROWS, 0), -1):
        row = [cell for cell in rows[place] if cell]
        if place in rows.left_out or not row:
            continue
        words = plain(row[0]).split()
        is_remark = bool(words) and words[0] in known.REMARKS and not is_value(row[0]) and not _is_summary(row)
        is_remark &= ":" in row[0] or len(words) > 1 or rows.follows_gap(place) or not any(map(is_value, row))
        is_remark |= bool(re.match(r"[*†]+\s*[^\W\d]|\(\d+ rows?\)|\w{1,3} ?= ?[^\W\d]", row[0]))
        is_prose = len(words) >= 3 or (rows.follows_gap(place) and len(rows.cells) > 1)
        is_prose &= not any(map(is_value, row)) and not any(map(is_faulty, row))
        # A short phrase such as "did not fail" stands for a time.
        is_prose &= rows.follows_gap(place) or len(words) > 4 or all(state_of(word_of(c)) is None for c in row)
        is_prose &= len(row) == 1 or rows.follows_gap(place) or len(" ".join(row).split()) > 2 * len(row) + 1
        if not is_remark and not is_prose:
            break
        rows.left_out[place], first = "a note", place
    return first
