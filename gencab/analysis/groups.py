"""Groups of units, or causes of failure, side by side, and whether they differ."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from .. import columns
from ..errors import InputError
from ..fitting.estimate import Estimate
from ..fitting.maximise import maximise
from ..front.result import Fit, public
from ..frozen import FrozenDict
from ..inference.answers import Answer, answers
from ..inference.bootstrap import Resampling, replicated
from ..kinds.covariates import regression
from ..kinds.inputs import prepared
from ..kinds.lifetimes.records import Lifetimes
from ..modelling import Conditions, Records
from ..progress import listening, report
from ..words import listed
from .choice import NO_LEAD, usual_model

_MOST_GROUPS, _MOST_CAUSES = 50, 7
# One family serves all groups, so that they can be compared. These are tried besides the usual one.
_FAMILIES = {"weibull": ("lognormal", "loglogistic"), "normal": ("gumbel",), "nhpp": ("grp1", "renewal")}
_FAMILIES["gamma-process"] = ("gamma-process-power", "wiener-process", "wiener-process-power", "wiener-process-noise")
# With fewer failures in a group, chi-squared is too eager, so a p-value in doubt is simulated, with about so many fits.
_AMPLE, _IN_DOUBT, _FITS = 30, (1e-5, 0.3), 600
# A cause with fewer failures has no shape of its own.
_FEWEST = 3
_OTHER = "(other causes)"


class Asked(NamedTuple):
    times: Sequence[float]
    level: float
    conditions: Conditions | None
    seed: int


@dataclass(frozen=True)
class Groups:
    """The groups of a column, or the causes of failure, each with its own fit of one family.

    Attributes
    ----------
    by : str
        The column.
    fits : dict of Fit
        By group. For a cause, the failures of the other causes are suspensions.
    answers : dict of tuple of Answer
    pvalue : float or None
        Of the likelihood ratio test that all have the same parameters.
    findings : tuple of str
        Whether and how they differ, and which could not be fitted.
    """

    by: str
    fits: FrozenDict[Fit]
    answers: FrozenDict[tuple[Answer, ...]] = field(repr=False)
    pvalue: float | None
    findings: tuple[str, ...]


def _fitted(model: str, data: Records, fixed: dict[str, float] | None = None, quietly: bool = True) -> Estimate:
    with listening(None):
        return maximise(*prepared(model, data), quietly, fixed=fixed)


def ratio_pvalue(gain: float, freedom: int) -> float:
    return float(scipy.special.chdtrc(freedom, max(2 * gain, 0.0)))


def _p(pvalue: float) -> str:
    return "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.2g}"


def _side_by_side(by: str, fits: dict[str, Estimate], asked: Asked, pvalue: float | None, found: list[str]) -> Groups:
    table = {}
    for done, (name, fit) in enumerate(fits.items()):
        report("Groups", done, len(fits))
        with listening(None):
            table[name] = tuple(answers(fit, asked.times, asked.level, asked.conditions))
    stars = " A star marks what is beyond that row's data." * any(item.beyond for row in table.values() for item in row)
    found += [f"In brackets are {100 * asked.level:g}% limits.{stars}"] * any(table.values())
    return Groups(
        by, FrozenDict({name: public(fit) for name, fit in fits.items()}), FrozenDict(table), pvalue, tuple(found)
    )


def _split(data: Records, by: str) -> dict[str, Records]:
    values = data.covariates[by]
    return {
        columns.label(value): data.take(values == value).copy_with(covariates=FrozenDict(), notes=())
        for value in np.unique(values)
    }


def _sound_fits(model: str, parts: dict[str, Records]) -> dict[str, Estimate]:
    fits = {}
    for name, part in parts.items():
        with suppress(InputError):
            if (fit := _fitted(model, part, quietly=False)).is_sound:
                fits[name] = fit
    return fits


def _common_family(data: Records, parts: dict[str, Records]) -> tuple[str, dict[str, Estimate]]:
    usual = usual_model(data)
    found = {model: _sound_fits(model, parts) for model in (usual, *_FAMILIES[usual])}
    best = min(
        found,
        key=lambda model: (
            -len(found[model]),
            sum(fit.bic for fit in found[model].values()) - NO_LEAD * (model == usual),
        ),
    )
    return best, found[best]


def _loglik_apart(model: str, by: str, data: Records) -> float:
    """A group without failures can have lives as long as it likes, and so a likelihood of 1."""
    parts = [_fitted(model, part) for part in _split(data, by).values() if not part.is_failure_free]
    if any(part.is_spike for part in parts):
        raise InputError("A group has no maximum.")
    return sum(part.loglik for part in parts)


def _pooled(model: str, data: Records) -> Estimate:
    return _fitted(model, data.copy_with(covariates=FrozenDict()))


def _gain_of_groups(model: str, by: str, data: Records) -> float:
    return _loglik_apart(model, by, data) - _pooled(model, data).loglik


def _test_of_groups(model: str, by: str, data: Records, fits: dict[str, Estimate], seed: int) -> float:
    pooled, parts = _pooled(model, data), _split(data, by)
    gain = _loglik_apart(model, by, data) - pooled.loglik
    pvalue = ratio_pvalue(gain, sum(fits[name].free if name in fits else 1 for name in parts) - pooled.free)
    if min(fit.data.evidence for fit in fits.values()) < _AMPLE and _IN_DOUBT[0] < pvalue < _IN_DOUBT[1]:
        resampling = Resampling(int(np.clip(_FITS / (len(parts) + 1), 39, 199)), seed, 1)
        with suppress(InputError):
            # The pooled model passes the column by, and simulated units keep their group.
            drawn = replicated(replace(pooled, data=data), partial(_gain_of_groups, model, by), resampling)[0]
            beyond = sum(value >= gain for value in drawn)
            return max(pvalue, (beyond + 0.5 * bool(beyond)) / len(drawn))
    return pvalue


def by_column(data: Records, by: str, asked: Asked) -> Groups:
    """`data` has that column as its one covariate."""
    if not 2 <= len(parts := _split(data, by)) <= _MOST_GROUPS:
        raise InputError(f"To compare groups, {by!r} must have 2 to {_MOST_GROUPS} values, and it has {len(parts)}.")
    model, fits = _common_family(data, parts)
    empty = [name for name, part in parts.items() if part.is_failure_free]
    found, pvalue = [f"No unit failed in {listed(empty)}, so there is no fit of that."] * bool(empty), None
    if lost := [name for name in parts if name not in fits and name not in empty]:
        found.append(f"There are too few failures to fit or test {listed(lost)}.")
    if fits and len(fits) + len(empty) > 1:
        kept = data.take(np.isin([columns.label(value) for value in data.covariates[by]], [*fits, *empty]))
        pvalue = _test_of_groups(model, by, kept, fits, asked.seed)
        verdict = "differ" if pvalue <= 0.05 else "are not shown to differ"
        found.insert(0, f"The groups {verdict} ({_p(pvalue)}, by the likelihood ratio of {model} fits).")
        if pvalue <= 0.05 and len(fits) > 1 and isinstance(data, Lifetimes):
            some = data.take(np.isin([columns.label(value) for value in data.covariates[by]], list(fits)))
            scaled = maximise(*prepared(regression(model, {by: "categorical"}), some), True)
            chance = ratio_pvalue(sum(fit.loglik for fit in fits.values()) - scaled.loglik, len(fits) - 1)
            how = (
                "Their scatter differs too, so no one factor relates their lives"
                if chance <= 0.05
                else "They may differ by a factor on life alone"
            )
            found.insert(1, f"{how} ({_p(chance)}).")
    return _side_by_side(by, fits, asked, pvalue, found)


def _named_causes(data: Lifetimes) -> np.ndarray:
    """Each failure's cause, with the rare ones as one. It is None where no single one is known."""
    assert data.cause is not None
    counts = {name: data.count[data.cause == name].sum() for name in data.causes}
    own = [name for name in sorted(counts, key=lambda name: -counts[name]) if counts[name] >= _FEWEST][:_MOST_CAUSES]
    own = list(counts) if len(counts) - len(own) == 1 else own
    return np.array([cause if cause in own else _OTHER if cause in counts else None for cause in data.cause], object)


