"""A fitted model against its data."""

from collections.abc import Mapping

import numpy as np

from .. import columns
from ..errors import InputError
from ..fitting.estimate import Estimate, Result
from ..kernels import Reals
from ..kinds.degradation.process import WearProcess
from ..kinds.degradation.records import Degradation
from ..kinds.lifetimes import nonparametric
from ..kinds.recurrences.fleet import Fleet
from ..kinds.recurrences.kijima import Kijima
from ..kinds.recurrences.records import Recurrences
from ..modelling import Conditions, Distribution
from ..modelling.capabilities import HasLife, HasParts, parts_of, terms_of
from ..modelling.hazards import evaluate_hazards
from .drawing import ACCENT, DATA, MODEL, PARTS, SERIES, Axes, axes, label, with_unit
from .lives import POINTS, among_all, axis_name, band_of, drawn_times, has_unreported, lives_of, span_of, thinned

# A phase is seen where it has this share of the hazard, and is brief if that ends within this share of the times.
_SEEN, _BRIEF = 0.1, 0.04


def survival(fit: Result, ax: Axes | None = None, level: float | None = 0.95) -> Axes:
    """Reliability against Kaplan-Meier, or Turnbull for intervals.

    Parameters
    ----------
    fit : Fit
    ax : matplotlib Axes, optional
        By default, those of a new figure.
    level : float or None
        That of the pointwise band. None leaves it out.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import gencab
    >>> ax = gencab.plots.survival(gencab.fit("weibull", [210, 340, 460, 520, 590, 730, 880]))
    """
    fit = Estimate.of(fit)
    (data, life, conditions), ax = lives_of(fit, "survival"), axes(ax)
    start, end, left = thinned(*nonparametric.survival_steps(data))
    first, longest = span_of(data)
    seen_from = first if data.entry is None else max(data.entry.min(), first)
    x = np.concatenate([[seen_from], np.column_stack([np.maximum(start, first), end]).ravel(), [longest]])
    y = among_all(np.repeat(np.append(1.0, left), 2), data, life.sf)
    time = drawn_times(data, life)
    if band := band_of(fit, level):
        words = f"{level:.0%} band ({band[1].method})"
        ax.fill_between(band[0], *band[1], color=MODEL, alpha=0.18, linewidth=0, gid=words)
    ax.plot(
        x,
        y,
        color=DATA,
        linewidth=1,
        gid="Turnbull" if data.bracketed.any() or data.cutoff is not None else "Kaplan-Meier",
    )
    if has_unreported(fit):
        ax.plot(time, life.sf(time), "--", color=MODEL, gid="no report")
        ax.plot(time, HasLife.of(fit.model).life(fit.member).sf(time), color=MODEL, gid="no failure")
    elif not data.is_failure_free:
        ax.plot(time, life.sf(time), color=MODEL, gid=fit.model.name)
    ax.set_xlim(first, longest + (1.0 if data.is_failure_free else 0.05) * (longest - first))
    return label(ax, "Survival", axis_name(conditions, fit.data.time_unit), "reliability")


def _hazard_shares(life: Distribution, time: Reals) -> dict[str, Reals]:
    """What each phase or component adds to the hazard."""
    if not isinstance(life.model, HasParts) or not life.model.parts:
        return {}
    terms = []
    for part, hazards in zip(life.model.parts, life.model.part_hazards(), strict=True):
        before, after = (
            evaluate_hazards(hazards, life.values, time * factor)[1] for factor in (1 - 1e-6 * np.sign(time), 1)
        )
        with np.errstate(all="ignore"):
            survivors = 0.0 if part.weight is None else np.log(life.values[part.weight]) - before
            terms.append(np.log(after - before) + survivors)
    with np.errstate(invalid="ignore"):
        shares = np.exp(terms - np.logaddexp.reduce(terms)) * life.hazard(time)
    return {part.label: share for part, share in zip(life.model.parts, shares, strict=True)}


def _stretch_ends(ax: Axes, longest: float) -> None:
    """A logarithmic axis would show a brief early phase too, but squeeze the wear-out into its edge."""
    ax.set_xscale(
        "function",
        functions=(
            lambda time: np.arcsin(np.clip(time / longest, 0, 1) ** (1 / 3)),
            lambda place: longest * np.sin(place) ** 3,
        ),
    )
    early = [float(f"{share * longest:.1g}") for share in (0.001, 0.012, 0.06, 0.22, 0.55)]
    ticks = [0, *early, float(f"{0.9 * longest:.2g}"), longest]
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])


