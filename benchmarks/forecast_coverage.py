"""How often the default 95% forecast holds the failures that a fleet goes on to have.

python benchmarks/forecast_coverage.py [--replicates N] [--workers N] [--chance-only] [CASE...]
"""

import argparse
from functools import partial

import numpy as np

import gencab
from gencab.parallel import run_all

SCALE = 1000
# The model, its shape and q, the units, the time for which each is watched, and the horizon.
CASES = [
    ("nhpp", 2.0, 1.0, 1, 2200, 1000),
    ("nhpp", 2.0, 1.0, 200, 160, 160),
    ("nhpp", 0.7, 1.0, 10, 5000, 10_000),
    ("nhpp", 2.0, 1.0, 100, 2000, 4000),
    ("renewal", 2.5, 0.0, 100, 300, 500),
    ("grp1", 2.5, 0.4, 2, 2000, 2000),
    ("grp1", 2.5, 0.4, 100, 400, 400),
    ("grp1", 2.5, 0.4, 30, 3000, 3000),
    ("grp1", 2.0, 1.0, 20, 2000, 2000),
    ("grp2", 2.0, 0.5, 1, 6000, 4000),
    ("grp2", 2.0, 0.5, 50, 1000, 3000),
]


def failures_until(end, model, shape, q, units, random):
    """The unit and time of each failure, simulated without gencab."""
    unit, time, age, found = np.arange(units), np.zeros(units), np.zeros(units), []
    while len(unit):
        gap = SCALE * ((age / SCALE) ** shape + random.standard_exponential(len(unit))) ** (1 / shape) - age
        time, age = time + gap, q * (age + gap) if model == "grp2" else age + q * gap
        unit, time, age = (column[time <= end] for column in (unit, time, age))
        found.append((unit, time))
    return map(np.concatenate, zip(*found, strict=True))


def trial(case, seed, **options):
    """The failures seen, whether the fleet's limits hold, and the share of the units whose limits do."""
    model, shape, q, units, watched, horizon = case
    unit, time = failures_until(watched + horizon, model, shape, q, units, np.random.default_rng([1, seed]))
    seen = time <= watched
    data = gencab.Recurrences(
        np.append(np.full(units, watched), time[seen]),
        np.append(np.zeros(units), np.ones(seen.sum())),
        np.append(np.arange(units), unit[seen]),
    )
    try:
        outlook = gencab.maintenance.forecast(gencab.fit(model, data), horizon, seed=seed, **options)
    except gencab.InputError:
        return seen.sum(), np.nan, np.nan
    later = np.bincount(unit[~seen], minlength=units)
    each = (outlook.units["low"] <= later) & (later <= outlook.units["high"])
    return seen.sum(), outlook.fleet["low"] <= later.sum() <= outlook.fleet["high"], each.mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", type=int, default=range(len(CASES)))
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--chance-only", action="store_true", help="ignore the error of the estimates")
    options = parser.parse_args()
    print("| model | shape, q | units | failures seen | horizon / time watched | fleet | a unit | refused |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for case in (CASES[place] for place in options.cases):
        job = partial(trial, case, replicates=0 if options.chance_only else None)
        results = np.array(run_all(job, range(options.replicates), case[0], options.workers), float)
        (seen, fleet, each), refused = np.nanmean(results, axis=0), np.isnan(results[:, 1]).mean()
        model, shape, q, units, watched, horizon = case
        print(
            f"| {model} | {shape:g}, {q:g} | {units} | {seen:.0f} | {horizon / watched:.1f} "
            f"| {fleet:.1%} | {each:.1%} | {refused:.1%} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