def by_cause(data: Lifetimes, by: str, asked: Asked) -> Groups:
    """Each cause is a Weibull of its own, which holds if the causes act independently."""
    if data.is_signed or data.cutoff is not None:
        raise InputError("Causes are compared only for positive times without cutoffs. Fit a series of models instead.")
    cause, failed = _named_causes(data), np.isfinite(data.upper)
    if len(names := list(dict.fromkeys(name for name in cause[failed] if name is not None))) < 2:
        raise InputError(
            f"To compare causes, {by!r} must name two or more, one of them with {_FEWEST} failures or more."
        )
    counts = {name: float(data.count[failed & (cause == name)].sum()) for name in names}
    pooled = _fitted("weibull", data.copy_with(cause=None))
    thin = [name for name in names if counts[name] < _FEWEST]
    held = {"shape": pooled.params["shape"]}
    joint = _fitted("weibull-competing", data.copy_with(cause=cause), {f"shape_{name}": held["shape"] for name in thin})
    unknown = failed & np.equal(cause, None)  # type: ignore[call-overload]
    shares = _shares_of_unknown(joint, data, names, unknown)
    fits = {
        name: _fitted(
            "weibull", _alone(data, cause == name, unknown, shares[name]), held if name in thin else None, False
        )
        for name in names
    }
    total = sum(counts.values())
    # With one shape, each cause has a fixed share of the hazard, and so of the failures.
    one_shape = pooled.loglik + sum(count * math.log(count / total) for count in counts.values())
    shapes = len(names) - len(thin) - 1 + bool(thin)
    pvalue = ratio_pvalue(joint.loglik - pooled.loglik + total * math.log(len(names)), shapes + len(names) - 1)
    found = [f"The causes {'differ' if pvalue <= 0.05 else 'are not shown to differ'} ({_p(pvalue)})."]
    if shapes and len(thin) < len(names):
        chance = ratio_pvalue(joint.loglik - one_shape, shapes)
        how = (
            "Their shapes differ, so their shares of the failures change with age"
            if chance <= 0.05
            else "They may have one shape"
        )
        found.append(f"{how} ({_p(chance)}).")
    found.append(
        "Each row is the life that would be left if the other causes were removed, and they act independently."
    )
    found += [f"Too few failures came from {listed(thin)} for a shape, so it is that of all failures."] * bool(thin)
    if unknown.any() or data.has_brackets:
        found.append(
            "Some failures have no one known cause or time, so the rows are approximate. For the exact fit, use "
            "the model weibull-competing."
        )
    return _side_by_side(by, {name: fit for name, fit in fits.items() if fit.is_sound}, asked, pvalue, found)


