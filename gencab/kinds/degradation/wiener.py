"""Degradation as a Wiener process: the change over a span dt of its clock is normal(drift dt, sigma^2 dt).

An error of variance noise^2 on each reading ties neighbouring changes together. A Kalman filter unties them.
"""

import math
from collections.abc import Mapping

import numpy as np
import scipy

from ...kernels import Reals, Struct, advance, evaluate, kernel
from ...kernels.calls import OUTER_PRODUCT
from ...modelling import Extent, Model, Parameter, Records, Shape
from ...modelling.axes import EXPONENTIAL, SINH, Axis
from .clock import Clocked, clocked, span_of
from .process import POWER, WearModel, WearProcess
from .records import Degradation
from .views import Rises, normal_rises

_DRIFT, _SIGMA, _NOISE = range(3)


class Drift(Parameter):
    """A speed of either sign. `typical` is the range of its size, over which the search is logarithmic."""

    def axis(self, extent: Extent, low: float, high: float) -> Axis:
        least, most = self.typical or (1e-3, 1e3)
        start, end = low if low > -math.inf else min(-most, 2 * high), high if high < math.inf else max(most, 2 * low)
        return Axis(SINH, start, end, 0.0, least, (30.0 * (low == -math.inf), 30.0 * (high == math.inf)))


class Scatter(Shape):
    """A standard deviation in the levels' unit. With `low=0` it may be exactly 0."""

    _reach = 60.0
    _ordinary = (0.1, 0.5)

    def admits(self, value: float) -> bool:
        return super().admits(value) or value == self.low

    def axis(self, extent: Extent, low: float, high: float) -> Axis:
        axis = super().axis(extent, low, high)
        if low > 0 or self.low is None:
            return axis
        return Axis(EXPONENTIAL, 0.0, axis.end, -axis.start, reach=(0.0, axis.reach[1]), grid=axis.grid)


class _Changes(Clocked):
    has_noise: int
    # For each group: its number of changes, their mean, and the sum of their squares about it.
    number: Reals
    change: Reals
    squares: Reals
    # How many of its two readings have an error, and 1 if it shares one with the change before.
    noisy_ends: Reals
    follows: Reals
    # What each change was beyond its forecast from the earlier ones, and the variance of that.
    errors: Reals
    variances: Reals
    work: Reals


@kernel
def _log_likelihood(model: _Changes, values: Reals, order: int, out: Reals) -> float:
    size, drift, sigma = model.size, values[_DRIFT], values[_SIGMA]
    noise = values[_NOISE] if model.has_noise else 0.0
    error_slopes, variance_slopes = model.work, advance(model.work, size)
    total, error, variance = 0.0, 0.0, 1.0
    for k in range(2 * size):
        model.work[k] = 0.0
    for i in range(model.count):
        span, number, gain = span_of(model, values, i), model.number[i], model.follows[i] * noise * noise / variance
        if order:
            for k in range(size):
                in_noise = 2.0 * noise * (k == _NOISE)
                gain_slope = (model.follows[i] * in_noise - gain * variance_slopes[k]) / variance
                error_slopes[k] = gain * error_slopes[k] + gain_slope * error - drift * model.span_slopes[k]
                variance_slopes[k] = sigma * sigma * model.span_slopes[k] - gain_slope * noise * noise
                variance_slopes[k] += (model.noisy_ends[i] - gain) * in_noise
            error_slopes[_DRIFT] -= span
            variance_slopes[_SIGMA] += 2.0 * sigma * span
        error = model.change[i] - drift * span + gain * error
        variance = sigma * sigma * span + (model.noisy_ends[i] - gain) * noise * noise
        if not variance > 0.0:
            return -math.inf
        model.errors[i], model.variances[i] = error, variance
        misfit, weight = (number * error * error + model.squares[i]) / variance, number / variance
        total -= 0.5 * (number * math.log(2.0 * math.pi * variance) + misfit)
        for k in range(size * (order > 0)):
            out[k] += 0.5 * (misfit - number) * variance_slopes[k] / variance - weight * error * error_slopes[k]
            # The expected information stands for the outer product of the scores.
            for j in range(size * (order == OUTER_PRODUCT)):
                in_variance = 0.5 * variance_slopes[k] * variance_slopes[j] / variance
                out[(1 + k) * size + j] += weight * (error_slopes[k] * error_slopes[j] + in_variance)
    return total


