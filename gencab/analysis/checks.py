"""How far the answers can be trusted: the fit to the data, the rivals, the data's reach, and the columns left out."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache

import numpy as np

from ..errors import InputError
from ..fitting.estimate import Estimate
from ..fitting.maximise import maximise
from ..inference.answers import Answer, value_of
from ..inference.bootstrap import Resampling
from ..inference.goodness import GoodnessOfFit, goodness_of_fit
from ..kinds.covariates import regression
from ..kinds.inputs import prepared
from ..kinds.lifetimes.records import Lifetimes
from ..kinds.read import reading_of
from ..kinds.reading.layout import Reading
from ..modelling import Conditions, Model, Records
from ..tables.dialect import quoted
from ..tables.survey import Column, surveyed
from ..words import listed, plural
from .groups import Groups, ratio_pvalue

# Simulated samples for a plain model, and for one with parts, whose fits take longer. The least p is 1 / (1 + this).
_REPLICATES, _FEW_REPLICATES = 99, 39
# So few are enough where they give a p-value above this.
_FIRST_REPLICATES, _CLEAR = 19, 0.15
# Beyond so many rows or units the test takes long, and finds misfits that do not matter.
_MOST_ROWS, _MOST_UNITS = 3000, 30_000
# A p-value that is a reason for doubt. Only one that no simulated sample matches makes the fit poor.
_DOUBTFUL = 0.05
# A rival changes an answer if it is off by this factor, or outside the limits.
_CHANGED = 1.25
_FEW_FAILURES = 10
# A column that was not used matters if chance gives its effect this seldom. At most so many are tried.
_MATTERS, _MOST_COLUMNS, _MOST_LEVELS = 1e-3, 8, 12
_MOST_TOLD = 3
_CONTRADICTED = ("The data contradicts", "The counts vary", "The units wear at", "Do not rely")


def _is_large(fit: Estimate) -> bool:
    return len(fit.data) > _MOST_ROWS or fit.data.size > _MOST_UNITS


def tested(fit: Estimate, seed: int) -> GoodnessOfFit | None:
    if fit.data.is_failure_free or fit.data.evidence < 3 or _is_large(fit):
        return None
    with suppress(InputError):
        first = goodness_of_fit(fit, Resampling(_FIRST_REPLICATES, seed, 1))
        if min(first.ad_pvalue, first.trend_pvalue or 1.0) > _CLEAR:
            return first
        return goodness_of_fit(fit, Resampling(_REPLICATES if fit.free <= 2 else _FEW_REPLICATES, seed, 1))
    return None


def _rejections(tests: GoodnessOfFit | None, most: float) -> list[str]:
    found = []
    if tests and tests.ad_pvalue <= most:
        found.append(
            f"An Anderson-Darling test rejects the model (p = {tests.ad_pvalue:.2g}). The first plot shows where."
        )
    if tests and tests.trend_pvalue is not None and tests.trend_pvalue <= most:
        found += [note for note in tests.notes if note.startswith("There is a trend")]
    return found


def misfits(fit: Estimate, tests: GoodnessOfFit | None) -> list[str]:
    least = 1.01 / (1 + tests.replicates) if tests else 0.0
    return [note for note in fit.notes if note.startswith(_CONTRADICTED)] + _rejections(tests, least)


def on_tests(tests: GoodnessOfFit | None) -> list[str]:
    return _rejections(tests, _DOUBTFUL)


def on_groups(groups: Groups | None) -> list[str]:
    fits = groups.fits.items() if groups else ()
    return [f"{name}: {note}" for name, fit in fits for note in fit.notes if note.startswith(_CONTRADICTED)]


def on_shape(fit: Estimate) -> list[str]:
    if "shape" not in fit.fixed:
        return []
    return ["The limits take the given shape as exact. Try the least and the greatest that you believe in."]


def agreement(fit: Estimate, tests: GoodnessOfFit | None) -> str:
    """For a fit without `misfits`."""
    if tests is None:
        return "Nothing in the data contradicts the fit." if _is_large(fit) else "The fit could not be tested."
    return f"The data agrees with the model (Anderson-Darling, p = {tests.ad_pvalue:.2f})."


def with_rivals(answers: Sequence[Answer], rivals: Sequence[Estimate], conditions: Conditions | None) -> list[Answer]:
    found = []
    for item in answers:
        values = [value_of(rival, item.quantity, item.at, conditions) for rival in rivals]
        found.append(item._replace(rivals=(min(values), max(values)) if values else None))
    return found


def _is_changed(answer: Answer) -> bool:
    def size(value: float) -> float:
        return 1 - value if answer.quantity == "sf" else value

    low, high = answer.interval or (-math.inf, math.inf)
    own = abs(size(answer.estimate))
    return any(
        not (low <= value <= high and own / _CHANGED <= abs(size(value)) <= own * _CHANGED)
        for value in answer.rivals or ()
    )


def _subject(answers: Sequence[Answer], singular: str, plural_verb: str) -> str:
    return f"The {listed([item.question for item in answers])} {plural_verb if answers[1:] else singular}"


def on_rivals(answers: Sequence[Answer], rivals: Sequence[Estimate]) -> tuple[list[str], list[str]]:
    """A warning, or else a reassurance."""
    if not rivals or not answers:
        return [], ["No other model of this size fits nearly as well."] * bool(answers)
    names = listed([rival.model.name for rival in rivals])
    if changed := list(filter(_is_changed, answers)):
        fits = "fit about as well, and give" if rivals[1:] else "fits about as well, and gives"
        return [f"{_subject(changed, 'depends', 'depend')} on the choice of model: {names} {fits} other values."], []
    return [], [f"The answers hold under the close {'rivals' if rivals[1:] else 'rival'}, {names}."]


def on_reach(fit: Estimate, answers: Sequence[Answer]) -> list[str]:
    found = []
    if beyond := [item for item in answers if item.beyond]:
        found.append(
            f"{_subject(beyond, 'is an extrapolation', 'are extrapolations')} beyond the data. The limits hold there "
            "only if the model's form does, which the data cannot show."
        )
    if 0 < fit.data.evidence < _FEW_FAILURES:
        found.append(f"With only {plural(fit.data.evidence, fit.data.counted)}, one model cannot be told from another.")
    return found


def on_rounding(records: Records, fit: Estimate) -> list[str]:
    """Rounded times that were fitted as intervals no longer carry their own note."""
    grid = records.rounding
    if fit.data.rounding_notes or grid is None or not (grid.matters and grid.even and isinstance(records, Lifetimes)):
        return list(fit.data.rounding_notes)
    step = f"{grid.steps[0]:.4g}"
    return [
        f"The data cannot show for sure which way its times were rounded. Another way moves the lives by up to {step}, "
        f"which the limits leave out. If it was to the nearest, give --resolution {step} (resolution= in Python); if "
        "not, give each failure as an interval."
    ]


def on_order(data: Records) -> list[str]:
    """Sorted lives look just like the log of one repairable unit, so the choice between them is stated."""
    if not isinstance(data, Lifetimes) or len(data) < 3 or data.is_signed or data.covariates or data.cause is not None:
        return []
    lower, upper = data.lower, data.upper
    are_times = np.all(lower[:-1] == upper[:-1]) and np.all(np.diff(lower) >= 0) and np.all(data.count == 1)
    are_periods = np.all(lower < upper) and np.all(lower[1:] == upper[:-1]) and upper[-1] < math.inf
    return [
        "Each failure is taken to end the life of a unit of its own. If they all befell one unit, which was repaired "
        "each time, give --repairable (repairable=True in Python)."
    ] * bool(are_times or are_periods)


def _may_matter(column: Column) -> bool:
    if column.kind == "text":
        return 1 < len(column.labels) <= _MOST_LEVELS
    is_other = column.is_constant or column.counts_rows or column.name.is_identifier or column.name.time_rank
    return column.kind == "numbers" and not is_other


def _pvalue_as_covariate(
    reading: Reading, options: Mapping[str, object], model: Model, plain: Estimate, key: str
) -> float:
    data = reading_of(reading.table, [model], {**options, "covariates": [key]}).records
    larger = maximise(*prepared(regression(model, [key]), data), True)
    if plain.is_spike or larger.is_spike:
        return 1.0
    return ratio_pvalue(larger.loglik - plain.loglik, larger.free - plain.free)


def on_columns(reading: Reading, options: Mapping[str, object], model: Model) -> tuple[list[str], list[str]]:
    """Warnings of unused columns that matter, by a plain `model`; and hints at those that may name failure modes."""
    columns = [column for key, column in surveyed(reading.table).items() if key in reading.unused]
    columns = [column for column in columns if reading.unused[column.key] != "ignored as asked"]
    flags = [reading.flags.column] if reading.flags else []
    is_life = isinstance(reading.records, Lifetimes) and reading.records.cause is None
    modes = [
        column
        for column in (*columns, *flags)
        if is_life and column.name.is_mode and len(column.labels) > 2 - (column in columns)
    ]
    hints = [f"To see each failure mode on its own, give --cause {quoted(column.key)}." for column in modes[:1]]
    warnings, plain = [], cache(lambda: maximise(*prepared(model, reading.records), True))
    tried = [column for column in columns if not column.name.is_mode and _may_matter(column)]
    for column in (
        tried[:_MOST_COLUMNS] if not reading.records.covariates and not reading.records.is_failure_free else ()
    ):
        with suppress(InputError):
            # A column that only failures have a value in says nothing of the units.
            if not column.has_blanks and _pvalue_as_covariate(reading, options, model, plain(), column.key) < _MATTERS:
                key, is_hot = quoted(column.key), column.name.has(frozenset({"celsius", "degc"}))
                ways = [f"--by {key}"] * (len(column.labels) <= _MOST_LEVELS)
                ways += [f"--covariate {key}{':arrhenius' * is_hot}"] * (column.kind == "numbers")
                warnings.append(
                    f"Units differ clearly with {column}, which these answers ignore: they hold only for this mix of "
                    f"units. Give {' or '.join(ways)}."
                )
    return warnings[:_MOST_TOLD], hints
