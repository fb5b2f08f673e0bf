"""A lifetime model at given parameter values."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..kernels import Reals, Struct
from .elementwise import elementwise
from .family import Member
from .hazards import BOTH, DENSITY, evaluate_hazards, invert_hazards
from .quadrature import running_integral

# Cumulative hazards from where failures are negligible to where survival underflows.
KNOT_LEVELS = np.geomspace(1e-15, 700, 120)


class Distribution(Member):
    """The methods have the names and meanings of scipy.stats, and take a number or an array."""

    _public = "cdf cum_hazard hazard isf logpdf logsf mean median pdf ppf rvs sf std var"
    hazards: Callable[[], Struct]
    origin_at: Callable[[Reals], float]
    # Then the origin is only where failures become negligible, and the formulas hold below it.
    is_unbounded: bool = False

    @property
    def origin(self) -> float:
        return self.origin_at(self.values)

    def _terms(self, t: ArrayLike, want: int) -> tuple[Reals, Reals]:
        time = np.asarray(t, np.float64)
        flat, origin = time.ravel(), -1e300 if self.is_unbounded else self.origin
        # The ends of the range are stood for by their neighbours, where formulas are finite.
        inside = np.clip(np.nan_to_num(flat, nan=1.0), origin if origin else 1e-300, 1e300)
        log_hazard, cum_hazard = evaluate_hazards(self.hazards(), self.values, inside, want)
        cum_hazard[np.isnan(cum_hazard) & (flat >= 1e300)] = np.inf
        log_hazard[flat < origin] = -np.inf
        cum_hazard[flat <= origin] = 0.0
        log_hazard[np.isnan(flat)] = cum_hazard[np.isnan(flat)] = np.nan
        return log_hazard.reshape(time.shape), cum_hazard.reshape(time.shape)

    @elementwise
    def cum_hazard(self, t: ArrayLike) -> Reals:
        return self._terms(t, BOTH)[1][()]

    @elementwise
    def hazard(self, t: ArrayLike) -> Reals:
        with np.errstate(over="ignore"):
            return np.exp(self._terms(t, BOTH)[0])

    @elementwise
    def logsf(self, t: ArrayLike) -> Reals:
        return -self.cum_hazard(t)

    @elementwise
    def sf(self, t: ArrayLike) -> Reals:
        """The reliability R(t)."""
        return np.exp(-self.cum_hazard(t))

    @elementwise
    def cdf(self, t: ArrayLike) -> Reals:
        return -np.expm1(-self.cum_hazard(t))

    @elementwise
    def logpdf(self, t: ArrayLike) -> Reals:
        log_hazard, cum_hazard = self._terms(t, DENSITY)
        with np.errstate(invalid="ignore"):
            return np.where(np.isposinf(cum_hazard), -np.inf, log_hazard - cum_hazard)[()]

    @elementwise
    def pdf(self, t: ArrayLike) -> Reals:
        return np.exp(self.logpdf(t))

    def time_at(self, cum_hazard: Reals) -> Reals:
        flat, origin = np.ravel(cum_hazard), self.origin
        time = invert_hazards(self.hazards(), self.values, origin, flat)
        time[np.isposinf(flat)] = np.inf
        time[~(flat >= 0)] = np.nan
        return time.reshape(np.shape(cum_hazard))[()]

    @elementwise
    def ppf(self, q: ArrayLike) -> Reals:
        """The age by which a share `q` has failed: ppf(0.1) is the B10 life. Infinite if that is never."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.time_at(-np.log1p(-np.asarray(q, np.float64)))

    @elementwise
    def isf(self, q: ArrayLike) -> Reals:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.time_at(-np.log(np.asarray(q, np.float64)))

    def median(self) -> float:
        return float(self.ppf(0.5))

    @cached_property
    def knots(self) -> Reals:
        """Times that cover the distribution from its origin to its far tail."""
        times = self.time_at(KNOT_LEVELS)
        return np.unique(np.append(times[np.isfinite(times)], self.origin))

    def _moment(self, order: int) -> float:
        """The mean of (T - origin)^order; infinite where the tail does not die away."""
        origin, knots = self.origin, self.knots
        levels = self.cum_hazard(knots)
        levels = levels[levels < 1000]
        # The tail beyond the last knot is taken as a power law, with the index seen a little before it.
        near, far = self.time_at(levels[-1] * np.array([0.6, 0.8])) - origin
        index = 0.2 * levels[-1] / max(math.log(far / near), 1e-12) if 0 < near < math.inf else math.inf
        if self.sf(math.inf) > 1e-12 or index <= order * (1 + 1e-6):
            return math.inf
        with np.errstate(over="ignore", invalid="ignore"):
            body = running_integral(lambda t: order * (t - origin) ** (order - 1) * self.sf(t), self.knots)[1][-1]
            last = self.knots[-1]
            tail = np.exp(order * np.log(last - origin) + self.logsf(last)) * order / (index - order)
        return float(body + tail)

    @cached_property
    def _mean(self) -> float:
        return self.origin + self._moment(1)

    def mean(self) -> float:
        return self._mean

    def mean_remaining(self, age: float) -> float:
        if math.isinf(self.mean()):
            return math.inf
        past = self.cum_hazard(age)
        knots = self.time_at(past + KNOT_LEVELS)
        knots = np.unique(np.append(knots[np.isfinite(knots) & (knots > age)], age))
        return float(running_integral(lambda t: np.exp(past - self.cum_hazard(t)), knots)[1][-1])

    def var(self) -> float:
        second = self._moment(2)
        return second if math.isinf(second) else second - self._moment(1) ** 2

    def std(self) -> float:
        return math.sqrt(self.var())

    def rvs(
        self, size: int | tuple[int, ...] | None = None, random_state: int | np.random.Generator | None = 0
    ) -> Reals:
        """Random lives. `random_state` is a seed or a NumPy Generator; None draws afresh at each call."""
        random = (
            random_state if isinstance(random_state, np.random.RandomState) else np.random.default_rng(random_state)
        )
        return self.time_at(np.asarray(random.standard_exponential(size)))