class WienerProcess(WearProcess):
    @property
    def drift(self) -> float:
        return self.values[_DRIFT]

    @property
    def noise(self) -> float:
        return self.model.value_of("noise", self.values, 0.0)

    def sense(self, limit: float) -> int:
        return 1 if limit > self.start else -1

    def changes(self, span: Reals, random: np.random.Generator) -> Reals:
        return self.drift * span + self.values[_SIGMA] * np.sqrt(span) * random.standard_normal(len(span))

    def _spread(self, span: Reals) -> Reals:
        return np.sqrt(self.values[_SIGMA] ** 2 * span + self.noise**2)

    def change_quantile(self, span: Reals, share: float) -> Reals:
        return self.drift * span + self._spread(span) * scipy.special.ndtri(share)

    def change_below(self, span: Reals, change: Reals) -> Reals:
        return scipy.special.ndtr((change - self.drift * span) / self._spread(span))

    def passage_tails(self, sense: int, span: Reals, margin: Reals) -> tuple[Reals, Reals]:
        """The inverse Gaussian law, in a form that neither overflows nor cancels."""
        drift, erfcx = sense * self.drift, scipy.special.erfcx
        # Without scatter the passage is sudden, and this little keeps its formulas finite.
        variance = np.maximum(self.values[_SIGMA] ** 2, 1e-14 * abs(drift) * margin + 1e-300)
        with np.errstate(all="ignore"):
            root = np.sqrt(2 * variance * span)
            short, mirrored = (margin - drift * span) / root, (margin + drift * span) / root
            if drift > 0:
                returned = np.exp(-(short**2)) * erfcx(mirrored)
            else:
                returned = np.exp(2 * drift * margin / variance) * scipy.special.erfc(mirrored)
            failed = 0.5 * (scipy.special.erfc(short) + returned)
            far = np.log(0.5 * np.maximum(erfcx(-short) - erfcx(mirrored), 0.0)) - short**2
            return failed, np.where(short < 0, far, np.log1p(-np.minimum(failed, 1.0)))

    def passage_moment(self, sense: int, order: float, margin: Reals) -> Reals | None:
        if (drift := sense * self.drift) <= 0:
            return None
        spread = self.values[_SIGMA] ** 2 / (drift * margin)
        factor = scipy.special.kve(order - 0.5, 1 / spread) / scipy.special.kve(0.5, 1 / spread)
        # The Bessel function fails for a sudden passage, where one term of its series is exact.
        return (margin / drift) ** order * np.where(spread > 1e-8, factor, 1 + order * (order - 1) * spread / 2)

    def touched(self, before: Reals, after: Reals, span: float, random: np.random.Generator) -> np.ndarray:
        # Between two readings the level is a Brownian bridge.
        return 2 * before * after <= self.values[_SIGMA] ** 2 * span * random.standard_exponential(len(before))


