"""How often the bootstrap tests reject at 5%, for true models and for wrong ones.

python benchmarks/false_alarms.py [--samples N] [--workers N]
"""

import argparse
from functools import partial

import numpy as np

import gencab
from gencab.parallel import run_all

REPLICATES = 39


def ageing(shape, rounding, random):
    data = np.maximum(rounding(8 * random.weibull(shape, 100)), 1)
    fits = gencab.fit("exponential", data), gencab.fit("weibull", data)
    return gencab.likelihood_ratio_test(*fits, replicates=REPLICATES, seed=seed_of(random), workers=1).pvalue


def rounded_fit(random):
    return goodness("weibull", np.ceil(8 * random.weibull(1.5, 100)), random).ad_pvalue


def late_entry(model, random):
    """Weibull units that enter at any age up to the scale, and are watched for a fifth of it."""
    entry = random.uniform(0, 100, 300)
    life, end = 100 * ((entry / 100) ** 3 + random.standard_exponential(300)) ** (1 / 3), entry + 20
    return goodness(model, gencab.Lifetimes(np.minimum(life, end), life <= end, entry=entry), random).ad_pvalue


def stress_levels(random):
    """Each level of stress has its own end of test."""
    stress = np.repeat([0.0, 1.0, 2.0], 40)
    life, end = 1000 * np.exp(-stress) * random.weibull(2, 120), 500 * np.exp(-stress)
    data = gencab.Lifetimes(np.minimum(life, end), life <= end, covariates={"stress": stress})
    return goodness("weibull", data, random).ad_pvalue


def trend(process, random):
    data = gencab.simulate(process, {"shape": 2, "scale": 100}, 40, seed_of(random))
    return goodness("renewal", data, random).trend_pvalue


def goodness(model, data, random):
    return gencab.fit(model, data).goodness_of_fit(REPLICATES, seed_of(random), workers=1)


def seed_of(random):
    return int(random.integers(2**31))


STUDIES = {
    "ratio | exponential of mean 8, rounded up | true": partial(ageing, 1, np.ceil),
    "ratio | the same, rounded to the nearest | true": partial(ageing, 1, np.rint),
    "ratio | Weibull of shape 1.4, rounded up, as exponential | wrong": partial(ageing, 1.4, np.ceil),
    "Anderson-Darling | Weibull, rounded up | true": rounded_fit,
    "Anderson-Darling | late entry, fixed follow-up | true": partial(late_entry, "weibull"),
    "Anderson-Darling | the same, as exponential | wrong": partial(late_entry, "exponential"),
    "Anderson-Darling | an end of test for each stress | true": stress_levels,
    "trend | renewal | true": partial(trend, "renewal"),
    "trend | power law of shape 2, as renewal | wrong": partial(trend, "nhpp"),
}


def pvalue(study, seed):
    return study(np.random.default_rng(seed))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=400)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    print("| test | sample | model | rejected | mean p |\n|---|---|---|--:|--:|")
    for label, study in STUDIES.items():
        values = np.array(run_all(partial(pvalue, study), range(options.samples), "Samples", options.workers))
        print(f"| {label} | {np.mean(values <= 0.05):.1%} | {values.mean():.2f} |", flush=True)


if __name__ == "__main__":
    main()
