"""The fit that rounded times would have given as the intervals that they stand for."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..fitting.estimate import Estimate
from ..kinds.lifetimes.records import Lifetimes
from ..modelling import Rounding
from ..modelling.rounding import WAYS

# Readings are rounded up more often than not, so another way must be this much better in BIC.
_MARGIN = 2.0


def in_intervals(data: Lifetimes, grid: Rounding) -> Lifetimes:
    """A survivor with the time of a failure outlived its step. Else the two overlap, which flatters rounding down."""
    found = data.as_intervals(grid)
    times, first = np.unique(data.lower[data.exact], return_index=True)
    place = np.minimum(times.searchsorted(data.lower), len(times) - 1)
    ends = found.upper[data.exact][first][place]
    return found.copy_with(lower=np.where(np.isinf(data.upper) & (times[place] == data.lower), ends, found.lower))


def unrounded(
    fit_to: Callable[[Lifetimes], Estimate], data: Lifetimes, grid: Rounding
) -> tuple[Estimate | None, Rounding]:
    """The best fit over the ways of rounding, which the data does not state; and the grid with that way."""
    found: tuple[Estimate | None, Rounding] = None, replace(grid, way="up")
    needed = math.inf
    for way in WAYS if grid.even else ["up"]:
        tried = replace(grid, way=way)
        try:
            fit = fit_to(in_intervals(data, tried))
        except InputError:
            continue
        if not fit.is_spike and fit.bic < needed:
            found, needed = (fit, tried), fit.bic - _MARGIN * (way == "up")
    return found
