"""Repeated failures of repairable units."""

from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ... import columns
from ...errors import InputError
from ...kernels import Reals
from ...modelling import Extent, FailureTimes, Rounding, collapse
from ...modelling.capabilities import MOST_EVENTS
from ...modelling.rounding import rounding_of
from ...modelling.terms import checked_covariates
from ...words import plural
from .history import History, check_windows, history_of

_WORDS = np.array(["end", "failure", "PM"], object)
_IF_PM = "If it is preventive work, name its flag with --pm VALUE (pm= or preventive= in Python)"


class Recurrences(FailureTimes):
    """The failures of repairable units: one row for each.

    Parameters
    ----------
    time : array_like
        The unit's cumulative operating time.
    event : array_like, optional
        1 for a failure, 0 for the end of the unit's observation. Without such a row it ends at the last action.
    unit : array_like, optional
        Which unit of a fleet the row belongs to. Left out, there is one unit.
    preventive : array_like of bool, optional
        True for a preventive action. Its event is 0, and the observation goes on.
    entry : array_like, optional
        The age at which the row's window of observation opened. A unit may have several, each with its end.
    count : array_like, optional
        How many failures came at the row's time. The row is repeated so often.
    covariates : dict or DataFrame, optional
        Named columns, with one value for each unit.

    Examples
    --------
    >>> import gencab
    >>> gencab.Recurrences([310, 520, 600, 450, 600], event=[1, 1, 0, 1, 0], unit=[1, 1, 1, 2, 2]).describe()
    '3 failures on 2 repairable units'
    """

    _public = "covariates entry event failures from_counts from_gaps grouped preventive time unit"
    time: Reals
    event: np.ndarray
    unit: np.ndarray | None
    preventive: np.ndarray | None
    entry: Reals | None
    # For records `from_counts`, the failures between each row's entry and its time.
    grouped: Reals | None

    def __init__(
        self,
        time: ArrayLike,
        event: ArrayLike | None = None,
        unit: ArrayLike | None = None,
        *,
        preventive: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
        covariates: object = None,
    ) -> None:
        is_flagged = event is not None
        time, event = columns.times_and_events(time, event)
        planned = None if preventive is None else _planned(preventive, event, is_flagged)
        event = event if planned is None else event * ~planned
        columns.require("time", time, (time > 0) | (event == 0), "a failure time must be positive, not zero")
        self._set(time=time, event=event, preventive=planned, grouped=None)
        self._complete(unit, entry, covariates)
        if count is not None:
            self.__setstate__(self.take(repeated_rows(count, event)).__getstate__())
            del vars(self)["history"], vars(self)["unit_codes"]

    def _complete(self, unit: ArrayLike | None, entry: ArrayLike | None, covariates: object) -> None:
        unit = None if unit is None else columns.labels("unit", unit)
        entry = None if entry is None else columns.times("entry", columns.numbers("entry", entry))
        columns.same_length(time=self.time, unit=unit, entry=entry)
        entry = entry if entry is not None and (entry.any() or self.grouped is not None) else None
        self._set(unit=unit, entry=entry, covariates=checked_covariates(covariates, self.time))
        history = self.history
        if entry is not None:
            check_windows(history, entry, self.unit_codes[0], self.grouped is not None)
        else:
            for k in np.flatnonzero(~(history.failed | history.preventive | history.last))[:1]:
                rule = f"it ends the observation of unit {self.unit_codes[0][history.unit[k]]}, which has a later row"
                columns.require("event", 1.0 * self.event, np.arange(len(self)) != history.row[k], f"{rule}. {_IF_PM}")
        for name, column in self.covariates.items():
            is_alike = column == column[self.first_rows][self.unit_codes[1]]
            columns.require(name, column, is_alike, "every row of a repairable unit must give the same covariate")

    @classmethod
    def from_counts(
        cls,
        start: ArrayLike,
        end: ArrayLike,
        failures: ArrayLike,
        unit: ArrayLike | None = None,
        *,
        covariates: object = None,
    ) -> "Recurrences":
        """From the number of failures in each period of a unit's operating time, where their own times are unknown."""
        time = columns.times("time", columns.numbers("time", end))
        data, grouped = object.__new__(cls), columns.counts(failures, time)
        data._set(time=time, event=(grouped > 0).astype(np.int64), preventive=None, grouped=grouped)
        data._complete(unit, start, covariates)
        columns.require("time", time, time != data.entry, "a period must end after it starts")
        return data

    @classmethod
    def from_gaps(
        cls,
        gap: ArrayLike,
        event: ArrayLike | None = None,
        unit: ArrayLike | None = None,
        *,
        preventive: ArrayLike | None = None,
        covariates: object = None,
    ) -> "Recurrences":
        """From the times between actions, each unit's in the order in which they happened."""
        gap = columns.times_and_events(gap, event, "gap")[0]
        unit = None if unit is None else columns.labels("unit", unit)
        columns.same_length(gap=gap, unit=unit)
        index = columns.unit_index(unit, len(gap))
        order = np.argsort(index, kind="stable")
        time = np.empty(len(gap))
        for rows in np.split(order, np.flatnonzero(np.diff(index[order])) + 1):
            time[rows] = np.cumsum(gap[rows])
        return cls(time, event, unit, preventive=preventive, covariates=covariates)

    def __len__(self) -> int:
        return len(self.time)

    @cached_property
    def unit_codes(self) -> tuple[list[str], np.ndarray]:
        return (["1"], np.zeros(len(self.time), np.int64)) if self.unit is None else columns.codes(self.unit)

    @cached_property
    def history(self) -> History:
        return history_of(self.unit_codes[1], self.time, self.event, self.preventive, self.entry, self.grouped is None)

    @property
    def first_rows(self) -> np.ndarray:
        return self.history.row[self.history.first]

    @property
    def is_plain(self) -> bool:
        """Whether all units are alike, were watched from new, and had repairs alone."""
        return self.entry is None and self.preventive is None and not self.covariates

    @property
    def row_failures(self) -> Reals:
        """In the order of the history."""
        return 1.0 * self.history.failed if self.grouped is None else self.grouped[self.history.row]

    @property
    def was_sorted(self) -> bool:
        history = self.history
        rises = (history.time[1:] > history.time[:-1]) & ~history.first[1:]
        return not np.count_nonzero(rises & (history.row[1:] < history.row[:-1]))

    @property
    def tied_rows(self) -> np.ndarray:
        return self.history.row[self.history.failed & (self.history.gap + self.history.unseen == 0)]

    @cached_property
    def failures(self) -> float:
        return float((self.event if self.grouped is None else self.grouped).sum())

    @property
    def size(self) -> float:
        return self.failures

    @property
    def densities(self) -> float:
        return self.failures if self.grouped is None else 0.0

    @cached_property
    def extent(self) -> Extent:
        if self.failures == 0:
            raise InputError(
                "The data has no failures, so there is nothing to fit. In the event column, 1 is a failure."
            )
        history = self.history
        if not history.gap.any():
            raise InputError("Every window of observation ends where it starts, so there is nothing to fit.")
        timed = history.failed & (history.gap > 0)
        timed = timed if timed.any() else history.gap > 0
        each = np.maximum(self.row_failures[timed], 1.0)
        gaps, weights = collapse(history.gap[timed] / each, each)
        return Extent(gaps, weights, float(self.time.max()), float(history.gap.sum()), float(gaps[0]), exact=False)

    def rescaled(self, factor: float) -> "Recurrences":
        return self.copy_with(time=self.time * factor, entry=None if self.entry is None else self.entry * factor)

    @property
    def outlasting(self) -> np.ndarray:
        history, beyond = self.history, np.empty(len(self), bool)
        beyond[history.row] = (~history.failed & (history.gap > 0))[history.last][history.unit]
        return beyond

    @cached_property
    def rounding(self) -> Rounding | None:
        """Of the gaps between failures."""
        return rounding_of(self.extent.failures, self.extent.weights) if self.densities else None

    def reach(self) -> tuple[Reals, Reals]:
        """For each row, the earliest and latest time that a failure could have had without leaving its window."""
        history, latest = self.history, np.empty(len(self))
        stops = np.flatnonzero(~(history.failed | history.preventive) | history.last | np.roll(history.unseen > 0, -1))
        latest[history.row] = history.time[stops[np.searchsorted(stops, np.arange(len(self)))]]
        return np.zeros(len(self)) if self.entry is None else self.entry, latest

    def rounded(self, simulated: Self, rounding: Rounding) -> Self:
        if not self.is_plain:
            moves = (simulated.event == 1) & bool(len(self.tied_rows))
            time = np.clip(rounding.rounded(simulated.time), *simulated.reach())
            return simulated.copy_with(time=np.where(moves, time, simulated.time))
        history = simulated.history
        if len(self.tied_rows):
            # Failures on one day show that the dates were rounded, not the gaps.
            time = np.where(history.failed, rounding.rounded(history.time), history.time)
        else:
            sums = np.cumsum(gaps := np.where(history.failed, rounding.rounded(history.gap), 0.0))
            time = np.where(history.failed, sums - (sums - gaps)[history.first][history.unit], history.time)
        end = np.where(history.failed, np.inf, history.time)[history.last][history.unit]
        kept = time <= end
        return simulated.take(history.row[kept]).copy_with(time=time[kept])

    def watched(self, time: Reals) -> Reals:
        """How many units were under observation at each time."""
        starts, ends = map(np.sort, self.history.windows())
        return np.maximum(np.searchsorted(starts, time) - np.searchsorted(ends, time), 1.0)

    def mean_cumulative(self) -> tuple[Reals, Reals]:
        """Nelson's estimate of the mean number of failures of a unit, at each failure time or end of a period."""
        history, failures = self.history, self.row_failures
        counted = history.failed | (self.grouped is not None)
        times, failures = collapse(history.time[counted], failures[counted])
        return times, np.cumsum(failures / self.watched(times))

    def numbers(self) -> dict[str, np.ndarray]:
        flags = {} if self.preventive is None else {"event": self.event, "preventive": self.preventive}
        return self.columns() | {"unit": self.unit_codes[1]} | flags

    def columns(self) -> dict[str, np.ndarray]:
        event = self.event if self.preventive is None else _WORDS[self.event + 2 * self.preventive]
        table = {"unit": self.unit, "entry": self.entry, "time": self.time, "event": event}
        if self.grouped is not None:
            table = {"unit": self.unit, "from": self.entry, "to": self.time, "failures": self.grouped}
        return {name: column for name, column in table.items() if column is not None} | self.covariates

    def describe(self) -> str:
        what, history = plural(self.failures, "failure"), self.history
        if self.preventive is not None:
            what += f" and {plural(self.preventive.sum(), 'preventive action')}"
        if self.grouped is not None:
            what += f" in {plural(len(self), 'period')}"
        elif history.unseen.any():
            what += f" in {plural(len(history.windows()[0]), 'window')}"
        return f"{what} on {plural(len(self.unit_codes[0]), 'repairable unit')}"


def _planned(preventive: ArrayLike, event: np.ndarray, is_flagged: bool) -> np.ndarray | None:
    flags = columns.numbers("preventive", preventive)
    columns.same_length(time=event, preventive=flags)
    columns.require("preventive", flags, (flags == 0) | (flags == 1), "it must be true or false")
    if is_flagged:
        columns.require(
            "event", 1.0 * event, event * flags == 0, "a preventive action is no failure, so its event is 0"
        )
    return flags == 1 if flags.any() else None


def repeated_rows(count: ArrayLike, failed: np.ndarray) -> np.ndarray:
    """Each row's place, once for each of its failures."""
    counts = columns.counts(count, failed)
    columns.require("count", counts, (counts > 0) | (failed == 0), "a row of failures must count one or more")
    columns.require("count", counts, (counts <= 1) | (failed == 1), "only failures can share a row")
    columns.require("count", counts, np.cumsum(counts) <= MOST_EVENTS, f"that makes over {MOST_EVENTS:,} failures")
    return np.repeat(np.arange(len(counts)), np.maximum(counts, 1).astype(np.int64))
