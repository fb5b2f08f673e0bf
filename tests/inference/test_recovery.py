import json

import pytest
from helpers import MIXTURE

import gencab


def test_bias_and_error_of_an_exponential_rate_match_theory():
    study = gencab.recover("exponential", {"rate": 2}, 10, 3000)
    assert study.bias["rate"] == pytest.approx(2 / 9, abs=0.06)
    assert study.rmse["rate"] == pytest.approx(2 * (12 / 72) ** 0.5, rel=0.1)
    assert (study.statuses, study.below_truth) == ({"ok": 3000}, 0)


def test_the_truth_is_put_in_the_order_of_the_fits():
    swapped = {name[:-1] + "21"[int(name[-1]) - 1]: value for name, value in MIXTURE.items()}
    study = gencab.recover("weibull-mixture", swapped, 200, 10)
    assert study.truth == pytest.approx(MIXTURE)
    assert max(study.median_error.values()) < 0.25


def test_samples_without_failures_are_counted(cli, tmp_path):
    arguments = ["recover", "-m", "exponential", "-p", "rate=1", "-n", 5, "--censor", 0.2, "--replicates", 450]
    statuses = json.loads(cli(*arguments, "--json", "--plot", tmp_path / "a.png").stdout)["statuses"]
    assert statuses["error"] == pytest.approx(450 / 2.718, rel=0.25)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "RMSE" in cli(*arguments).stdout
