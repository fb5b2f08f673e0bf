"""Which model suits the data best."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from ..errors import InputError, unknown, whole_number
from ..fitting.estimate import Estimate, Result
from ..fitting.maximise import maximise
from ..fitting.no_failures import no_failures_error
from ..fitting.remainder import remainder
from ..frozen import FrozenDict
from ..kinds.covariates import regression
from ..kinds.inputs import as_records, prepared
from ..kinds.lifetimes.records import Lifetimes
from ..kinds.read import read, read_for
from ..modelling import Location, Model, Probability, Records, registry
from ..modelling.capabilities import TakesCovariates, uses_causes
from ..modelling.observations import Observations
from ..progress import listening, report
from ..tables.loading import is_table
from ..words import plural
from .unrounding import in_intervals, unrounded

CRITERIA = {"bic": "BIC", "aicc": "AICc", "aic": "AIC"}
# Third parameters, of any kind, gain more by chance than any criterion allows, most of all with few failures. So they
# must beat each smaller model by this much in BIC, taken for no fewer failures than this. Both are set by simulation.
_MARGIN = 4.0
_FEWEST_FAILURES = 20


Fitted = TypeVar("Fitted", bound=Result)


@dataclass(frozen=True)
class Ranked(Generic[Fitted]):
    """One model of a comparison.

    Attributes
    ----------
    model : str
    fit : Fit
    value, delta : float
        The criterion, and that less the best model's.
    weight : float
        The model's share of the evidence.
    """

    model: str
    fit: Fitted
    value: float
    delta: float
    weight: float


@dataclass(frozen=True, repr=False)
class Ranking(Generic[Fitted]):
    ranking: tuple[Ranked[Fitted], ...]
    excluded: FrozenDict[str]
    criterion: str
    data: Records
    notes: tuple[str, ...]


def rank(
    data: object,
    models: Sequence[str | Model] | None,
    criterion: str,
    seed: int,
    effort: float,
    transforms: Mapping[str, str | None],
) -> Ranking[Estimate]:
    if (criterion := str(criterion).lower()) not in CRITERIA:
        raise unknown("criterion", criterion, CRITERIA)
    whole_number("seed", seed, 0)
    chosen = [registry.model(name) for name in ([models] if isinstance(models, str | Model) else models or ())]
    if models is not None and len({model.name for model in chosen}) < max(len(chosen), 1):
        raise InputError("models must name one model or more, each once.")
    if chosen:
        is_file = not isinstance(data, Records) and is_table(data) and chosen[0].records_type is not Observations
        data = read_for(data, chosen, {"covariates": list(transforms)}) if is_file else as_records(chosen[0], data)
    elif not isinstance(data, Records):
        data = (
            read(data, covariates=list(transforms)) if is_table(data) else as_records(registry.model("weibull"), data)
        )
    chosen = chosen or [model for model in registry.ranked() if model.suits(data)]
    # Data with nothing to fit is the caller's mistake, not each model's.
    data.extent  # noqa: B018
    if data.is_failure_free:
        raise no_failures_error(data, "No model can be ranked.")
    notes = []
    if data.mean_weight is not None:
        data = data.with_unit_weights()
        notes.append(
            "The weights are scaled to a mean of 1 over the failures. The more they vary, the rougher the ranks."
        )
    if isinstance(data, Lifetimes) and data.is_signed and models is None:
        notes.append("Some values are 0 or negative, so only the models that take those are tried.")
    if isinstance(data, Lifetimes) and data.cause is not None and not all(uses_causes(model) for model in chosen):
        # A likelihood that includes the causes cannot be set beside one that does not.
        data = data.copy_with(cause=None)
        notes.append("The causes are left out, since some of these models cannot use them.")
    grid = data.rounding
    if grid is not None and grid.matters and isinstance(data, Lifetimes):
        # Taken as exact, rounded times have a shape of their own, which a flexible model would fit.
        grid = unrounded(partial(_plainest_fit, chosen, seed), data, grid)[1]
        recorded, data = data, in_intervals(data, grid)
        notes.append(f"The failure times look rounded {grid.way}, to {grid}, so each is fitted as an interval.")
        if (data.lower > recorded.lower)[~recorded.exact].any():
            notes.append("A suspension with the time of a failure is taken to have outlived that interval.")
    fits, excluded = {}, {}
    for done, model in enumerate(chosen):
        report("Models", done, len(chosen))
        try:
            with listening(None):
                adapted, records = prepared(regression(model, transforms) if transforms else model, data)
                fit = maximise(adapted, records, seed=seed, effort=effort)
        except Exception as error:
            excluded[model.name] = f"failed: {error}" if isinstance(error, InputError) else f"failed: {error!r}"
            continue
        if not fit.is_sound:
            excluded[model.name] = f"{fit.status}: {fit.notes[0]}"
            if fit.status == "degenerate" and (left := remainder(fit.space, fit.values, fit.data)):
                excluded[model.name] += f" What is left is {left.model.name}."
        elif math.isinf(getattr(fit, criterion)):
            excluded[model.name] = f"too few observations for {fit.free} parameters"
        else:
            fits[model.name] = fit
    doubts = _doubts(fits) | (_doubts_on_families(fits) if models is None else {})
    leading = min((getattr(fit, criterion) for name, fit in fits.items() if name not in doubts), default=math.inf)
    for name, doubt in doubts.items():
        if (value := getattr(fits[name], criterion)) <= leading:
            excluded[name] = f"unsupported: Its {CRITERIA[criterion]} of {value:.2f} would lead. {doubt}"
            del fits[name]
    values = np.array([getattr(fit, criterion) for fit in fits.values()])
    deltas = values - values.min(initial=math.inf)
    weights = np.exp(-deltas / 2) / np.exp(-deltas / 2).sum()
    rows = [
        Ranked(*row)
        for row in zip(fits, fits.values(), values.tolist(), deltas.tolist(), weights.tolist(), strict=True)
    ]
    return Ranking(tuple(sorted(rows, key=lambda row: row.value)), FrozenDict(excluded), criterion, data, tuple(notes))


def _plainest_fit(models: Sequence[Model], seed: int, data: Lifetimes) -> Estimate:
    """The best fit among the models of up to two parameters, or else among the smallest."""
    size, fits = max(min(len(model.parameters) for model in models), 2), []
    for model in (model for model in models if len(model.parameters) <= size):
        # A model that fails is reported by the ranking itself.
        with listening(None), suppress(Exception):
            fits.append(maximise(*prepared(model, data), seed=seed))
    if not fits:
        raise InputError("No model can be fitted.")
    return min(fits, key=lambda fit: (fit.is_spike, fit.bic))


def _doubts(fits: Mapping[str, Estimate]) -> dict[str, str]:
    """The reason for each fit that has more structure than the data supports."""
    doubts: dict[str, str] = {}
    supported: list[Estimate] = []
    for name, fit in sorted(fits.items(), key=lambda item: item[1].free):
        price = math.log(max(fit.data.evidence, _FEWEST_FAILURES))
        matches = [
            smaller
            for smaller in supported
            if smaller.free < fit.free
            and 2 * (fit.loglik - smaller.loglik) < _MARGIN + price * (fit.free - smaller.free)
        ]
        if fit.unsupported:
            doubts[name] = " ".join(fit.unsupported)
        elif matches and _is_structured(fit):
            doubts[name] = _by_chance(fit, max(matches, key=lambda smaller: smaller.loglik))
        else:
            supported.append(fit)
    return doubts


def _doubts_on_families(fits: Mapping[str, Estimate]) -> dict[str, str]:
    """With few failures, one of many families leads by chance, and their tails differ. So the usual ones stand."""
    built_in, known = registry.yielding(), registry.models()
    further = {name: fit for name, fit in fits.items() if name in built_in and known[name] is built_in[name]}
    doubts = {}
    for name, fit in further.items():
        usual = [other for key, other in fits.items() if key not in further and other.free <= min(fit.free, 2)]
        rival = max(usual, key=lambda other: other.loglik, default=None)
        if rival and fit.data.evidence < _FEWEST_FAILURES and 2 * (fit.loglik - rival.loglik) < _MARGIN:
            doubts[name] = _by_chance(fit, rival)
    return doubts


def _by_chance(fit: Estimate, rival: Estimate) -> str:
    return (
        f"It gains only {fit.loglik - rival.loglik:.1f} in log-likelihood over {rival.model.name}, "
        f"which chance can give it with {plural(fit.data.evidence, fit.data.counted or 'failure')}."
    )


def _is_structured(fit: Estimate) -> bool:
    kinds = fit.model.parameters.values()
    extra = any(isinstance(kind, Probability) or (isinstance(kind, Location) and kind.role) for kind in kinds)
    own = fit.model.first_coefficient if isinstance(fit.model, TakesCovariates) else len(kinds)
    return isinstance(fit.data, Lifetimes) and (extra or own > 2 or bool(fit.space.parts))
