import json
import math

import numpy as np
import pytest
from helpers import MIXTURE, SHARED, needs_shared, shared
from scipy import stats

import gencab

TWO = {
    "weight_a": 0.3,
    "reporting_a": 0.5,
    "shape_a": 3,
    "scale_a": 2.7,
    "weight_b": 0.7,
    "reporting_b": 0.8,
    "shape_b": 1.5,
    "scale_b": 6,
}


def test_the_reporting_likelihood_is_kim_and_lies():
    laws = {c: stats.weibull_min(TWO[f"shape_{c}"], scale=TWO[f"scale_{c}"]) for c in "ab"}
    share = {c: TWO[f"weight_{c}"] * TWO[f"reporting_{c}"] for c in "ab"}
    data = gencab.Lifetimes([1, 2, 3, 4, 5], [1, 1, 1, 0, 0], [1, 2, 1, 30, 60], cause=["a", "b", None, None, None])
    expected = math.log(share["a"] * laws["a"].pdf(1)) + 2 * math.log(share["b"] * laws["b"].pdf(2))
    expected += math.log(sum(share[c] * laws[c].pdf(3) for c in "ab"))
    expected += sum(n * math.log(1 - sum(share[c] * laws[c].cdf(t) for c in "ab")) for t, n in ((4, 30), (5, 60)))
    assert gencab.loglik("weibull-reporting", data, TWO) == pytest.approx(expected, rel=1e-12)
    assert gencab.model("weibull-reporting").at(**TWO).sf(3) == pytest.approx(
        0.3 * laws["a"].sf(3) + 0.7 * laws["b"].sf(3)
    )
    gencab.testing.check_model("weibull-reporting", {"reporting": 0.4, "shape": 2, "scale": 3})


def test_unreported_failures_are_counted_from_the_number_installed(cli, tmp_path):
    random = np.random.default_rng(0)
    life = 2.7 * random.weibull(3, 40_000)
    reported = (life < 4) & (random.random(40_000) < 0.4)
    fit = gencab.fit("weibull-reporting", gencab.Lifetimes(life[reported]).with_installed(40_000, 4))
    assert fit.params == pytest.approx({"reporting": 0.4, "shape": 3, "scale": 2.7}, rel=0.05)
    assert fit.predict("unreported") == pytest.approx(np.sum((life < 4) & ~reported), rel=0.02)
    low, high = fit.interval("sf", level=0.9999, at=2.7)
    assert low < math.exp(-1) < high < low + 0.04
    np.savetxt(tmp_path / "a.csv", life[reported], header="time", comments="")
    result = cli(
        "fit",
        tmp_path / "a.csv",
        "-m",
        "weibull-reporting",
        "--installed",
        40_000,
        "--age",
        4,
        "--plot",
        tmp_path / "a.png",
    )
    assert "have not been reported" in result.stdout


def test_weights_or_reporting_must_be_known(tmp_path):
    data = gencab.simulate("weibull-reporting", TWO, 40_000, censor=12)
    with pytest.raises(gencab.InputError, match="only the product"):
        gencab.fit("weibull-reporting", data)
    for known in (["weight_a"], ["reporting_a", "reporting_b"]):
        fit = gencab.fit("weibull-reporting", data, fixed={name: TWO[name] for name in known})
        assert fit.params == pytest.approx(TWO, rel=0.08)
    fit = gencab.fit("weibull-reporting", data, fixed=gencab.reported_shares(data))
    assert any("assumes" in note for note in fit.notes)
    fit.save(tmp_path / "a.json")
    assert gencab.load(tmp_path / "a.json").interval("shape_a") == fit.interval("shape_a")
    assert fit.bootstrap(5)["shape_b"] == pytest.approx([1.5] * 5, rel=0.1)


