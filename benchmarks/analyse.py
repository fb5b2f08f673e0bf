"""The warm time of the whole command `gencab analyse` on 200 rows: python benchmarks/analyse.py [--seeds N]"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from experiments import EXPERIMENTS

import gencab

ROWS = 200


def lives(model, params, seed, **options):
    data = gencab.simulate(model, params, ROWS, seed, **options)
    return pd.DataFrame({"time": data.time, "event": data.event})


def cases(seed):
    plain = lives("weibull", {"shape": 2, "scale": 1000}, seed, censor=1200)
    yield "Weibull, with suspensions", plain, []
    yield "the same in four groups", plain.assign(plant=np.resize([*"abcd"], ROWS)), ["--by", "plant"]
    lower = plain.time // 100 * 100
    yield "the same, inspected", pd.DataFrame({"lower": lower, "upper": (lower + 100).where(plain.event == 1)}), []
    for model in ("bertholon", "bathtub", "weibull-mixture"):
        yield model, lives(model, EXPERIMENTS[model][1], seed), []
    fleet = gencab.simulate("grp1", {"shape": 2.5, "scale": 500, "q": 0.4}, 20, seed, units=10)
    costs = ["--preventive", "4", "--corrective", "1"]
    yield "ten repairable units, with costs", pd.DataFrame(fleet.columns()), costs
    noisy = {"drift": 1, "sigma": 0.6, "noise": 0.7}
    wear = gencab.simulate("wiener-process-noise", noisy, 20, seed, censor=20, units=10)
    yield "noisy wear, with a limit", pd.DataFrame(wear.columns()), ["--limit", "25"]


def seconds(table, options, folder):
    table.to_csv(file := Path(folder, "records.csv"), index=False)
    # The first run may compile.
    for _ in range(2):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "gencab", "analyse", file, *options], check=True, capture_output=True)
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    times = {}
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(parser.parse_args().seeds):
            for name, table, options in cases(seed):
                times.setdefault(name, []).append(seconds(table, options, folder))
    print("| records | median s | most s |\n|---|--:|--:|")
    for name, found in times.items():
        print(f"| {name} | {np.median(found):.1f} | {max(found):.1f} |")


if __name__ == "__main__":
    main()
