"""How often the default 95% intervals hold the truth, for parameters and for derived quantities.

python benchmarks/interval_coverage.py [--replicates N] [--workers N] [STUDY...]

A study is a model's name, for its documented experiment, or MODEL/FAILURES, for a test of 100 units (1,000 at 30
failures) that is stopped at that failure. MODEL/~FAILURES stops it at the time by which that many are expected.
"""

import argparse
from functools import partial

import numpy as np
from experiments import EXPERIMENTS

import gencab
from gencab.parallel import run_all

SURVIVORS = {
    "weibull": {"shape": 2, "scale": 500},
    "lognormal": {"mu": 6, "sigma": 0.8},
    "exponential": {"rate": 0.002},
    "weibull-lfp": {"fraction": 0.4, "shape": 2, "scale": 500},
    "weibull3": {"shape": 3, "scale": 500, "location": 200},
}
STUDIES = [*EXPERIMENTS, *(f"{model}/{count}" for model in SURVIVORS for count in (5, 10, 30)), "weibull/~5"]


def sample(study, seed):
    model, _, stop = study.partition("/")
    if not stop:
        n, truth = EXPERIMENTS[model]
        return model, truth, gencab.simulate(model, truth, n, seed)
    truth, failures = SURVIVORS[model], int(stop.lstrip("~"))
    n, life = 100 if failures < 30 else 1000, gencab.model(model).at(**truth)
    time = life.rvs(n, seed)
    end = life.ppf(failures / n) if stop.startswith("~") else np.sort(time)[failures - 1]
    return model, truth, gencab.Lifetimes(np.minimum(time, end), time <= end)


def covered(study, seed):
    """For each quantity, whether its interval holds the truth; or None if the fit itself says not to rely on it."""
    model, truth, data = sample(study, seed)
    fit = gencab.fit(model, data) if data.failures else None
    if fit is None or fit.status not in ("ok", "boundary"):
        return None
    member = gencab.model(model).at(**truth)
    life = getattr(member, "baseline", member)
    asked = {name: (name, None, value) for name, value in truth.items()}
    asked |= {"B10": ("B10", None, life.ppf(0.1)), "mean": ("mean", None, life.mean())}
    asked["R"] = ("sf", life.ppf(0.2), 0.8)
    limits = {label: (fit.interval(what, at=at), true) for label, (what, at, true) in asked.items()}
    return {label: low <= true <= high for label, ((low, high), true) in limits.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=STUDIES)
    parser.add_argument("--replicates", type=int, default=500)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    print("| study | usable fits | parameters | B10 | mean | R |\n|---|--:|---|--:|--:|--:|")
    for study in options.studies:
        results = run_all(partial(covered, study), range(options.replicates), study, options.workers)
        usable = [result for result in results if result]
        shares = {name: f"{np.mean([result[name] for result in usable]):.1%}" for name in usable[0]}
        derived = " | ".join(shares.pop(name) for name in ("B10", "mean", "R"))
        print(f"| {study} | {len(usable)} | {', '.join(map(' '.join, shares.items()))} | {derived} |", flush=True)


if __name__ == "__main__":
    main()
