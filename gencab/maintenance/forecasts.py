"""What lies ahead of each unit in the data, from its present state."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, finite_number, positive_number, probability, whole_number
from ..fitting.estimate import Estimate, Result
from ..frozen import FrozenDict
from ..inference.bootstrap import Resampling, bootstrap_values, percentiles
from ..kernels import Reals
from ..kinds.degradation.process import OF_WEAR, WearProcess
from ..kinds.degradation.records import Degradation
from ..kinds.lifetimes.records import Lifetimes
from ..kinds.recurrences.fleet import Fleet
from ..kinds.recurrences.kijima import Kijima
from ..kinds.recurrences.process import RepairProcess
from ..kinds.recurrences.records import Recurrences
from ..kinds.recurrences.walk import Schedule
from ..modelling import Conditions
from .outlook import CHANCE_ONLY, WITH_ERROR, Outlook
from .plausible import plausible_values
from .policy import basis_for
from .survivors import Ahead, forecast_survivors

_PATHS = 4000
_DRAWS_AT_ONCE = 2_000_000
_MOST_FAILURES = 5000
# A path with this many times the failures that chance allows at the estimates is not followed further.
_OPEN_ENDED = 30
# Beyond this many, one failure more moves no limit.
_MANY_FAILURES = 100


def _require_fit(fit: object) -> Estimate:
    if not isinstance(fit, Result):
        raise InputError(f"The units' present state is in the data, so this needs a fit, not {fit!r}.")
    return Estimate.of(fit)


def _counts(
    fleet: Fleet, horizon: float, schedule: Schedule | None, paths: int, random: np.random.Generator, most: float
) -> Reals:
    """Simulated numbers of failures: units by paths. A path that goes beyond `most` counts as infinite."""
    process = fleet.process
    if process.q == 1:
        means = _poisson_means(fleet, horizon, schedule)[:, None]
        usable = means < 1e15
        return np.where(usable, random.poisson(np.where(usable, means, 0.0), (len(means), paths)), np.inf)
    if schedule is not None:
        walk = fleet.onward(horizon, schedule, paths, random, min(most, _MOST_FAILURES) + 1)[0]
        if walk.failures.max() > _MOST_FAILURES and math.isinf(most):
            raise _too_many()
        return np.where(walk.failures > most, np.inf, walk.failures).reshape(-1, paths)
    # Each unit's times are taken on its own clock.
    ages, running, end = (np.repeat(column * fleet.speed, paths) for column in (*fleet.state(), horizon))
    ratio = np.repeat(fleet.ratio, paths)
    gaps = process.gaps(ages, random.standard_exponential((1, len(ages))) / ratio)[0]
    if process.kijima_type == 1:
        # The first repair also acts on the part of its gap that is already past.
        ages = np.maximum(ages - (1 - process.q) * running, 0.0)
    counts, going, drawn = 1.0 * (gaps <= end), np.flatnonzero(gaps <= end), 1
    ages, now = ages[going], gaps[going]
    while len(going) and drawn <= most:
        if drawn > _MOST_FAILURES:
            raise _too_many()
        step = max(1, min(drawn // 2, _DRAWS_AT_ONCE // len(going)))
        gaps = process.gaps(ages, random.standard_exponential((step, len(going))) / ratio[going])
        times = now + np.cumsum(gaps, axis=0)
        counts[going] += np.count_nonzero(times <= end[going], axis=0)
        inside = times[-1] <= end[going]
        going, ages, now, drawn = going[inside], ages[inside], times[-1, inside], drawn + step
    counts[going] = np.inf
    return counts.reshape(-1, paths)


def _too_many() -> InputError:
    return InputError(f"A unit has more than {_MOST_FAILURES:,} failures over this horizon: too many to simulate.")


def _poisson_means(fleet: Fleet, horizon: float, schedule: Schedule | None) -> Reals:
    if schedule is not None:
        return fleet.onward(horizon, schedule, 1, np.random.default_rng(0), math.inf)[1]
    ages = fleet.state()[0]
    return np.maximum(fleet.between(np.arange(len(ages)), ages, ages + horizon), 0.0)


def _with_one_more(data: Recurrences) -> list[Recurrences]:
    """The data, and the same with a failure at the end of its longest watch.

    The next failure might have come a moment after the records end. An exact Poisson limit allows for that in the same
    way, and without it the upper limit is too low when failures are few.
    """
    history = data.history
    waiting = np.flatnonzero(~(history.failed | history.preventive) & history.last & (history.gap > 0))
    if data.grouped is not None and data.failures <= _MANY_FAILURES:
        grouped = data.grouped + (np.arange(len(data)) == data.time.argmax())
        return [data, data.copy_with(grouped=grouped, event=(grouped > 0).astype(np.int64))]
    if not len(waiting) or data.failures > _MANY_FAILURES:
        return [data]
    event = data.event.copy()
    event[history.row[waiting[history.time[waiting].argmax()]]] = 1
    return [data, data.copy_with(event=event)]


def _limits(counts: Reals, level: float) -> Reals:
    """Low and high, for each unit and then for the fleet."""
    return np.array(percentiles(np.vstack([counts, counts.sum(axis=0)]).T, level))


def forecast(
    fit: Result,
    horizon: float,
    level: float = 0.95,
    *,
    period: float | None = None,
    shipments: ArrayLike | None = None,
    conditions: Conditions | None = None,
    schedule: ArrayLike | None = None,
    replicates: int | None = None,
    seed: int = 0,
) -> Outlook:
    """The failures to expect, with prediction limits that allow for chance and for the error of the estimates.

    For repairable units they are given unit by unit. For lifetimes they are those of the survivors, period by period.

    Parameters
    ----------
    fit : Fit
    horizon : float
        How much more operation.
    level : float
        Of confidence.
    period : float, optional
        By default 1, or a tenth of a horizon that is above 60 or not whole.
    shipments : array_like, optional
        The new units that enter service at the start of each period from now on.
    conditions : dict, optional
        Their covariates.
    schedule : float or array_like, optional
        The interval at which repairable units get preventive work, from each one's last; or its ages.
    replicates : int, optional
        The limits also hold those of so many bootstrap refits. With 0 they allow for chance alone.
    seed : int

    Returns
    -------
    Outlook

    Examples
    --------
    >>> import gencab
    >>> fit = gencab.fit("exponential", gencab.Lifetimes([3, 8, 12], event=[1, 1, 0], count=[4, 6, 190]))
    >>> round(gencab.maintenance.forecast(fit, 12).fleet["expected"], 1)
    9.5
    """
    fit, horizon, level = _require_fit(fit), positive_number("horizon", horizon), probability("level", level)
    replicates = None if replicates is None else whole_number("replicates", replicates, 0)
    if isinstance(fit.data, Lifetimes):
        if schedule is not None:
            raise InputError("A schedule of preventive actions is for repairable units.")
        ahead = Ahead.of(fit, horizon, period, shipments, conditions)
        outlook = forecast_survivors(fit, ahead, level, replicates, whole_number("seed", seed, 0))
        return replace(outlook, time_unit=fit.data.time_unit)
    if period is not None or shipments is not None or conditions is not None:
        raise InputError("period, shipments and conditions are for a forecast from lifetimes.")
    planned = None if schedule is None else Schedule.of(schedule)
    return _forecast_repairs(fit, horizon, planned, level, replicates, whole_number("seed", seed, 0))


def _forecast_repairs(
    fit: Estimate, horizon: float, schedule: Schedule | None, level: float, replicates: int | None, seed: int
) -> Outlook:
    basis = basis_for(fit, RepairProcess, "lifetimes or a repairable system's process", by_unit=True)
    process, notes, data, model = basis.source, basis.notes, fit.data, fit.model
    assert isinstance(data, Recurrences) and isinstance(model, Kijima)
    fleet = model.fleet(fit.values, data)
    if schedule is None and process.q_pm is not None:
        notes += ("This is without any further preventive work. Give its interval with schedule= or --schedule.",)
    random, names = np.random.default_rng(seed), data.unit_codes[0]
    paths = int(np.clip(2e6 // len(names), 200, _PATHS))
    if process.q < 1:
        # One path a unit shows at little cost whether there are too many failures.
        _counts(fleet, horizon, schedule, 1, random, math.inf)
    by_chance = _counts(fleet, horizon, schedule, paths, random, math.inf)
    expected = by_chance.mean(axis=1) if process.q < 1 else _poisson_means(fleet, horizon, schedule)

    def limits_over(samples: Reals) -> Reals:
        each, most = -(-paths // len(samples)), min(_OPEN_ENDED * (by_chance.max() + 10), _MOST_FAILURES)
        counts = [_counts(model.fleet(row, data), horizon, schedule, each, random, most) for row in samples]
        return _limits(np.hstack(counts), level)

    if not fit.free or replicates == 0:
        low, high = _limits(by_chance, level)
        notes += (CHANCE_ONLY,)
    else:
        draws = int(np.clip(25 / (1 - level), 500, _PATHS))
        sources = [plausible_values(fit, records, draws, random) for records in _with_one_more(data)]
        notes += (WITH_ERROR,)
        if replicates:
            samples, more = bootstrap_values(fit, Resampling(replicates, seed))
            sources, notes = [*sources, samples], (*notes, *more)
        found = np.array([_limits(by_chance, level), *map(limits_over, sources)])
        low, high = found[:, 0].min(axis=0), found[:, 1].max(axis=0)
    if np.isinf(high).any():
        notes += ("The data sets no useful upper limit over so long a horizon.",)
    total = {"expected": float(expected.sum()), "low": float(low[-1]), "high": float(high[-1])}
    units = {"unit": list(names), "virtual_age": fleet.state()[0], "expected": expected}
    return Outlook(FrozenDict(units | {"low": low[:-1], "high": high[:-1]}), FrozenDict(total), level, notes)


def remaining_life(fit: Result, limit: float, level: float = 0.95) -> Outlook:
    """The time that each degrading unit has left after its last reading. It is 0 for one already at the limit.

    Where readings have errors, a unit's `level` is the estimate of its true one from all of them.

    Parameters
    ----------
    fit : Fit
        Of a process of wear.
    limit : float
        The level at which a unit fails.
    level : float
        The share of lives that lies between the limits.

    Returns
    -------
    Outlook

    Examples
    --------
    >>> import gencab
    >>> data = gencab.Degradation([1, 2, 3] * 2, [0.9, 2.2, 2.9, 1.3, 2.1, 3.5], unit=[1, 1, 1, 2, 2, 2])
    >>> fit = gencab.fit("gamma-process", data)
    >>> len(gencab.maintenance.remaining_life(fit, limit=10).units["unit"])
    2
    """
    basis = basis_for(fit := _require_fit(fit), WearProcess, OF_WEAR, by_unit=True)
    process, data, model = basis.source, fit.data, basis.source.model
    assert isinstance(data, Degradation)
    limit, tail = finite_number("limit", limit), (1 - probability("level", level)) / 2
    sense = process.sense(limit)
    process.starting_at(sense * (sense * model.starts).min()).checked_limit(limit)
    (last, levels, errors), rows = model.latest(fit.values, data), []
    speeds = model.speeds(fit.values, data)[data.unit_codes[1][last]]
    for speed, *state in zip(speeds, levels, errors, data.time[last], strict=True):
        life = process.at_speed(speed).time_left(limit, *state)
        rows.append((life.mean(), *life.ppf([0.5, tail, 1 - tail])) if life else (0.0,) * 4)
    units = {"unit": data.unit[last].tolist(), "time": data.time[last], "level": levels}
    units |= dict(zip(("mean", "median", "low", "high"), np.array(rows).T, strict=True))
    notes = [*basis.notes, CHANCE_ONLY]
    notes += ["Each level is the estimate of the true one, whose error the limits allow for."] * bool(process.noise)
    notes += ["The level drifts away from this limit, so a unit may never reach it."] * bool(sense * process.drift <= 0)
    return Outlook(FrozenDict(units), FrozenDict(), level, tuple(notes))
