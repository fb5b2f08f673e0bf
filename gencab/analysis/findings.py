"""What a fit says about the equipment, in sentences."""

import numpy as np

from ..fitting.estimate import Estimate
from ..inference.intervals import Interval, interval
from ..kernels import evaluate
from ..kinds.degradation.process import WearProcess
from ..kinds.degradation.records import Degradation
from ..kinds.lifetimes.records import Lifetimes
from ..modelling import Conditions, Distribution
from ..modelling.capabilities import FAILURES, SharesFailures, TakesCovariates, parts_of
from ..presentation.rows import figure, span

_NUMBERS = ("no", "one", "two", "three")
# A part with this share of the failures is worth naming.
_SOME = 0.005
_COURSES = (
    "the failure rate falls with age (early failures)",
    "a constant failure rate cannot be ruled out",
    "the failure rate rises with age (wear-out)",
)


def _with_limits(limits: Interval) -> str:
    return f"{figure(limits.estimate)} ({span(*limits)})"


def _against_one(fit: Estimate, level: float, below: str, between: str, above: str) -> tuple[str, str]:
    """The shape with its limits, and the words for where they lie."""
    limits = interval(fit, "shape", None, level)
    return _with_limits(limits), above if limits.low > 1 else below if limits.high < 1 else between


def _nature(fit: Estimate, places: tuple[int, ...]) -> str:
    """Of a part that is a Weibull or an exponential."""
    names = list(fit.params)
    shapes = [fit.values[place] for place in places if "shape" in names[place]]
    if not shapes:
        return "random failures"
    kind = "early failures" if shapes[0] < 0.9 else "wear-out" if shapes[0] > 1.3 else "a nearly constant rate"
    scales = [f" and a scale of {figure(fit.values[place])}" for place in places if "scale" in names[place]]
    return f"{kind}, with a shape of {figure(shapes[0])}{''.join(scales[:1])}"


def _modes(fit: Estimate) -> list[str]:
    model, parts = fit.model, parts_of(fit.model)
    if len(parts) < 2 or not isinstance(model, SharesFailures) or (claims := model.attribution(fit.data, True)) is None:
        return []
    evaluate(claims, fit.values)
    shares = claims.result[:, FAILURES] / claims.result[:, FAILURES].sum()
    is_phase, is_mixture = any("phase" in part.label for part in parts), parts[0].weight is not None
    told = [
        f"{part.label if is_phase else _nature(fit, part.places)} ({share:.0%} of the failures)"
        for part, share in zip(parts, shares, strict=True)
        if share > _SOME
    ]
    what = "populations of units" if is_mixture else "failure modes"
    return [f"The data shows {_NUMBERS[min(len(told), 3)]} {what}: {'; '.join(told)}."] * (len(told) > 1)


def _of_lives(fit: Estimate, level: float, longest: float) -> list[str]:
    if modes := _modes(fit):
        return modes
    if "fraction" in fit.params:
        return [
            f"Only a share of {_with_limits(interval(fit, 'fraction', None, level))} of the units seem able to fail."
        ]
    if fit.model.name == "weibull" and "shape" not in fit.fixed:
        shape, course = _against_one(fit, level, *_COURSES)
        return [f"The Weibull shape is {shape}, so {course}."]
    if fit.model.name == "exponential":
        return [
            "The answers take the failure rate as constant, which this data cannot show. If the Weibull shape is known "
            "from like units, give it with --shape (shape= in Python)."
        ]
    life = fit.member
    if not isinstance(life, Distribution) or fit.fixed or fit.data.covariates or life.is_unbounded:
        return []
    time = np.geomspace(max(fit.data.extent.failures[0], 1.01 * life.origin), longest, 50)
    rates = life.hazard(time)
    if rates.max() > 1.2 * max(rates[0], rates[-1]):
        return [f"The failure rate rises to a peak near the age of {figure(time[rates.argmax()])}, and then falls."]
    course = "rises" if rates[-1] > 1.2 * rates[0] else "falls" if rates[0] > 1.2 * rates[-1] else "hardly changes"
    return [f"The failure rate {course} with age."]


def _of_repairs(fit: Estimate, power_law: Estimate | None, level: float) -> list[str]:
    found = []
    if power_law is not None:
        words = (
            "failures come less often with age (reliability growth)",
            "no trend is shown",
            "failures come more often with age",
        )
        shape, course = _against_one(power_law, level, *words)
        found.append(f"Trend: the Crow-AMSAA shape is {shape}, so {course}.")
    for name, action in (("q", "A repair"), ("q_pm", "A preventive action")):
        if name in fit.params:
            found.append(
                f"{action} has {name} = {_with_limits(interval(fit, name, None, level))}, "
                "where 0 is as good as new and 1 as bad as old."
            )
    return found


def _of_wear(fit: Estimate, end: float, level: float, conditions: Conditions | None) -> list[str]:
    stress = {name: value for name, value in (conditions or {}).items() if name != "limit"}
    process = TakesCovariates.of(fit.model).under(fit.values, stress) if stress else fit.member
    assert isinstance(process, WearProcess)
    first, last = figure(process.start), figure(process.start + process.mean(end))
    found = [f"On average the level goes from {first} to {last} by the time {end:g}."]
    if "power" in fit.params:
        power = interval(fit, "power", None, level)
        course = "speeds up" if power.low > 1 else "slows down" if power.high < 1 else "may be steady"
        found.append(f"The power of time is {_with_limits(power)}, so the wear {course}.")
    if "limit" not in (conditions or {}):
        found.append("For lives, give the level at which a unit fails, with --limit (limit= in Python).")
    return found


def findings(fit: Estimate, power_law: Estimate | None, level: float, conditions: Conditions | None) -> list[str]:
    """`power_law` is the nhpp fit of a repairable system's records, which tells their trend."""
    if fit.data.is_failure_free:
        return []
    if isinstance(fit.data, Lifetimes):
        return _of_lives(fit, level, float(fit.data.time.max()))
    if isinstance(fit.data, Degradation):
        return _of_wear(fit, float(fit.data.time.max()), level, conditions)
    return _of_repairs(fit, power_law, level)
