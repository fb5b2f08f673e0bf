"""How often the default `compare` puts more than two parameters first, and how long it takes.

python benchmarks/ranking.py [--samples N] [--workers N]
"""

import argparse
import statistics
import time
from functools import partial

import numpy as np
from experiments import EXPERIMENTS

import gencab
from gencab.parallel import run_all

# Units, the failures to expect, and how they are observed.
DESIGNS = [
    (10, 10, "complete"),
    (30, 30, "complete"),
    (200, 200, "complete"),
    (500, 6, "one end"),
    (1000, 20, "one end"),
    (100, 10, "stopped at a failure"),
    (1000, 8, "staggered ends"),
    (100, 100, "rounded up to a tenth of the scale"),
    (300, 300, "rounded to a tenth of the scale"),
]
SHAPES = (0.7, 1, 1.5, 2, 3, 5)


def weibull_sample(n, failures, how, seed):
    random, shape = np.random.default_rng([seed, n]), SHAPES[seed % len(SHAPES)]
    life = 100 * random.weibull(shape, n)
    end = np.inf
    if how == "one end":
        end = 100 * (-np.log1p(-failures / n)) ** (1 / shape)
    elif how == "stopped at a failure":
        end = np.sort(life)[failures - 1]
    elif how == "staggered ends":
        end = 100 * random.random(n) * ((shape + 1) * failures / n) ** (1 / shape)
    elif how.startswith("rounded"):
        life = 10 * np.maximum((np.ceil if "up" in how else np.rint)(life / 10), 1)
    return gencab.Lifetimes(np.minimum(life, end), life <= end)


def mixture_sample(n, seed):
    return gencab.simulate("weibull-mixture", EXPERIMENTS["weibull-mixture"][1], n, seed)


def compared(draw, seed):
    data, start = draw(seed), time.perf_counter()
    return data.failures > 0 and len(gencab.compare(data).best.params) > 2, time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=240)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    studies = {f"Weibull, {how} | {n} | {count}": partial(weibull_sample, n, count, how) for n, count, how in DESIGNS}
    studies |= {f"two Weibulls, complete | {n} | {n}": partial(mixture_sample, n) for n in (30, 60)}
    print("| sample | units | failures | larger model first | median s |\n|---|--:|--:|--:|--:|")
    for label, draw in studies.items():
        results = run_all(partial(compared, draw), range(options.samples), "Samples", options.workers)
        larger, seconds = zip(*results, strict=True)
        print(f"| {label} | {np.mean(larger):.1%} | {statistics.median(seconds):.2f} |", flush=True)


if __name__ == "__main__":
    main()
