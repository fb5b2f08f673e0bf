"""The cost of a maintenance policy, a forecast, and degradation paths."""

import math

import numpy as np

from .. import columns
from ..errors import InputError
from ..fitting.estimate import Estimate, Result
from ..kernels import Reals
from ..kinds.degradation.process import WearModel, WearProcess
from ..kinds.degradation.records import Degradation
from ..modelling.capabilities import terms_of
from ..presentation.drawing import ACCENT, DATA, MODEL, PARTS, Axes, axes, label, with_unit
from ..words import plural
from .age import AgePolicy
from .inspection import InspectionPolicy, cost_table
from .outlook import Outlook
from .periodic import PeriodicPolicy
from .policy import Policy, basis_of
from .preventive import PreventivePolicy

AnyPolicy = AgePolicy | PeriodicPolicy | PreventivePolicy | InspectionPolicy

_MOST_PATHS = 100


def _time_and_cost(policy: Policy, name: str) -> tuple[str, str]:
    unit = fit.data.time_unit if (fit := basis_of(policy).fit) else None
    return with_unit(name, unit), with_unit("cost rate", unit, per=True)


def cost(policy: AnyPolicy, ax: Axes | None = None) -> Axes:
    """The cost rate against the age or period; for an inspection policy, its contours.

    Parameters
    ----------
    policy : Policy
        From `gencab.maintenance`.
    ax : matplotlib Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import gencab
    >>> life = gencab.model("weibull").at(shape=2.5, scale=1000)
    >>> ax = gencab.plots.cost(gencab.maintenance.age_replacement(life, 1, 5))
    """
    ax = axes(ax)
    if isinstance(policy, InspectionPolicy):
        return _contours(policy, ax)
    if isinstance(policy, PreventivePolicy):
        return _by_actions(policy, ax)
    if isinstance(policy, AgePolicy):
        name, best, life, vanishing = "age", policy.age, basis_of(policy).source, basis_of(policy).vanishing
    else:
        basis = basis_of(policy)
        name, best, life, vanishing = "period", policy.period, basis.source.baseline, basis.vanishing
    usual = float(life.ppf(0.99 * life.cdf(math.inf)))
    end = (usual if name == "age" else 5 * usual) if policy.run_to_failure else max(2.5 * best, usual * (name == "age"))
    if policy.horizon is not None:
        end = min(end, policy.horizon)
    x = np.union1d(np.linspace(0, end, 300)[1:], [min(best, end)])
    curve = np.asarray(policy.cost(x))
    ax.plot(x, curve, color=MODEL)
    if math.isfinite(policy.run_to_failure_rate):
        meaning = "a limit of 0: no advice without a horizon" if vanishing else "run to failure"
        ax.axhline(policy.run_to_failure_rate, color=DATA, linestyle=":", gid=meaning)
    if not policy.run_to_failure:
        low, high = policy.near_best
        ax.axvspan(low, min(high, end), color=ACCENT, alpha=0.12, linewidth=0, gid="within 1%")
        ax.plot(best, policy.cost_rate, "o", color=ACCENT, gid="best")
    top = max(1.6 * curve.min(), min(1.1 * policy.run_to_failure_rate, 4 * curve.min()))
    if policy.run_to_failure:
        top = max(top, curve[len(curve) // 2])
    ax.set(xlim=(0, end), ylim=(0.85 * policy.cost_rate - 0.03 * top * (policy.cost_rate == 0), top or 1))
    title = "Cost of replacement" + ("" if policy.horizon is None else f" over a horizon of {policy.horizon:g}")
    return label(ax, title, *_time_and_cost(policy, name))


def _by_actions(policy: PreventivePolicy, ax: Axes) -> Axes:
    best = policy.actions
    middle = basis_of(policy).source.baseline.median() if policy.run_to_failure else policy.interval
    x = middle * np.linspace(0.3, 2.5, 23)
    others = {0, 3, 10, 30} if math.isinf(best) else {0, best // 2, best + 1, 2 * best + 2}
    for actions, colour in zip([best, *sorted(others - {best})], [MODEL, *PARTS], strict=False):
        name = "no replacement" if math.isinf(actions) else f"{plural(actions, 'action')}, then replacement"
        if np.min(curve := policy.cost(x, actions)) < 2.2 * policy.cost_rate:
            ax.plot(x, curve, "-" if actions == best else "--", color=colour, gid=name)
    if math.isfinite(policy.run_to_failure_rate):
        ax.axhline(policy.run_to_failure_rate, color=DATA, linestyle=":", gid="run to failure")
    if not policy.run_to_failure:
        ax.plot(policy.interval, policy.cost_rate, "o", color=ACCENT, gid="best")
    ax.set(xlim=(0, x[-1]), ylim=(0.85 * policy.cost_rate, 2.5 * policy.cost_rate))
    return label(ax, "Cost of preventive work", *_time_and_cost(policy, "interval"))


def forecast(outlook: Outlook, ax: Axes | None = None) -> Axes:
    """The failures to expect in each period, or of each repairable unit, with their prediction limits.

    Parameters
    ----------
    outlook : Outlook
        From `gencab.maintenance.forecast`.
    ax : matplotlib Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import gencab
    >>> fit = gencab.fit("nhpp", [310, 520, 640, 790, 850])
    >>> ax = gencab.plots.forecast(gencab.maintenance.forecast(fit, 200))
    """
    if not (isinstance(outlook, Outlook) and outlook.fleet):
        raise InputError(f"This plot is of a forecast, not of {type(outlook).__name__}.")
    ax, table = axes(ax), outlook.periods or outlook.units
    expected, low, high = (np.asarray(table[name], np.float64) for name in ("expected", "low", "high"))
    edges = np.append(0.0, outlook.periods["end"]) if outlook.periods else np.arange(len(expected) + 1) + 0.5
    top = np.where(np.isfinite(high), high, 2 * np.max(high[np.isfinite(high)], initial=expected.max()))
    ax.stairs(top, edges, baseline=low, fill=True, color=MODEL, alpha=0.18, gid=f"{outlook.level:.0%} prediction")
    ax.stairs(expected, edges, baseline=None, color=MODEL, linewidth=2, gid="expected")
    ax.set(xlim=edges[[0, -1]], ylim=(0, 1.1 * top.max() or 1))
    if outlook.periods:
        return label(ax, "Forecast", with_unit("time from now", outlook.time_unit), "failures in the period")
    return label(ax, "Forecast", "unit, in the order of the data", "failures over the horizon")


def _contours(policy: InspectionPolicy, ax: Axes) -> Axes:
    process = basis_of(policy).source
    middle = process.time_to_limit(policy.limit).median() / 5 if policy.run_to_failure else policy.interval
    intervals = middle * np.linspace(0.2, 3, 36)
    sense = process.sense(policy.limit)
    start = sense * (sense * process.model.starts).min()
    first = start + min(0.4 * (policy.limit - start), 0.5 * (policy.threshold - start), key=abs)
    thresholds = np.linspace(first, policy.limit, 36)
    costs = cost_table(policy, thresholds, intervals)
    excess = 100 * (costs / policy.cost_rate - 1)
    lines = ax.contour(intervals, thresholds, excess, [1, 2, 5, 10, 20, 50, 100], colors=MODEL, linewidths=1)
    ax.clabel(lines, fmt="+%g%%", fontsize="small")
    if not policy.run_to_failure:
        ax.plot(policy.interval, policy.threshold, "o", color=ACCENT, gid="policy")
    return label(ax, "Cost above the policy's", _time_and_cost(policy, "interval")[0], "threshold")


def _level_below(process: WearProcess, time: Reals, share: float) -> Reals:
    """The level that this share of the readings is below at each time."""
    (starts, shares), span = process.start_levels(), process.clock.span(0.0, time)
    low, high = starts[[0, -1], None] + process.change_quantile(span, share)
    for _ in range(20):
        middle = 0.5 * (low + high)
        short = process.change_below(span[:, None], middle[:, None] - starts) @ shares < share
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return high


def degradation(fit: Result, ax: Axes | None = None, limit: float | None = None) -> Axes:
    """Each unit's readings, with the mean path and the band that holds 95% of the units; by stress, if there is one.

    Parameters
    ----------
    fit : Fit
    ax : matplotlib Axes, optional
        By default, those of a new figure.
    limit : float, optional
        The level at which a unit fails.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import gencab
    >>> data = gencab.Degradation([1, 2, 3] * 2, [0.9, 2.2, 2.9, 1.3, 2.1, 3.5], unit=[1, 1, 1, 2, 2, 2])
    >>> fit = gencab.fit("gamma-process", data)
    >>> ax = gencab.plots.degradation(fit, limit=10)
    """
    fit = Estimate.of(fit)
    data, model = fit.data, fit.model
    if not (isinstance(data, Degradation) and isinstance(model, WearModel)):
        raise InputError(f"Degradation paths need readings, and {fit.model.name} was fitted to other data.")
    ax, (read, first), process = axes(ax), data.read_rows, model.member(fit.values)
    paths, speeds = np.split(read, np.flatnonzero(first)[1:]), model.speeds(fit.values, data)[data.unit_codes[1]]
    # Of many stresses, a few from the mildest to the harshest are drawn, and units take the colour of the nearest.
    drawn = np.unique(np.quantile(np.unique(speeds), np.linspace(0, 1, len(PARTS)), method="nearest"))
    nearest = np.abs(np.log(speeds[:, None] / drawn)).argmin(axis=1)
    colours = PARTS if len(drawn) > 1 else [MODEL]
    for place, speed in enumerate(drawn):
        own, row = process.at_speed(speed), np.argmax(speeds == speed)
        time = np.linspace(0, data.time[nearest == place].max(), 200)[1:]
        low, high = (_level_below(own, time, share) for share in (0.025, 0.975))
        band = "95% of units" if len(drawn) == 1 else None
        ax.fill_between(time, low, high, color=colours[place], alpha=0.18, linewidth=0, gid=band)
        stress = ", ".join(f"{term.name} {columns.label(data.covariates[term.name][row])}" for term in terms_of(model))
        ax.plot(time, own.start + own.mean(time), color=colours[place], linewidth=2, zorder=3, gid=stress or "mean")
    for start, rows in list(zip(data.unit_starts, paths, strict=True))[:: 1 + (len(paths) - 1) // _MOST_PATHS]:
        colour = DATA if len(drawn) == 1 else colours[nearest[rows[0]]]
        ax.plot([0, *data.time[rows]], [start, *data.level[rows]], ".-", color=colour, linewidth=0.6, markersize=3)
    if limit is not None:
        ax.axhline(limit, color=ACCENT if len(drawn) == 1 else DATA, gid="limit")
    return label(ax, "Degradation paths", with_unit("time", data.time_unit), "level")
