"""`gencab.analyse`."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import columns, maintenance
from ..errors import InputError, positive_number, probability, whole_number
from ..fitting.estimate import Estimate
from ..fitting.maximise import maximise
from ..front.result import public
from ..front.studies import Comparison, comparison_of
from ..frozen import FrozenDict
from ..inference.answers import answers, mission_times, telling_times
from ..inference.ranking import rank
from ..kinds.covariates import regression, transforms_of
from ..kinds.degradation.records import Degradation
from ..kinds.inputs import as_records, prepared
from ..kinds.lifetimes.records import Lifetimes
from ..kinds.read import reading_of, records_of
from ..kinds.reading.layout import Reading
from ..kinds.reading.request import Request
from ..kinds.recurrences.records import Recurrences
from ..maintenance.outlook import Outlook
from ..maintenance.plots import AnyPolicy
from ..modelling import Conditions, Records, registry
from ..modelling.capabilities import terms_of
from ..presentation.rows import figure, span
from ..progress import report, showing_progress
from ..tables.loading import is_table
from . import checks
from .choice import Choice, choose, usual_model
from .findings import findings
from .groups import Asked, by_cause, by_column
from .result import Analysis, Verdict

# Without a horizon, a repairable fleet's failures are forecast over about this share of its longest record.
_AHEAD = 0.2


class Costs(NamedTuple):
    preventive: float | None
    corrective: float | None
    replacement: float | None
    inspection: float | None


def _records(
    source: object, is_repairable: bool, is_wear: bool, options: Mapping[str, object]
) -> tuple[Records, Reading | None]:
    if isinstance(source, Records) or not is_table(source):
        if told := [name for name, value in options.items() if value and name not in ("covariates", "cause")]:
            raise InputError(f"{told[0]} says how to read a file or a table, and these are records already.")
        model = registry.model("nhpp" if is_repairable else "weibull")
        return source if isinstance(source, Records) else as_records(model, source), None
    table, models = Request.of(options).table(source), ["nhpp"] if is_repairable else ["wiener-process"] * is_wear
    reading = reading_of(table, models, options, is_signed=True)
    data = reading.records
    if isinstance(data, Lifetimes) and data.is_signed and not np.any((data.lower < 0) & np.isfinite(data.lower)):
        # A failure at 0 is seldom meant as such, and the refusal has the ways out.
        reading = reading_of(table, ["weibull"], options)
    return records_of(reading, 4), reading


def _chosen(
    data: Records, transforms: Mapping[str, str | None], shape: float | None, seed: int
) -> tuple[Choice, Comparison | None]:
    if shape is not None:
        if not isinstance(data, Lifetimes):
            raise InputError("A known shape is for lifetimes. For other records, give it to `fit` as a fixed value.")
        model = regression("weibull", transforms) if transforms else "weibull"
        fit = maximise(*prepared(model, data), fixed={"shape": shape}, seed=seed)
        return Choice(fit, f"weibull was fitted with the shape of {shape:g} that you gave (Weibayes)."), None
    if data.is_failure_free:
        raise InputError(
            "Nothing failed, so no model can be chosen. If the Weibull shape is known from like units, give it with "
            "--shape (shape= in Python) for lower limits of life. In the event column, 1 is a failure."
        )
    names = None
    if isinstance(data, Lifetimes) and transforms:
        # A threshold or a change point that moves with the stress has a spike at every failure.
        names = [model.name for model in registry.ranked() if model.suits(data) and len(model.parameters) <= 2]
    elif isinstance(data, Recurrences):
        names = [*(model.name for model in registry.ranked() if model.suits(data)), "nhpp(log-linear)"]
    ranking = rank(data, names, "bic", seed, 1.0, transforms)
    return choose(ranking), comparison_of(ranking)


def _policy(
    fit: Estimate, costs: Costs, conditions: Conditions | None, horizon: float | None, seed: int
) -> AnyPolicy | None:
    preventive, corrective, replacement, inspection = costs
    if not any(cost is not None for cost in costs):
        return None
    if preventive is None or corrective is None:
        raise InputError("A policy needs both costs: --preventive and --corrective.")
    for name, kind in (("replacement", Recurrences), ("inspection", Degradation)):
        if getattr(costs, name) is not None and not isinstance(fit.data, kind):
            raise InputError(
                f"The cost of {name} is for {kind.__name__.lower()}, and these are {type(fit.data).__name__.lower()}."
            )
    stress = {name: value for name, value in (conditions or {}).items() if name != "limit"} or None
    if isinstance(fit.data, Lifetimes):
        return maintenance.age_replacement(fit, preventive, corrective, horizon=horizon, conditions=stress)
    if isinstance(fit.data, Degradation):
        if inspection is None or not conditions or "limit" not in conditions:
            raise InputError("An inspection policy needs --limit and --inspection too.")
        prices = preventive, corrective, inspection
        return maintenance.inspection_policy(fit, float(conditions["limit"]), *prices, conditions=stress, seed=seed)
    if replacement is None:
        return maintenance.periodic_replacement(fit, preventive, corrective, conditions=stress, seed=seed)
    return maintenance.preventive_schedule(fit, preventive, corrective, replacement, conditions=stress, seed=seed)


def _forecast(
    fit: Estimate, horizon: float | None, level: float, seed: int
) -> tuple[Outlook | None, float | None, list[str]]:
    """The outlook, its horizon and its sentence."""
    data, schedule, unit = fit.data, None, f" {fit.data.time_unit}" * bool(fit.data.time_unit)
    if isinstance(data, Recurrences):
        who, horizon = "from all units", horizon or float(f"{_AHEAD * data.time.max():.1g}")
        if data.preventive is not None:
            schedule = float(f"{data.history.gap.sum() / data.preventive.sum():.2g}")
            who += f", with preventive work at its past rate of once in {figure(schedule)}{unit}"
    elif (
        horizon is not None and isinstance(data, Lifetimes) and np.isinf(data.upper).any() and not data.is_failure_free
    ):
        who = "among the suspensions, if they are all still in service"
    else:
        return None, horizon, []
    try:
        period = horizon if isinstance(data, Lifetimes) else None
        outlook = maintenance.forecast(fit, horizon, level, period=period, schedule=schedule, seed=seed)
    except InputError as error:
        return None, horizon, [f"There is no forecast. {error}"]
    total = outlook.fleet
    limits = f"{100 * level:g}% prediction: {span(total['low'], total['high'])}"
    return (
        outlook,
        horizon,
        [f"Expect {figure(total['expected'])} failures in the next {horizon:g}{unit} {who} ({limits})."],
    )


def _conditions(fit: Estimate, given: Conditions | None, limit: float | None) -> tuple[Conditions | None, list[str]]:
    """Those of the answers, and a sentence on them."""
    if limit is not None and not isinstance(fit.data, Degradation):
        raise InputError("A limit is the level at which a degrading unit fails, and these are no readings.")
    terms, said = terms_of(fit.model), []
    if given and not terms:
        raise InputError("conditions are values of covariates, and there are none. Name them with --covariate.")
    stress = {term.name: term.reference for term in terms} | dict(given or {})
    if stress:
        said = [
            f"The answers are at {', '.join(f'{name} = {columns.label(value)}' for name, value in stress.items())}."
        ]
        said[0] += " For the conditions of use, give --condition NAME=VALUE." * (not given)
    return stress | ({} if limit is None else {"limit": limit}) or None, said


def _outside(fit: Estimate, conditions: Conditions | None) -> list[str]:
    found = []
    for term in (term for term in terms_of(fit.model) if conditions and not term.levels):
        seen = fit.data.covariates[term.name]
        if seen.dtype.kind == "f" and not seen.min() <= (value := float((conditions or {})[term.name])) <= seen.max():
            found.append(
                f"{term.name} = {value:g} is outside the data, which runs from {seen.min():g} to {seen.max():g}. That "
                f"extrapolation rests on the {term.transform} relation."
            )
    return found


def analyse(
    data: object,
    *,
    at: ArrayLike = (),
    by: str | None = None,
    cause: str | None = None,
    covariates: Mapping[str, str | None] | Sequence[str] = (),
    conditions: Conditions | None = None,
    shape: float | None = None,
    limit: float | None = None,
    horizon: float | None = None,
    preventive: float | None = None,
    corrective: float | None = None,
    replacement: float | None = None,
    inspection: float | None = None,
    repairable: bool = False,
    level: float = 0.95,
    seed: int = 0,
    progress: bool = False,
    **reading: object,
) -> Analysis:
    """Find the kind of records, choose a model, check it, and answer the usual questions with limits.

    Parameters
    ----------
    data : file name, DataFrame, records or array_like
        Lifetimes, the failures of repairable units, or readings of wear.
    at : float or array_like
        Mission times, at which to give the reliability.
    by, cause : str, optional
        A column of groups, or of failure modes, to set side by side and test.
    covariates : dict or list
        Stresses, as for `regression`.
    conditions : dict, optional
        Their values in use. By default, the middle of the data.
    shape : float, optional
        A Weibull shape that is known (Weibayes). It allows for data without failures.
    limit : float, optional
        For wear, the level at which a unit fails.
    horizon : float, optional
        How far ahead to forecast failures, and to cost the replacement of units that are not repaired.
    preventive, corrective : float, optional
        The costs of planned work and of a failure. With both there is a policy.
    replacement, inspection : float, optional
        The cost of a new repairable unit, where planned work is imperfect; and that of an inspection of wear.
    repairable : bool
        Take the times as those of repairs, though no column names a unit.
    level : float
        Of confidence.
    seed : int
    progress : bool
        Whether to show it on stderr.
    **reading
        The options of `read`.

    Returns
    -------
    Analysis

    Examples
    --------
    >>> import gencab
    >>> result = gencab.analyse([210, 340, 460, 520, 590, 730, 880], at=300)
    >>> result.fit.model.name, [answer.question for answer in result.answers]
    ('weibull', ['B10 life', 'median life', 'mean life (MTTF)', 'reliability at 300'])
    """
    given = {name: value for name, value in locals().items() if name not in ("data", "reading", "progress")} | reading
    recipe = "".join(f", {name}={value!r}" for name, value in given.items() if not _is_default(name, value))
    times, level, seed = mission_times(at), probability("level", level), whole_number("seed", seed, 0)
    horizon, transforms = None if horizon is None else positive_number("horizon", horizon), transforms_of(covariates)
    if (by is not None) + (cause is not None) + bool(transforms) > 1:
        raise InputError("Give one of by, cause and covariates at a time.")
    options = {**reading, "cause": cause, "covariates": [by] if by is not None else list(transforms)}
    with showing_progress(progress):
        records, account = _records(data, repairable, limit is not None, options)
        if not isinstance(records, Lifetimes | Recurrences | Degradation):
            raise InputError("These are lots of links, which `gencab lots` analyses.")
        if by is not None and by not in records.covariates:
            raise InputError(f"To compare groups of these records, give them {by!r} as a covariate.")
        whole = records.copy_with(covariates=FrozenDict()) if by is not None else records
        whole = whole.copy_with(cause=None) if isinstance(whole, Lifetimes) else whole
        (fit, reason, rivals), comparison = _chosen(whole, transforms, shape, seed)
        conditions, said = _conditions(fit, conditions, limit)
        times, tests = times or telling_times(fit, conditions), checks.tested(fit, seed)
        report("Answers", 0)
        found = checks.with_rivals(answers(fit, times, level, conditions), rivals, conditions)
        power_law = next((Estimate.of(row.fit) for row in comparison or () if row.model == "nhpp"), None)
        outlook, horizon, ahead = _forecast(fit, horizon, level, seed)
        policy = _policy(fit, Costs(preventive, corrective, replacement, inspection), conditions, horizon, seed)
        asked, groups = Asked(times, level, conditions, seed), None
        if by is not None:
            groups = by_column(records.copy_with(covariates=FrozenDict({by: records.covariates[by]})), by, asked)
        elif cause is not None:
            if not isinstance(records, Lifetimes) or records.cause is None:
                raise InputError("These records have no causes of failure to compare.")
            groups = by_cause(records, cause, asked)
        plain = registry.model(usual_model(records) if not isinstance(records, Degradation) else "wiener-process-power")
        ignored, hints = checks.on_columns(account, options, plain) if account and not groups else ([], [])
        if by is not None and groups and groups.pvalue is not None and groups.pvalue <= 0.05:
            ignored = [f"The groups of {by!r} differ, so the answers for all rows hold only for this mix of units."]
        misfits, (disputed, agreed) = checks.misfits(fit, tests), checks.on_rivals(found, rivals)
        warnings = [*misfits, *ignored, *_outside(fit, conditions), *checks.on_reach(fit, found), *disputed]
        warnings += [*checks.on_tests(tests) * (not misfits), *checks.on_groups(groups), *checks.on_shape(fit)]
        warnings += [*fit.unsupported, *checks.on_rounding(whole, fit)]
        notes = [checks.agreement(fit, tests)] * (not (misfits or checks.on_tests(tests) or fit.data.is_failure_free))
        notes += [
            *agreed * bool(comparison and comparison.ranking[1:]),
            *(comparison.notes if comparison else ()),
            *hints,
        ]
        notes += checks.on_order(records)
        verdict: Verdict = "poor" if misfits else "caution" if warnings else "sound"
        told = (*said, *findings(fit, power_law, level, conditions), *ahead)
    return Analysis(
        answers=tuple(found),
        findings=told,
        verdict=verdict,
        warnings=tuple(warnings),
        notes=tuple(notes),
        fit=public(fit),
        reason=reason,
        comparison=comparison,
        goodness_of_fit=tests,
        groups=groups,
        policy=policy,
        forecast=outlook,
        horizon=horizon,
        level=level,
        _rivals=rivals,
        _recipe=f"gencab.analyse({repr(records.source.name) if records.source else 'data'}{recipe})",
    )


def _is_default(name: str, value: object) -> bool:
    default = (analyse.__kwdefaults__ or {}).get(name)
    return type(value) is type(default) and value == default
