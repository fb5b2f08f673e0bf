"""The time that a process of wear takes to reach a limit."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ...kernels import Reals
from ...modelling import Distribution, Member, Rate, Shape
from ...modelling.distribution import KNOT_LEVELS
from ...modelling.formulas.hazard_formulas import FormulaFamily
from .clock import Clock

# A time is sought between exp(-this) and exp(this) on the clock.
_REACH = 256.0


def log_share_below(shape: float, x: float) -> float:
    """ln P(shape, x), which stays finite where P underflows."""
    above = scipy.special.gammaincc(shape, x)
    if above < 0.5:
        return math.log1p(-above)
    below = scipy.special.gammainc(shape, x)
    if below > 1e-280:
        return math.log(below)
    return shape * math.log(x) - x - math.lgamma(shape + 1) - math.log1p(-x / (shape + 1))


def _passage_hazard(t: float, shape_rate: float, scaled_margin: float) -> float:
    return -log_share_below(shape_rate * t, scaled_margin)


GAMMA_PASSAGE = FormulaFamily(
    "time-to-limit", "", {"shape_rate": Rate(), "scaled_margin": Shape()}, cum_hazard=_passage_hazard
)


class Passage(Distribution):
    """Of units of one `age`, of which these `shares` have these `margins` to the limit. `params` are the process's."""

    # For spans of the clock and margins: the share that has failed, and the logarithm of the rest.
    _tails: Callable[[Reals, Reals], tuple[Reals, Reals]]
    # For an order and margins: the moments of the span, or None.
    _span_moment: Callable[[float, Reals], Reals | None]
    _clock: Clock
    _age: float
    _margins: Reals
    _shares: Reals

    @classmethod
    def of(
        cls,
        source: Member,
        tails: Callable[[Reals, Reals], tuple[Reals, Reals]],
        span_moment: Callable[[float, Reals], Reals | None],
        clock: Clock,
        age: float,
        margins: Reals,
        shares: Reals,
    ) -> "Passage":
        fields = {"_tails": tails, "_clock": clock, "_age": age, "_margins": margins, "_shares": shares}
        return cls(source.model, source.values, origin_at=GAMMA_PASSAGE.origin, _span_moment=span_moment, **fields)

    def _moment(self, order: int) -> float:
        speed, power = self._clock
        if power == 1 or self._age == 0:
            with np.errstate(all="ignore"):
                moments = self._span_moment(order / power, self._margins)
            if moments is not None and np.isfinite(moments).all():
                return float(moments @ self._shares / speed**order)
        return super()._moment(order)

    def _over(self, span: Reals) -> Reals:
        """The cumulative hazard."""
        with np.errstate(all="ignore"):
            failed, log_left = self._tails(np.clip(span, 1e-250, 1e250)[..., None], self._margins)
            failed, top = failed @ self._shares, np.maximum(log_left.max(axis=-1), -1e300)
            far = -top - np.log(np.exp(log_left - top[..., None]) @ self._shares)
            return np.where(span <= 0, 0.0, np.where(failed < 0.5, -np.log1p(-failed), far))

    def _terms(self, t: ArrayLike, want: int) -> tuple[Reals, Reals]:
        time = np.asarray(t, np.float64)
        inside = np.maximum(time, 1e-200)
        times = np.stack([inside * (1 - 1e-6), np.maximum(time, 0.0), inside * (1 + 1e-6)])
        before, gathered, after = self._over(self._clock.span(self._age, times))
        with np.errstate(divide="ignore", invalid="ignore"):
            log_hazard = np.log(np.maximum(after - before, 0.0) / (2e-6 * inside))
        return np.where(time < 0, -np.inf, log_hazard), np.asarray(gathered)

    @cached_property
    def knots(self) -> Reals:
        # They only split an integral, so rough ones do, at a third of the cost.
        times = self._sought(KNOT_LEVELS, 1e-3)
        return np.unique(np.append(times[np.isfinite(times)], self.origin))

    def time_at(self, cum_hazard: Reals) -> Reals:
        return self._sought(cum_hazard, 1e-13)

    def _sought(self, cum_hazard: Reals, tolerance: float) -> Reals:
        target = np.ravel(cum_hazard)
        # With few targets, many points in a round cost no more than one.
        parts = 64 if len(target) * len(self._margins) < 20 else 2
        low, width, inner = np.full(len(target), -_REACH), 2 * _REACH, np.arange(1, parts)
        while width > tolerance:
            width /= parts
            low += width * np.sum(self._over(np.exp(low[:, None] + width * inner)) < target[:, None], axis=1)
        time = np.where(low > _REACH - 1, np.inf, self._clock.duration(self._age, np.exp(low + width)))
        time = np.select([target == 0, np.isposinf(target), target > 0], [0.0, np.inf, time], np.nan)
        return time.reshape(np.shape(cum_hazard))[()]