def hazard(fit: Result, ax: Axes | None = None) -> Axes:
    """The hazard, with the share of each phase or component. For a repairable system, that of a new unit.

    Parameters
    ----------
    fit : Fit
    ax : matplotlib Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import gencab
    >>> ax = gencab.plots.hazard(gencab.fit("weibull", [210, 340, 460, 520, 590, 730, 880]))
    """
    fit = Estimate.of(fit)
    ax, first = axes(ax), 0.0
    conditions: Conditions | None
    if isinstance(fit.data, Recurrences) and isinstance(fit.model, Kijima):
        fleet, history = fit.model.fleet(fit.values, fit.data), fit.data.history
        life, longest = fleet.process.baseline, float(((fleet.ages() + history.gap) * fleet.speed[history.unit]).max())
        conditions = {term.name: term.reference for term in terms_of(fit.model)} or None
    else:
        data, life, conditions = lives_of(fit, "hazard")
        first, longest = span_of(data)
        if has_unreported(fit):
            life = HasLife.of(fit.model).life(fit.member)
    time = np.linspace(first, longest, 2 * POINTS)[1:]
    # A phase that is over within a hair of 0 shows only on a stretched axis.
    early = np.geomspace(min(0.5 * fit.data.extent.failures[0], 0.01 * longest), longest, POINTS)
    is_brief = first == 0 and any(
        0 < early[share > _SEEN * life.hazard(early)].max(initial=0) < _BRIEF * longest
        for share in _hazard_shares(life, early).values()
    )
    time = np.union1d(time, early) if is_brief else time
    total = life.hazard(time)
    ax.plot(time, total, color=MODEL, linewidth=2.2, gid="total" if parts_of(life.model) else fit.model.name)
    seen = total[(total > 0) & np.isfinite(total)]
    if len(seen) and parts_of(life.model) and seen.max() > 30 * seen.min():
        ax.set(yscale="log", ylim=(max(0.3 * seen.min(), 1e-6 * seen.max()), 2 * seen.max()))
    else:
        ax.set_ylim(bottom=0)
    bottom, top = ax.get_ylim()
    for place, (name, share) in enumerate(_hazard_shares(life, time).items()):
        if np.any(share > max(bottom, 0.005 * top * (bottom == 0))):
            colour = PARTS[place % len(PARTS)]
            ax.plot(time, np.where(share > 0, share, np.nan), "--", color=colour, gid=name)
            ax.fill_between(time, bottom, share, where=share > bottom, color=colour, alpha=0.15, linewidth=0)
    if is_brief:
        _stretch_ends(ax, longest)
    ax.set(xlim=(first, longest), ylim=(bottom, top))
    unit, name = fit.data.time_unit, "virtual age" if isinstance(fit.data, Recurrences) else "time"
    along = axis_name(conditions, unit, name) + ", stretched at both ends" * bool(is_brief)
    return label(ax, "Hazard", along, with_unit("failure rate", unit, per=True))


def density(fit: Result, ax: Axes | None = None) -> Axes:
    """The density over a histogram whose bars allow for censoring.

    Parameters
    ----------
    fit : Fit
    ax : matplotlib Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import gencab
    >>> ax = gencab.plots.density(gencab.fit("weibull", [210, 340, 460, 520, 590, 730, 880]))
    """
    fit = Estimate.of(fit)
    (data, life, conditions), ax = lives_of(fit, "density"), axes(ax)
    steps, (first, longest) = nonparametric.survival_steps(data), span_of(data)
    if data.bracketed.any() and len(steps.end) <= 40:
        edges = np.union1d(np.append(steps.start[0] if steps.start[0] > first + 1e-300 else first, steps.end), [first])
    else:
        edges = np.linspace(first, longest, int(np.clip(2 * np.sqrt(data.failures), 6, 60)) + 1)
    left = np.append(1.0, steps.survival)[np.searchsorted(steps.end, edges, side="right")]
    heights = -np.diff(among_all(left, data, life.sf)) / np.diff(edges)
    ax.stairs(heights, edges, fill=True, color=DATA, alpha=0.25, gid="data")
    time = np.linspace(first, longest, 2 * POINTS)[1:]
    curve = life.pdf(time)
    ax.plot(time, curve, color=MODEL, gid=fit.model.name)
    ax.set(xlim=(first, longest), ylim=(0, 1.1 * max(heights.max(), min(np.nanmax(curve), 2 * heights.max()))))
    return label(
        ax,
        "Density",
        axis_name(conditions, fit.data.time_unit),
        "density of reports" if has_unreported(fit) else "density",
    )


