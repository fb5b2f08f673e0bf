import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from experiments import EXPERIMENTS

import gencab

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "docs" / "examples"
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the outside reference data in ../shared is absent")

BERTHOLON, BATHTUB, MIXTURE, GRP = (
    EXPERIMENTS[name][1] for name in ("bertholon", "bathtub", "weibull-mixture", "grp2")
)
WEIBULL = {"shape": 2.5, "scale": 1000}


def shared(name, model="weibull", **columns):
    return gencab.read(SHARED / "data" / name, model, **columns)


def late_entrants(count, random):
    entry = random.uniform(0, 100, count)
    return entry, 100 * ((entry / 100) ** 3 + random.standard_exponential(count)) ** (1 / 3)


def expected_rows():
    path = SHARED / "data" / "expected.json"
    return json.loads(path.read_text()) if path.exists() else []


def python(*arguments, env=None, **options):
    """Run a new Python process."""
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | (env or {}), timeout=200, **options)
