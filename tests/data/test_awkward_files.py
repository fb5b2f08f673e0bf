import json
from collections import Counter

import pytest
from awkward import outcome
from awkward_files import set_1, set_2, set_3, set_4, set_5, set_6
from helpers import SHARED, needs_shared
from random_layouts import random_file

SETS = (set_1, set_2, set_3, set_4, set_5, set_6)
# An engineer would read these, and the reader asks.
ASKED_NEEDLESSLY = {"kind_current_status", "plain_thousands_quoted", "all_failures_text", "cylinder_count"}


@pytest.mark.parametrize("cases", [module.CASES for module in SETS], ids=[module.__name__ for module in SETS])
def test_each_file_is_read_rightly_or_asked_about(cases):
    outcomes = {name: outcome(*case) for name, *case in cases}
    assert {name: said for name, (kind, said) in outcomes.items() if kind == "WRONG"} == {}
    assert {name for name, (kind, _) in outcomes.items() if kind == "REFUSED"} <= ASKED_NEEDLESSLY


def test_random_layouts_give_the_records_or_a_refusal():
    outcomes = Counter()
    for seed in range(700):
        text, right = random_file(seed)
        kind, said = outcome("weibull", text, {}, right, "ask")
        assert kind in ("right", "asked"), f"{text}\n{said}"
        outcomes[kind] += 1
    # Four of the 17 ways to write flags cannot be settled from the file.
    assert outcomes["right"] > 0.8 * 700


@needs_shared
@pytest.mark.parametrize("folder", ["as_saved", "textbook"])
def test_outside_files_give_their_likelihood_or_a_question(folder, cli):
    for case in json.loads((SHARED / "data" / folder / "cases.json").read_text("utf-8")):
        path = SHARED / "data" / folder / case["file"]
        result = cli("fit", path, "-m", case["model"], *case["options"], "--interval", "none", "--json")
        if result.exit_code == 2:
            assert case["may"] or case["loglik"] is None, result.stderr
        elif not (case["may"] == "warn" and case["column"] in result.stderr):
            assert json.loads(result.stdout)["loglik"] == pytest.approx(case["loglik"], abs=0.005), case["file"]