def _against_history(ax: Axes, fleet: Fleet, colours: tuple[str, str], names: tuple[str, str]) -> None:
    """Nelson's estimate, and what the model expects of it given the units' windows, actions and covariates."""
    data, end = fleet.data, float(fleet.data.time.max())
    times, counts = thinned(*data.mean_cumulative())
    if data.grouped is None:
        ax.step([0, *times, end], [0, *counts, counts[-1]], where="post", color=colours[0], linewidth=1, gid=names[0])
    else:
        ax.plot(times, counts, "o", color=colours[0], markersize=4, gid=names[0])
    if names[1]:
        edges = np.unique(data.history.windows())
        time = np.union1d(np.linspace(0, end, 80), edges if len(edges) < 200 else [])
        ax.plot(time, fleet.expected_by(time), color=colours[1], gid=names[1] if names[1] != names[0] else None)


def _groups(data: Recurrences, name: str) -> dict[str, np.ndarray]:
    """The rows at each value of a covariate, or in each of three ranges of it."""
    column = data.covariates[name]
    if len(values := np.unique(column)) <= len(PARTS):
        return {f"{name} {columns.label(value)}": column == value for value in values}
    if column.dtype.kind == "O":
        return {}
    third = np.searchsorted(np.quantile(column[data.first_rows], [1 / 3, 2 / 3]), column)
    groups = (third == k for k in np.unique(third))
    return {f"{name} {column[rows].min():.4g} to {column[rows].max():.4g}": rows for rows in groups}


def mean_cumulative(fit: Result, ax: Axes | None = None) -> Axes:
    """The failures of a repairable unit so far: the fleet's mean against the model's, by the first covariate if any.

    Parameters
    ----------
    fit : Fit
    ax : matplotlib Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import gencab
    >>> ax = gencab.plots.mean_cumulative(gencab.fit("nhpp", [310, 520, 640, 790, 850]))
    """
    fit = Estimate.of(fit)
    data, model = fit.data, fit.model
    if not (isinstance(data, Recurrences) and isinstance(model, Kijima)):
        raise InputError(f"The mean cumulative function is for recurrences, and {model.name} was fitted to other data.")
    ax, fleet = axes(ax), model.fleet(fit.values, data)
    groups = _groups(data, terms[0].name) if (terms := terms_of(model)) else {}
    for colour, (name, rows) in zip(PARTS, groups.items(), strict=False):
        if data.event[rows].any():
            _against_history(ax, model.fleet(fit.values, data.take(rows)), (colour, colour), (name, name))
    if not groups:
        _against_history(ax, fleet, (DATA, MODEL), ("data", "" if data.is_plain else model.name))
    if data.is_plain:
        time = np.linspace(0, data.time.max(), 60)
        # Long records need fewer simulated units for the same precision.
        paths = int(np.clip(1e5 / data.mean_cumulative()[1][-1], 4, 1000))
        try:
            ax.plot(time, fleet.process.mean_failures(time, paths, 0), color=MODEL, gid=model.name)
        except InputError:
            ax.plot([], [], color=ACCENT, gid="the model has too many failures to simulate")
    return label(ax, "Mean cumulative function", with_unit("time", data.time_unit), "failures of a unit")


def mean_paths(fits: Mapping[str, Result], ax: Axes) -> Axes:
    """For groups of repairable units, their mean cumulative functions; for groups that wear, their mean levels."""
    for colour, (name, fit) in zip(SERIES, ((name, Estimate.of(fit)) for name, fit in fits.items()), strict=False):
        if isinstance(fit.data, Recurrences) and isinstance(fit.model, Kijima):
            _against_history(ax, fit.model.fleet(fit.values, fit.data), (colour, colour), (name, name))
        elif isinstance(fit.data, Degradation) and isinstance(process := fit.member, WearProcess):
            time = np.linspace(0, fit.data.time.max(), POINTS)
            ax.plot(*thinned(fit.data.time, fit.data.level), ".", color=colour, markersize=3)
            ax.plot(time, process.start + process.mean(time), color=colour, gid=name)
    name = "failures of a unit" if isinstance(fit.data, Recurrences) else "level"
    return label(ax, "The groups", with_unit("time", fit.data.time_unit), name)
