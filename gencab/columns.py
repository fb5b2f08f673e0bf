"""Lists, arrays and DataFrame columns as checked NumPy arrays."""

import math
from collections.abc import Iterable, Mapping, Sized
from typing import Any, cast

import numpy as np

from .errors import InputError, RowError, RuleError
from .kernels import Reals

FINITE = "a time must be a finite number"


def raw(name: str, values: object) -> np.ndarray:
    if type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind not in "US":
        return values
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    if hasattr(values, "__next__"):
        values = list(cast(Iterable, values))
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.fromiter(cast(Iterable, values), object)
    if array.dtype.kind in "US":
        # NumPy would have turned the numbers in a mixed list into text.
        array = np.asarray(values, object)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        found = f"an array of shape {array.shape}" if array.ndim else repr(values)[:60]
        raise InputError(f"{name} must be one column of values, not {found}.")
    return array


def is_missing(value: object) -> bool:
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def numbers(name: str, values: object) -> Reals:
    """A new float array, with NaN for missing values."""
    array = raw(name, values)
    if array.dtype.kind in "biuf":
        return array.astype(np.float64)
    if array.dtype.kind != "O":
        kind = {"M": "dates", "m": "durations", "c": "complex numbers"}.get(array.dtype.kind, array.dtype.name)
        raise InputError(f"{name} holds {kind}. Give real numbers, in a unit of your choice.")
    converted = np.empty(len(array))
    for index, value in enumerate(array):
        try:
            converted[index] = math.nan if is_missing(value) else float(value)
        except (TypeError, ValueError):
            raise RowError(name, index, f"is {value!r}, which is not a number.") from None
    return converted


def require(name: str, values: np.ndarray, valid: np.ndarray, rule: str) -> None:
    """Raise for the first row that is not `valid`."""
    if np.count_nonzero(valid) < valid.size:
        bad = np.flatnonzero(~valid)
        value = values[bad[0]]
        shown = "missing (NaN)" if is_missing(value) else f"{value:g}" if isinstance(value, float) else repr(value)
        others = f" {len(bad) - 1} more rows have this fault." if len(bad) > 1 else ""
        raise RuleError(name, int(bad[0]), shown, f"{rule}.{others}")


def same_length(**columns: Sized | None) -> None:
    (first, size), *others = [(name, len(column)) for name, column in columns.items() if column is not None]
    for name, length in others:
        if length != size:
            raise InputError(
                f"{name} has {length} values and {first} has {size}: the lengths must be equal "
                f"(row {min(length, size) + 1} is incomplete)."
            )
    if size == 0:
        raise InputError("The data is empty: there are no rows.")


def times(name: str, values: Reals, signed: bool = False) -> Reals:
    require(name, values, np.isfinite(values), FINITE)
    require(name, values, (values >= 0) | signed, "a time cannot be negative")
    return values


def times_and_events(time: object, event: object, name: str = "time", signed: bool = False) -> tuple[Reals, np.ndarray]:
    time = numbers(name, time)
    event = np.ones(len(time)) if event is None else numbers("event", event)
    same_length(**{name: time, "event": event})
    require("event", event, (event == 0) | (event == 1), "it must be 1 (failed) or 0 (censored)")
    return times(name, time, signed), event.astype(np.int64)


def counts(values: object, like: np.ndarray) -> Reals:
    if values is None:
        return np.ones(len(like))
    count = numbers("count", values)
    same_length(time=like, count=count)
    whole = np.isfinite(count) & (count >= 0) & (count == np.floor(count))
    require("count", count, whole, "a count must be a whole number of units, 0 or more")
    return count


def label(value: object) -> str:
    """A name as text, with 3.0 and 3 the same name."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value).strip()


def labels(name: str, values: object) -> np.ndarray:
    """Names as an object array of text. None may be missing."""
    array = raw(name, values)
    if array.dtype.kind in "iub":
        distinct, index = np.unique(array, return_inverse=True)
        return np.array([str(value) for value in distinct], object)[index]
    named = np.array(["" if is_missing(value) else label(value) for value in array], object)
    require(name, array, named != "", f"every row needs a {name}")
    return named


def codes(names: np.ndarray) -> tuple[list[Any], np.ndarray]:
    """The distinct names in order of appearance, and each row's place among them."""
    listed = names.tolist() if names.dtype.kind == "O" else list(names)
    places = {name: place for place, name in enumerate(dict.fromkeys(listed))}
    return list(places), np.fromiter(map(places.__getitem__, listed), np.int64, len(listed))


def unit_index(unit: np.ndarray | None, rows: int) -> np.ndarray:
    """Each row's place among the units. Without names, all rows are of one."""
    return np.zeros(rows, int) if unit is None else codes(unit)[1]


def named(what: str, table: object) -> dict[str, np.ndarray]:
    """The columns of a dict or a DataFrame; none for None."""
    if table is None:
        return {}
    if not hasattr(table, "columns") and not hasattr(table, "keys"):
        raise InputError(f"{what} must be named columns: a dict or a DataFrame.")
    keyed = cast(Mapping, table)
    return {str(key): raw(str(key), keyed[key]) for key in getattr(table, "columns", keyed)}