class WienerModel(WearModel):
    process_type = WienerProcess

    def suits(self, data: Records) -> bool:
        # A gamma process gives its unresolved rises probabilities, which cannot be set beside densities.
        return isinstance(data, Degradation) and (not data.unresolved.any() or bool(data.steps_back.any()))

    def _searched(self, data: Degradation, times: list[Reals]) -> Mapping[str, Parameter]:
        rise, totals = data.increments.rise, np.array([spans.sum() for spans in times])
        size, least = math.sqrt(rise @ rise), 0.0 if "noise" in self.parameters else None
        scatter = np.linalg.norm(rise - rise.sum() * times[0] / totals[0]) + 1e-6 * size
        sigmas, each = scatter / np.sqrt(totals), scatter / math.sqrt(len(rise))
        kinds = {
            "drift": Drift(typical=(scatter / totals[0] / 3, 10 * np.abs(rise).sum() / totals.min())),
            "sigma": Scatter(least, typical=(sigmas.min() / 30, sigmas.max() * 10)),
        }
        return kinds | ({} if least is None else {"noise": Scatter(0.0, typical=(each / 10, each * 10))})

    def _usual_span(self, values: Reals) -> float:
        return 1.0

    def _filter(self, data: Degradation, merged: bool) -> _Changes:
        steps, has_noise = data.increments, "noise" in self.parameters
        fields, group = clocked(steps, list(self.parameters), self.exposure(data), merged and not has_noise)
        number = 1.0 * np.bincount(group)
        change = np.bincount(group, steps.rise) / number
        return _Changes(
            has_noise=has_noise,
            number=number,
            change=change,
            squares=np.bincount(group, (steps.rise - change[group]) ** 2),
            noisy_ends=2.0 - data.from_exact if has_noise else np.zeros(len(number)),
            follows=1.0 - steps.first if has_noise else np.zeros(len(number)),
            errors=np.zeros(len(number)),
            variances=np.ones(len(number)),
            work=np.empty(2 * len(self.parameters)),
            **fields,
        )

    def likelihood(self, data: Degradation) -> Struct:
        return self._filter(data, merged=True)

    def _innovations(self, values: Reals, data: Degradation) -> tuple[Reals, Reals]:
        evaluate(changes := self._filter(data, merged=False), values)
        return changes.errors, changes.variances

    def latest(self, values: Reals, data: Degradation) -> tuple[np.ndarray, Reals, Reals]:
        last, level, _ = super().latest(values, data)
        (errors, variances), noise = self._innovations(values, data), self.member(values).noise
        shift, gain = np.zeros((2, len(data)))
        gain[data.increments.row] = noise**2 / variances
        shift[data.increments.row] = errors
        return last, level - (gain * shift)[last], noise * np.sqrt(np.maximum(1 - gain[last], 0.0))

    def residuals(self, values: Reals, data: Degradation) -> tuple[Reals, Reals, Reals]:
        rises = normal_rises(*self._innovations(values, data), data)
        return (gathered := rises.gathered(rises.most)), gathered, np.ones(len(gathered))

    def views(self, values: Reals, data: Degradation) -> tuple[Rises]:
        """Where a fit looks for what contradicts it."""
        return (normal_rises(*self._innovations(values, data), data).thinned(),)

    def resample(self, values: Reals, data: Degradation, random: np.random.Generator) -> Degradation:
        steps, process, level = data.increments, self.member(values), data.level.copy()
        changes, path = process.changes(self.spans(values, data), random), np.cumsum(steps.first) - 1
        totals, opening = np.cumsum(changes), steps.first
        level[steps.row] = totals + (data.level[steps.row] - steps.rise - totals + changes)[opening][path]
        rows, first = data.read_rows
        is_exact = np.isin(data.unit_codes[1][rows], steps.unit[data.from_exact]) & first & (data.time[rows] == 0)
        level[rows] += process.noise * random.standard_normal(len(rows)) * ~is_exact
        return data.copy_with(level=level)

    def uniforms(self, values: Reals, data: Degradation) -> Reals:
        return -np.expm1(-self.residuals(values, data)[0])

    def _reading_notes(self, data: Degradation) -> list[str]:
        return [
            f"{self.name} does not use the resolution, so its log-likelihood cannot be set beside a gamma process's."
        ] * bool(data.unresolved.any())


def wiener_process_model(name: str, description: str = "", *, noise: bool = False, power: bool = False) -> Model:
    """A model of wear whose change over a time dt is normal, with the mean `drift` dt and the variance `sigma`^2 dt.

    Parameters
    ----------
    name, description : str
        For the registry and for what is printed.
    noise : bool
        Whether each reading has a normal error, of the standard deviation `noise`.
    power : bool
        Whether the time is t^`power`, so that a path can bend.

    Returns
    -------
    Model

    Examples
    --------
    >>> import gencab
    >>> list(gencab.wiener_process_model("drift", noise=True).parameters)
    ['drift', 'sigma', 'noise']
    """
    scatter = {"sigma": Scatter(0.0), "noise": Scatter(0.0)} if noise else {"sigma": Scatter()}
    return WienerModel(name, description, {"drift": Drift(), **scatter, **(POWER if power else {})}, starts=np.zeros(1))