def _shares_of_unknown(
    joint: Estimate, data: Lifetimes, names: list[str], unknown: np.ndarray
) -> dict[str, np.ndarray]:
    """The chance that each failure of unknown cause was of each cause: its share of the hazard then."""
    time, rates = data.time[unknown], {}
    for name in names:
        shape, scale = joint.params[f"shape_{name}"], joint.params[f"scale_{name}"]
        rates[name] = math.log(shape) + shape * np.log(time / scale)
    return {name: np.exp(rate - np.logaddexp.reduce(list(rates.values()))) for name, rate in rates.items()}


def _alone(data: Lifetimes, is_own: np.ndarray, unknown: np.ndarray, share: np.ndarray) -> Lifetimes:
    """The failures of one cause. The others are suspensions, at the middle of their interval if they have one."""
    rows = np.append(np.arange(len(data)), np.flatnonzero(unknown))
    is_failure = np.append(is_own, np.ones(len(share), bool))
    count = data.count[rows] * np.append(np.ones(len(data)), share)
    count[np.flatnonzero(unknown)] *= 1 - share
    lower, upper = data.lower[rows], data.upper[rows]
    lower = np.where(is_failure | np.isinf(upper), lower, 0.5 * (lower + upper))
    return data.take(rows).copy_with(
        lower=lower, upper=np.where(is_failure, upper, np.inf), count=count, cause=None, notes=()
    )
