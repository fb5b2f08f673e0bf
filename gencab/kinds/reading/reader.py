"""The numbers, labels, times and states of a table's rows, by whichever columns give them."""

from typing import NamedTuple

import numpy as np

from ... import columns
from ...errors import InputError
from ...kernels import Reals
from ...tables.cells import dates
from ...tables.cells.numbers import shown
from ...tables.cells.states import State, word_of
from ...tables.cells.times import UNMARKED, Times
from ...tables.cells.units import UNITS
from ...tables.dialect import option
from ...tables.table import Table
from .cast import Cast


class Lives(NamedTuple):
    """Each row's time and state. `starts` are the lower ends of intervals, NaN where there is none."""

    time: Reals
    states: np.ndarray
    starts: Reals | None = None


class Reader:
    """Reads the rows of `table`, which is the cast's or a group of it, and records what each column was read as."""

    def __init__(self, table: Table, cast: Cast) -> None:
        self.table, self.cast, self.flags = table, cast, cast.flags
        self.keys = {role: column.key for role, column in cast.roles.items()}
        self.parts: dict[str, str] = {}
        self.doubts: list[str] = []
        self.time_unit: str | None = None
        self.count = len(next(iter(table.cells.values())))

    def note(self, role: str, *remarks: str) -> str:
        key = self.keys[role]
        part = role + f" ({', '.join(remarks)})" * bool(remarks)
        self.parts[key] = f"{self.parts[key]} and {part}" if key in self.parts and role not in self.parts[key] else part
        return key

    def require(self, role: str, valid: np.ndarray, rule: str) -> None:
        columns.require(role, self.table.cells[self.keys[role]], valid, rule)

    def numbers(self, role: str) -> Reals:
        return self.table.numbers(self.note(role))

    def covariates(self) -> dict[str, np.ndarray]:
        self.parts |= dict.fromkeys(self.cast.covariates.values(), "covariates")
        return {name: self.table.values(key) for name, key in self.cast.covariates.items()}

    def labels(self, role: str) -> np.ndarray | None:
        return self.table.labels(self.note(role)) if role in self.keys else None

    def times(self, role: str, open_ended: bool = False) -> Times:
        """All columns of times are brought to the unit of the main one."""
        main = next(self.keys[key] for key in ("time", "gap", "upper", "failures", "end") if key in self.keys)
        key, own, base = self.keys[role], self.cast.roles[role].name.unit, self.cast.unit_of(main)
        times = self.table.times(key, base, open_ended)
        self.time_unit = base.name if base else "hours" if self.table.cells[key].dtype.kind == "m" else self.time_unit
        if own and base and own != base and not times.remarks:
            if own.family != base.family:
                raise InputError(f"{self.table.source}: {key!r} is in {own.name}, and {main!r} is in {base.name}.")
            times = times._replace(values=times.values * own.size / base.size, remarks=(f"converted to {base.name}",))
        if self.cast.unit_column is not None:
            times = times._replace(values=times.values * self._factors(self.cast.unit_column))
        self.note(role, *times.remarks)
        return times

    def _factors(self, key: str) -> Reals:
        words = [word_of(shown(cell)) for cell in self.table.cells[key]]
        base = UNITS[word_of(self.cast.columns[key].filled[0])]
        fits = np.array([word in UNITS and UNITS[word].family == base.family for word in words])
        columns.require(key, self.table.cells[key], fits, f"the times cannot be given in {base.name}, as the first is")
        self.time_unit = base.name
        self.parts[key] = f"the unit of each time (all are converted to {base.name})"
        return np.array([UNITS[word].size / base.size for word in words])

    def states(self, marks: np.ndarray | None = None, sign: str = "") -> np.ndarray:
        """From the flags, and from `marks`, which are what `sign` shows. With neither, every row is a failure."""
        if self.flags is None:
            return np.full(self.count, State.FAILED) if marks is None else np.maximum(marks, State.FAILED)
        key = self.note("event", self.flags.rule())
        states = self.flags.states(self.table.cells[key])
        if marks is None:
            return states
        marked, cells = (marks != UNMARKED) & (states != State.SKIP), self.table.cells[key]
        survives, says_so = marks == State.SUSPENDED, states == State.SUSPENDED
        yet = f"yet {sign} says that the unit has"
        columns.require(key, cells, ~marked | says_so | ~survives, f"that is a failure, {yet} not failed")
        columns.require(key, cells, ~marked | survives | ~says_so, f"that is a suspension, {yet} failed")
        return np.where(marked, marks, states)

    def lives(self, role: str) -> Lives:
        times = self.times(role)
        return Lives(times.values, self.states(times.marks, "its time"), times.starts)

    def between(self) -> Lives:
        """From a start and an end: two dates, or two readings of a meter."""
        start, end = self.cast.roles.get("start"), self.cast.roles["end"]
        is_meter = start is not None and start.kind == "numbers" and not (start.has_day_numbers and end.has_day_numbers)
        lives = self._between_readings() if is_meter else self._between_dates()
        self.keys["time"] = end.key
        return lives

    def _between_readings(self) -> Lives:
        first, last = self.times("start").values, self.times("end")
        self.note("end", "the time is the end less the start")
        self.require("start", ~np.isnan(first), "every unit needs its first reading")
        self.require("end", ~np.isnan(last.values), "every unit needs its last reading")
        self.require("end", last.values >= first, "the unit ends before it starts")
        return Lives(last.values - first, self.states(last.marks, "its time"))

    def _between_dates(self) -> Lives:
        first, last = self.first_days(), self.days("end")
        self.note("end", "times are in days")
        self.time_unit = "days"
        ongoing = np.isnan(last)
        if "suspensions" in self.keys:
            last = np.where(ongoing, self.days("suspensions"), last)
            self.note("suspensions", "for units with no end")
        as_of = self.day("as_of", self.cast.request.as_of)
        if as_of is None:
            cure = f"for units still working, give the date of the records with {option('as_of', 'DATE')}"
            self.require("end", ~np.isnan(last), cure)
        else:
            # The day of the records counts to its end.
            self.require("end", ~(last >= as_of + 1), "that is after the date of the records")
            last[np.isnan(last)] = as_of
        self.require("end", last >= first, "the unit ends before it starts")
        return Lives(last - first, self.states(np.where(ongoing, State.SUSPENDED, UNMARKED), "the missing date"))

    def first_days(self) -> Reals:
        if "start" not in self.keys:
            return np.full(self.count, self.day("since", self.cast.since))
        first = self.days("start")
        self.note("start")
        self.require("start", ~np.isnan(first), "every unit needs its date")
        return first

    def days(self, role: str) -> Reals:
        return dates.days(self.keys[role], self.table.cells[self.keys[role]], self.cast.date_order)

    def day(self, name: str, value: object) -> float | None:
        if value is None:
            return None
        try:
            order = self.cast.date_order or dates.proven_order([value])
            day = float(dates.days(name, np.array([value], object), order)[0])
        except InputError:
            day = np.nan
        if np.isnan(day):
            raise InputError(f"{name} must be a date such as 2024-12-31, not {value!r}.")
        return day
