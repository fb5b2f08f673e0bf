"""Estimates that assume no model: Kaplan-Meier and Turnbull."""

from typing import NamedTuple

import numpy as np

from ...kernels import Ints, Reals, Struct, kernel, run
from ...modelling import collapse
from .records import Lifetimes

# Turnbull's iteration ends once no share moves by more, or after so many rounds.
_FINE, _ROUNDS = 1e-7, 2000


class Steps(NamedTuple):
    """The survival falls to `survival[k]` somewhere from `start[k]` to `end[k]`, which are equal for a failure time."""

    start: Reals
    end: Reals
    survival: Reals


def _weight_from(values: Reals, weights: Reals, time: Reals) -> Reals:
    """The total weight of the values at or above each time."""
    order = np.argsort(values)
    return np.append(np.cumsum(weights[order][::-1])[::-1], 0.0)[np.searchsorted(values[order], time)]


def kaplan_meier(time: Reals, failed: np.ndarray, count: Reals, entry: Reals | None = None) -> Steps:
    rows = failed & (count > 0)
    times, failures = collapse(time[rows], count[rows])
    at_risk = _weight_from(time, count, times) - (0.0 if entry is None else _weight_from(entry, count, times))
    return Steps(times, times, np.cumprod(1 - failures / np.maximum(at_risk, failures), dtype=np.float64))


class _Masses(Struct):
    mass: Reals
    size: int
    # Four for each row: the range of intervals that it may have failed in, and the range in which it would be seen.
    spans: Ints
    weight: Reals
    rows: int
    tolerance: float
    beyond: Reals
    claims: Reals


@kernel
def _make_consistent(task: _Masses) -> None:
    mass, beyond, claims, spans = task.mass, task.beyond, task.claims, task.spans
    for _ in range(_ROUNDS):
        for k in range(task.size - 1, -1, -1):
            beyond[k], claims[k] = beyond[k + 1] + mass[k], 0.0
        for i in range(task.rows):
            first, past, seen_from, seen_to = spans[4 * i], spans[4 * i + 1], spans[4 * i + 2], spans[4 * i + 3]
            share = task.weight[i] / max(beyond[first] - beyond[past], 1e-300)
            claims[first] += share
            claims[past] -= share
            # Each truncated row stands for others like it that failed too early or too late to be seen.
            seen = task.weight[i] / max(beyond[seen_from] - beyond[seen_to], 1e-300)
            if seen_from > 0:
                claims[0] += seen
                claims[seen_from] -= seen
            claims[seen_to] += seen
        claimed = total = change = 0.0
        for k in range(task.size):
            claimed += claims[k]
            claims[k] = mass[k] * max(claimed, 0.0)
            total += claims[k]
        for k in range(task.size):
            change, mass[k] = max(change, abs(claims[k] / total - mass[k])), claims[k] / total
        if change < task.tolerance:
            break


def turnbull(
    lower: Reals,
    upper: Reals,
    count: Reals,
    entry: Reals | None = None,
    cutoff: Reals | None = None,
    tolerance: float = _FINE,
) -> Steps:
    """By self-consistency, over the innermost intervals. With cutoffs it is for the lives that end by the last."""
    lower, upper, weight = (
        np.where(lower < upper, np.nextafter(lower, np.inf), lower)[count > 0],
        upper[count > 0],
        count[count > 0],
    )
    if entry is None and cutoff is None:
        pairs, weight = collapse(lower + 1j * np.minimum(upper, 1e308), weight)
        lower, upper = pairs.real, np.where(pairs.imag < 1e308, pairs.imag, np.inf)
    starts, ends = np.unique(lower), np.unique(upper)
    end = np.unique(ends[np.searchsorted(ends, starts)])
    start = starts[np.searchsorted(starts, end, side="right") - 1]
    first, past = np.searchsorted(start, lower), np.searchsorted(end, upper, side="right")
    seen_from = np.zeros(len(weight), int) if entry is None else np.searchsorted(start, entry[count > 0])
    size = len(start)
    seen_to = np.full(len(weight), size) if cutoff is None else np.searchsorted(end, cutoff[count > 0], side="right")
    mass = np.full(size, 1 / size)
    spans = np.column_stack([first, past, seen_from, seen_to]).astype(np.int64).ravel()
    scratch = {"beyond": np.zeros(size + 1), "claims": np.zeros(size + 1)}
    given = {"spans": spans, "weight": weight.astype(np.float64), "rows": len(weight), "tolerance": tolerance}
    run(_Masses(mass=mass, size=size, **given, **scratch))
    finite = np.isfinite(end)
    return Steps(start[finite], end[finite], np.clip(1 - np.cumsum(mass), 0, 1)[finite])


def survival_steps(data: Lifetimes, tolerance: float = _FINE) -> Steps:
    rows = data.working
    if rows.bracketed.any() or rows.cutoff is not None:
        steps = turnbull(rows.lower, rows.upper, rows.count, rows.entry, rows.cutoff, tolerance)
    else:
        steps = kaplan_meier(rows.lower, np.isfinite(rows.upper), rows.count, rows.entry)
    return Steps(steps.start - data.offset, steps.end - data.offset, steps.survival)
