"""Degradation as a gamma process: the rise over a span dt of its clock is Gamma(shape_rate dt, rate).

Levels that fall are the same, mirrored.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy

from ...errors import InputError, RowError
from ...kernels import Reals, Struct, advance, call_function, kernel
from ...kernels.dual_functions import digamma
from ...modelling import Distribution, Model, Observations, Parameter, Rate, Records, Shape
from ...modelling.formulas.likelihood_model import likelihood_model
from ...words import plural
from .clock import Clocked, clocked, span_of
from .passage import GAMMA_PASSAGE, log_share_below
from .process import POWER, WearModel, WearProcess
from .records import Degradation
from .views import Rises, gamma_rises


def _below_resolution(params: Any, resolution: Any) -> float:
    shape, rate = params
    return log_share_below(shape, rate * resolution)


_UNRESOLVED = likelihood_model("unresolved-rise", {"shape": Shape(), "rate": Shape()}, _below_resolution)


class _Increments(Clocked):
    # For each group: how many rises were resolved, the sum of their logarithms, and how many were not.
    resolved: Reals
    log_rise: Reals
    unresolved: Reals
    rise: float
    below_resolution: Struct
    work: Reals


@kernel
def _log_likelihood(model: _Increments, values: Reals, order: int, out: Reals) -> float:
    shape_rate, rate, work = values[0], values[1], model.work
    total, in_rate, log_rate = -rate * model.rise, -model.rise, math.log(rate)
    for i in range(model.count):
        span, count = span_of(model, values, i), model.resolved[i]
        shape = shape_rate * span
        total += count * (shape * log_rate - math.lgamma(shape)) + (shape - 1.0) * model.log_rise[i]
        work[0], work[1] = shape, rate
        for k in range(2, 8):
            work[k] = 0.0
        if model.unresolved[i]:
            total += model.unresolved[i] * call_function(model.below_resolution, (work, order, advance(work, 2)))
        if order:
            in_shape = count * (log_rate - digamma(shape)) + model.log_rise[i] + model.unresolved[i] * work[2]
            in_rate += count * shape / rate + model.unresolved[i] * work[3]
            out[0] += in_shape * span
            for k in range(2, model.size):
                out[k] += in_shape * shape_rate * model.span_slopes[k]
    if order:
        out[1] += in_rate
    return total


class GammaProcess(WearProcess):
    @property
    def drift(self) -> float:
        return self.model.direction * self.values[0] / self.values[1]

    def sense(self, limit: float) -> int:
        return self.model.direction

    def changes(self, span: Reals, random: np.random.Generator) -> Reals:
        return self.model.direction * random.gamma(self.values[0] * span, 1 / self.values[1])

    def change_quantile(self, span: Reals, share: float) -> Reals:
        inverse = scipy.special.gammaincinv if self.model.direction > 0 else scipy.special.gammainccinv
        return self.model.direction * inverse(self.values[0] * span, share) / self.values[1]

    def change_below(self, span: Reals, change: Reals) -> Reals:
        share = scipy.special.gammainc if self.model.direction > 0 else scipy.special.gammaincc
        return share(self.values[0] * span, self.values[1] * np.maximum(self.model.direction * change, 0.0))

    def passage_tails(self, sense: int, span: Reals, margin: Reals) -> tuple[Reals, Reals]:
        shape, scaled = np.broadcast_arrays(self.values[0] * span, self.values[1] * margin)
        left = scipy.special.gammainc(shape, scaled)
        log_left, far = np.log(np.maximum(left, 1e-280)), (left < 1e-280) & (scaled > 0)
        log_left[far] = log_far_below(shape[far], scaled[far])
        return scipy.special.gammaincc(shape, scaled), log_left

    def _passage(self, sense: int, margins: Reals, shares: Reals, age: float) -> Distribution:
        if self.clock.power != 1:
            return super()._passage(sense, margins, shares, age)
        plain = GAMMA_PASSAGE.member(np.array([self.values[0] * self.clock.speed, self.values[1] * margins @ shares]))
        return plain if len(margins) == 1 else self._passage_as(plain, sense, margins, shares, age)


def log_far_below(shape: Reals, x: Reals) -> Reals:
    """`log_share_below` where the share underflows."""
    return shape * np.log(x) - x - scipy.special.gammaln(shape + 1) - np.log1p(-x / (shape + 1))


class GammaProcessModel(WearModel):
    process_type = GammaProcess

    def suits(self, data: Records) -> bool:
        return isinstance(data, Degradation) and not data.steps_back.any()

    def check_records(self, data: Degradation) -> None:
        steps, back = data.increments, data.steps_back
        for row, rise in zip(steps.row[back], steps.rise[back], strict=True):
            cure = "Give the instrument's resolution (resolution= or --resolution)"
            raise RowError(
                "level",
                int(row),
                f"changes by {rise:g} for unit {data.unit[row]} at time {data.time[row]:g}, and must "
                f"{'rise' if data.direction > 0 else 'fall'}. "
                f"{cure if data.resolution is None else 'That is beyond the resolution'}. For levels that go both "
                "ways, fit wiener-process, or wiener-process-noise if the readings have errors.",
            )

    def _searched(self, data: Degradation, times: list[Reals]) -> Mapping[str, Parameter]:
        if data.unresolved.all():
            raise InputError("The readings show no rise, so there is nothing to fit.")
        rise = np.maximum(data.direction * data.increments.rise, 0.0)
        speeds = np.array([rise.sum() / spans.sum() for spans in times])
        scatter = np.sum((rise - speeds[0] * times[0]) ** 2) + 1e-9 * rise @ rise
        rate = float(rise.sum() / scatter)
        return {
            "shape_rate": Rate(typical=(speeds.min() * rate / 30, speeds.max() * rate * 30)),
            "rate": Shape(typical=(rate / 30, rate * 30)),
        }

    def _usual_span(self, values: Reals) -> float:
        """Each rise has a shape of 2."""
        return 2 / values[0]

    def likelihood(self, data: Degradation) -> Struct:
        unresolved = data.unresolved
        rise = np.where(unresolved, 1.0, data.direction * data.increments.rise)
        fields, group = clocked(data.increments, list(self.parameters), self.exposure(data), merged=True)
        if unresolved.any():
            fields["below_resolution"] = _UNRESOLVED.likelihood(Observations(data.resolution))
        return _Increments(
            resolved=np.bincount(group, 1.0 - unresolved),
            log_rise=np.bincount(group, np.log(rise)),
            unresolved=np.bincount(group, 1.0 * unresolved),
            rise=rise[~unresolved].sum(),
            work=np.empty(8),
            **fields,
        )

    def residuals(self, values: Reals, data: Degradation) -> tuple[Reals, Reals, Reals]:
        rises = gamma_rises(values, self.spans(values, data), data)
        return rises.gathered(rises.least), rises.gathered(rises.most), np.ones(len(rises.most))

    def views(self, values: Reals, data: Degradation) -> tuple[Rises]:
        """Where a fit looks for what contradicts it."""
        return (gamma_rises(values, self.spans(values, data), data).thinned(),)

    def resample(self, values: Reals, data: Degradation, random: np.random.Generator) -> Degradation:
        steps, level, spans = data.increments, data.level.copy(), self.spans(values, data)
        for rows in np.split(np.arange(len(steps.row)), np.flatnonzero(steps.first)[1:]):
            rises = random.gamma(values[0] * spans[rows], 1 / values[1])
            start = data.level[steps.row[rows[0]]] - steps.rise[rows[0]]
            # A rise too small for the level's last digit would read as none.
            rises = np.maximum(rises, 1e-15 * (abs(start) + rises.sum()) + 1e-300)
            level[steps.row[rows]] = start + self.direction * np.cumsum(rises)
        return data.copy_with(level=level)

    def uniforms(self, values: Reals, data: Degradation) -> Reals:
        return self.member(values).change_below(self.spans(values, data), data.increments.rise)

    def _reading_notes(self, data: Degradation) -> list[str]:
        count = data.unresolved.sum()
        notes = [f"{plural(count, 'rise')} below the resolution: each counts as some rise under it."] * bool(count)
        return notes + ["The levels fall, so the gamma process is that of their loss."] * (data.direction < 0)


def gamma_process_model(name: str, description: str = "", *, power: bool = False) -> Model:
    """A model of wear whose rise over a time dt is Gamma(`shape_rate` dt, `rate`).

    Parameters
    ----------
    name, description : str
        For the registry and for what is printed.
    power : bool
        Whether the time is t^`power`, so that a path can bend.

    Returns
    -------
    Model

    Examples
    --------
    >>> import gencab
    >>> list(gencab.gamma_process_model("crack", power=True).parameters)
    ['shape_rate', 'rate', 'power']
    """
    parameters = {"shape_rate": Rate(), "rate": Shape()} | (POWER if power else {})
    return GammaProcessModel(name, description, parameters, starts=np.zeros(1))
