"""Times of the policies and of the factor model, warm: python benchmarks/decisions.py"""

from functools import partial

import numpy as np
from experiments import EXPERIMENTS
from timing import median_seconds

import gencab
from gencab import maintenance


def many_lots(count=100_000):
    """Three factors of ten levels each."""
    random = np.random.default_rng(0)
    levels = random.integers(10, size=(3, count))
    links, load = random.integers(100, 1000, count), random.uniform(50, 200, count)
    failures = random.poisson(links * load**3 * np.exp(-21 + 0.05 * levels.sum(axis=0)))
    return gencab.Lots(links, load, failures, dict(zip("abc", levels, strict=True)))


def main():
    # Made anew for each run, since a distribution keeps what it has worked out.
    at = {name: partial(gencab.model(name).at, **truth) for name, (_, truth) in EXPERIMENTS.items()}
    wear, lots = gencab.model("gamma-process").at(shape_rate=2.843101, rate=1.140354), many_lots()
    jobs = {
        "age replacement, weibull": lambda: maintenance.age_replacement(at["weibull"](), 1, 5),
        "age replacement, bathtub": lambda: maintenance.age_replacement(at["bathtub"](), 1, 5),
        "periodic replacement, grp2": lambda: maintenance.periodic_replacement(at["grp2"](), 1, 3),
        "inspection policy": lambda: maintenance.inspection_policy(wear, 20, 800, 1200, 10, 500),
        "`links` fit of 100,000 lots, 30 levels": lambda: gencab.fit("links", lots),
        "`analyse_factors` on the same": lambda: gencab.lots.analyse_factors(lots),
    }
    print("| work | ms |\n|---|--:|")
    for name, job in jobs.items():
        print(f"| {name} | {1e3 * median_seconds(job, 3):,.0f} |")


if __name__ == "__main__":
    main()
