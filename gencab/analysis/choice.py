"""Which of the ranked models gives the answers, why, and which others fit about as well."""

import math
from typing import NamedTuple

from ..errors import InputError
from ..fitting.estimate import Estimate
from ..inference.ranking import Ranked, Ranking
from ..kinds.lifetimes.records import Lifetimes
from ..kinds.recurrences.records import Recurrences
from ..modelling import Distribution, Records
from ..words import plural

# In BIC: a lead that is no reason to leave the usual model, and how far behind a rival may be.
NO_LEAD, _CLOSE = 2.0, 4.0
_MOST_RIVALS = 6
# A model of positive lives may have this share of them below 0.
_BELOW_ZERO = 0.01


class Choice(NamedTuple):
    fit: Estimate
    reason: str
    rivals: tuple[Estimate, ...] = ()


def usual_model(data: Records) -> str:
    if isinstance(data, Lifetimes):
        return "normal" if data.is_signed else "weibull"
    return "nhpp" if isinstance(data, Recurrences) else "gamma-process"


def _has_negative_lives(fit: Estimate) -> bool:
    is_positive = isinstance(fit.data, Lifetimes) and not fit.data.is_signed
    return is_positive and isinstance(life := fit.member, Distribution) and life.cdf(0.0) > _BELOW_ZERO


def _reason(chosen: Ranked[Estimate], rows: list[Ranked[Estimate]], ranking: Ranking[Estimate]) -> str:
    name, best, tried = chosen.model, rows[0], plural(len(ranking.ranking) + len(ranking.excluded), "model")
    if chosen is not best and best.model == "exponential":
        return (
            f"{name} was chosen because it holds the exponential, which has the best BIC of {tried}, and does not take "
            "the failure rate as known to be constant."
        )
    if chosen is not best:
        return (
            f"{name} was chosen because it is a usual model, and the best of {tried}, {best.model}, leads it by only "
            f"{max(chosen.value - best.value, 0.1):.1f} in BIC."
        )
    among = ", leaving aside those with negative lives" * (best is not ranking.ranking[0])
    if name in (usual_model(ranking.data), "lognormal") and rows[1:] and rows[1].value - best.value <= NO_LEAD:
        return f"{name} was chosen because it is a usual model, and no sound fit of {tried} has a better BIC{among}."
    lead = f", by {rows[1].value - best.value:.1f} over {rows[1].model}" if rows[1:] else ", of which no other is sound"
    return f"{name} was chosen because it has the best BIC of {tried}{among}{lead}."


def choose(ranking: Ranking[Estimate]) -> Choice:
    rows = [row for row in ranking.ranking if not _has_negative_lives(row.fit)] or list(ranking.ranking)
    if not rows:
        name = (
            usual_model(ranking.data) if usual_model(ranking.data) in ranking.excluded else next(iter(ranking.excluded))
        )
        raise InputError(f"No model has a sound fit to this data. For {name}: {ranking.excluded[name]}")
    best, named = rows[0], {row.model: row for row in rows}
    # A tail so heavy that there is no mean life needs more evidence.
    is_heavy = best.fit.free <= 2 and isinstance(life := best.fit.member, Distribution) and math.isinf(life.mean())
    lead = math.inf if best.model == "exponential" else _CLOSE if is_heavy else NO_LEAD
    usual = (named[name] for name in (usual_model(ranking.data), "lognormal") if name in named)
    chosen = next((row for row in usual if row.value - best.value <= lead), best)
    # A larger model that ranks below a plain one has only fitted chance.
    most = max(chosen.fit.free + (chosen.fit.free > 2), 2)
    rivals = [
        row.fit
        for row in rows
        if row is not chosen
        and row.value - chosen.value <= _CLOSE
        and not row.fit.unsupported
        and (row.fit.free <= most or row.value < chosen.value or not isinstance(ranking.data, Lifetimes))
    ]
    return Choice(chosen.fit, _reason(chosen, rows, ranking), tuple(rivals[:_MOST_RIVALS]))