@needs_shared
@pytest.mark.parametrize(
    ("file", "intercept", "slopes", "loglik"),
    [
        ("motorettes.csv", 16.31852, {"celsius": -0.04531}, -147.365),
        ("capacitors.csv", 13.407017, {"celsius": -0.028905, "voltage": -0.005911}, -244.242),
    ],
)
def test_published_weibull_regressions(file, intercept, slopes, loglik):
    fit = gencab.fit("weibull", shared(file, covariates=list(slopes)))
    assert fit.loglik == pytest.approx(loglik, abs=1e-3)
    assert {name: fit.params[f"coef_{name}"] for name in slopes} == pytest.approx(slopes, rel=1e-3)
    assert math.log(fit.under(dict.fromkeys(slopes, 0)).isf(math.exp(-1))) == pytest.approx(intercept, rel=1e-5)
    assert f"ln scale = {intercept:.4f}"[:-1] in fit.notes[1]


@needs_shared
def test_arrhenius_through_the_command_line(cli, tmp_path):
    outputs = ["--save", tmp_path / "a.json", "--report", tmp_path / "a.html", "--json"]
    fit = json.loads(
        cli(
            "fit", SHARED / "data" / "device_a.csv", "-m", "lognormal", "--covariate", "celsius:arrhenius", *outputs
        ).stdout
    )
    assert (fit["params"]["coef_celsius"], fit["params"]["sigma"], fit["loglik"]) == pytest.approx(
        (0.627853, 0.977823, -321.703), rel=1e-4
    )
    rows = cli(
        "predict", tmp_path / "a.json", "--at", 30000, "--condition", "celsius=10", "--versus", "celsius=80", "--json"
    )
    reliability, factor = json.loads(rows.stdout)["predictions"]
    assert factor["estimate"] == pytest.approx(math.exp(0.627853 * 11605 * (1 / 283.15 - 1 / 353.15)), rel=1e-3)
    assert reliability["interval"]["low"] < reliability["estimate"] < reliability["interval"]["high"] < 1


@needs_shared
def test_a_raw_timestamp_as_covariate():
    fit = gencab.fit("weibull", shared("awkward/timestamp_covariate.csv", covariates=["time_queued"]))
    assert (fit.status, fit.loglik) == ("ok", pytest.approx(-40.232, abs=1e-3))


def test_covariates_with_every_kind_of_censoring_agree_with_scipy():
    volts, batch = np.array([1.0, 2, 4, 2, 1]), np.array(list("ababa"), object)
    data = gencab.Lifetimes.from_intervals(
        [0, 3, 2, 5, 6], [4, 3, 4, np.inf, 6], [1, 2, 1, 3, 1], [0, 0, 1, 0, 2], {"v": volts, "batch": batch}
    )
    model = gencab.regression("gamma", {"v": "power", "batch": None}, reference={"v": 1})
    law = stats.gamma(2, scale=4 * volts**-0.7 * np.exp(0.3 * (batch == "b")))
    chance = np.where(data.lower == data.upper, law.pdf(data.lower), law.cdf(data.upper) - law.cdf(data.lower))
    params = {"shape": 2, "rate": 0.25, "coef_v": 0.7, "coef_batch_b": 0.3}
    assert gencab.loglik(model, data, params) == pytest.approx(
        data.count @ np.log(chance / law.sf(data.entry)), rel=1e-12
    )


def test_a_mixture_with_a_covariate_is_recovered():
    like = gencab.Lifetimes(np.ones(1500), covariates={"x": np.random.default_rng(0).normal(5e6, 2, 1500)})
    truth = MIXTURE | {"coef_x": 0.4}
    model = gencab.regression("weibull-mixture", ["x"], reference={"x": 5e6})
    fit = gencab.fit(model, gencab.simulate(model, truth, like=like), effort=0.3)
    assert fit.params == pytest.approx(truth, rel=0.2)
    assert fit.posterior()[:, 0].mean() == pytest.approx(fit.params["weight_1"], rel=1e-4)


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"c": [1, 2, 3, 5], "x": [0, 1, 0, 0], "f": [33.8, 35.6, 37.4, 41]}, "c, f are collinear"),
        ({"c": [1, 1, 1, 1]}, "c is constant"),
        ({"c": [1, 2, None, 1]}, "c in row 3"),
    ],
)
def test_bad_covariates(covariates, message):
    with pytest.raises(gencab.InputError, match=message):
        gencab.fit("weibull", gencab.Lifetimes([1, 2, 3, 4], covariates=covariates))
