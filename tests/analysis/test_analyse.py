import json
import math

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLES, SHARED, WEIBULL, needs_shared
from scipy import stats

import gencab

TEXTBOOK = SHARED / "data" / "textbook"


def by_quantity(result):
    return {answer.quantity: answer for answer in result.answers}


def quantiles(shape, scale, n):
    """A sample without chance in it."""
    return stats.weibull_min.ppf((np.arange(n) + 0.5) / n, shape, scale=scale)


def test_the_answers_are_those_of_scipys_fit():
    time = quantiles(2.5, 1000, 60)
    result, life = gencab.analyse(time, at=500), stats.weibull_min(*stats.weibull_min.fit(time, floc=0))
    assert (result.fit.model.name, result.verdict) == ("weibull", "sound")
    for name, value in {"B10": life.ppf(0.1), "median": life.median(), "mean": life.mean(), "sf": life.sf(500)}.items():
        answer = by_quantity(result)[name]
        assert answer.estimate == pytest.approx(value, rel=1e-3)
        assert answer.interval.low < value < answer.interval.high
        assert not answer.beyond
    assert "wear-out" in result.findings[0]
    assert result.reason.startswith("weibull was chosen because")


def test_two_failure_modes_are_found():
    random = np.random.default_rng(0)
    result = gencab.analyse(np.minimum(random.permutation(quantiles(0.6, 1200, 200)), quantiles(6, 350, 200)))
    assert "two failure modes" in result.findings[0]


def test_few_early_failures_keep_a_plain_model_and_warn_of_the_extrapolation():
    data = gencab.Lifetimes([*quantiles(2, 10_000, 1500)[:6], 650], [1] * 6 + [0], [1] * 6 + [1494])
    result = gencab.analyse(data)
    assert (len(result.fit.params), result.verdict) == (2, "caution")
    assert "times the longest" in by_quantity(result)["B10"].beyond
    assert by_quantity(result)["sf"].at == 650
    assert any("extrapolation" in warning for warning in result.warnings)
    assert any("choice of model" in warning for warning in result.warnings)


def test_data_that_no_model_describes_is_not_called_sound():
    time = np.concatenate([quantiles(40, 10**k, 40) for k in range(1, 6)])
    assert gencab.analyse(time).verdict == "poor"


def test_without_failures_it_asks_for_the_shape_and_then_gives_weibayes_limits():
    data = gencab.Lifetimes([500], [0], [8])
    with pytest.raises(gencab.InputError, match="--shape"):
        gencab.analyse(data)
    result = gencab.analyse(data, shape=3)
    assert by_quantity(result)["sf"].interval.low == pytest.approx(0.05 ** (1 / 8))
    assert "inf" not in str(result)


def test_a_repairable_unit_gets_crows_trend_a_forecast_and_a_policy():
    time = 550 * np.sqrt(np.sort(np.random.default_rng(1).random(30)))
    data = gencab.Recurrences([*time, 550], [1] * 30 + [0])
    result, shape = gencab.analyse(data, horizon=50, preventive=9, corrective=1), 30 / np.log(550 / time).sum()
    assert result.fit.model.name == "nhpp"
    assert by_quantity(result)["mtbf"].estimate == pytest.approx(550 / (30 * shape), rel=1e-5)
    assert "more often with age" in result.findings[0]
    assert result.forecast.fleet["expected"] == pytest.approx(30 * ((600 / 550) ** shape - 1), rel=0.02)
    assert result.policy.period == pytest.approx(550 * (9 / (30 * (shape - 1))) ** (1 / shape), rel=1e-3)


def test_wear_gets_lives_at_a_limit():
    layout = gencab.Degradation(
        np.tile(np.arange(1.0, 11), 12), np.tile(np.arange(1.0, 11), 12), np.repeat(range(12), 10)
    )
    data = gencab.simulate("gamma-process", {"shape_rate": 4, "rate": 4}, like=layout)
    assert "--limit" in gencab.analyse(data).findings[-1]
    assert by_quantity(gencab.analyse(data, limit=8))["median"].estimate == pytest.approx(8, rel=0.25)


def test_a_stress_gives_answers_at_the_conditions_of_use():
    volts = np.repeat([10.0, 20, 40], 20)
    table = pd.DataFrame({"time": np.tile(stats.lognorm.ppf((np.arange(20) + 0.5) / 20, 0.3), 3) * 1e5 / volts**2})
    result = gencab.analyse(table.assign(volts=volts), covariates={"volts": "power"}, conditions={"volts": 5})
    assert by_quantity(result)["median"].estimate == pytest.approx(4000, rel=0.01)
    # The inverse Gaussian is a rival, and has a parameter called "mean".
    assert by_quantity(result)["mean"].rivals == pytest.approx([4000 * math.exp(0.045)] * 2, rel=0.03)
    assert any("volts = 5 is outside the data" in warning for warning in result.warnings)


@pytest.mark.filterwarnings("ignore::gencab.GencabWarning")
def test_groups_are_tested_by_the_likelihood_ratio_and_an_unused_column_is_pointed_out():
    groups = {"old": quantiles(2, 100, 40), "new": quantiles(2, 200, 40)}
    table = pd.DataFrame({"time": np.concatenate([*groups.values()]), "design": np.repeat([*groups], 40)})

    def best(time):
        return stats.weibull_min.logpdf(time, *stats.weibull_min.fit(time, floc=0)).sum()

    found = gencab.analyse(table, by="design").groups
    gain = sum(map(best, groups.values())) - best(table.time)
    assert found.pvalue == pytest.approx(stats.chi2.sf(2 * gain, 2), rel=0.01)
    assert found.answers["new"][0].estimate == pytest.approx(2 * found.answers["old"][0].estimate)
    assert any("--by design" in warning for warning in gencab.analyse(table).warnings)
    assert gencab.analyse(table.assign(time=np.tile(groups["old"], 2)), by="design").groups.pvalue > 0.9


def test_groups_that_end_at_different_times_get_the_same_questions():
    rows = [(time, 1, 1, "a") for time in quantiles(2, 100, 30)]
    rows += [(time, 1, 1, "b") for time in quantiles(2, 900, 900)[:8]] + [(90, 0, 892, "b"), (50, 0, 30, "c")]
    result = gencab.analyse(pd.DataFrame(rows, columns=["time", "event", "count", "base"]), by="base")
    assert len({tuple(answer.question for answer in row) for row in result.groups.answers.values()}) == 1
    assert "No unit failed in c" in str(result)


def test_each_cause_is_fitted_with_the_others_as_suspensions():
    shock, wear = np.random.default_rng(0).permutation(quantiles(0.7, 500, 60)), quantiles(4, 300, 60)
    time = np.minimum(shock, wear)
    found = gencab.analyse(pd.DataFrame({"time": time, "mode": np.where(shock < wear, "shock", "wear")}), cause="mode")
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(time, shock < wear), floc=0)
    assert found.groups.fits["wear"].params == pytest.approx({"shape": shape, "scale": scale}, rel=1e-3)
    assert found.groups.pvalue < 1e-3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"preventive": 1}, "both costs"),
        ({"preventive": 1, "corrective": 5, "inspection": 1}, "cost of inspection is for degradation"),
        ({"limit": 3}, "no readings"),
        ({"conditions": {"volts": 3}}, "there are none"),
        ({"by": "a", "cause": "b"}, "one of by, cause"),
        ({"at": math.nan}, "at"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(options, message):
    with pytest.raises(gencab.InputError, match=message):
        gencab.analyse(gencab.simulate("weibull", WEIBULL, 12), **options)


def test_the_command_writes_json_a_report_and_a_fit(cli, tmp_path):
    file, outputs = EXAMPLES / "bearings.csv", ["--report", tmp_path / "a.html", "--save", tmp_path / "a.json"]
    document = json.loads(cli("analyze", file, "--at", 2000, "--json", *outputs).stdout)
    saved = gencab.load(tmp_path / "a.json")
    assert document["model"] == saved.model.name
    assert document["answers"][-1]["estimate"] == pytest.approx(saved.predict("sf", 2000))
    assert (saved.data.time_unit, saved.data.source) == ("hours", gencab.read(file).source)
    again = cli("analyse", file, *outputs)
    assert again.exit_code == 2 and "--overwrite" in again.stderr
    assert "gencab analyse" in cli("fit", file).stderr


@needs_shared
def test_two_textbook_cases():
    assert "two failure modes" in gencab.analyse(SHARED / "data" / "voltage_bars.csv").findings[0]
    cage = gencab.analyse(SHARED / "data" / "bearing_cage.csv")
    assert cage.fit.model.name == "weibull" and "extrapolation" in cage.warnings[0]


@needs_shared
@pytest.mark.parametrize("seed", range(3))
def test_a_threshold_under_a_stress_is_not_left_in_a_spike(seed):
    fit = gencab.fit(gencab.regression("weibull3", {"celsius": "arrhenius"}), TEXTBOOK / "devicea.csv", seed=seed)
    assert (fit.status, fit.loglik) == ("ok", pytest.approx(-321.3863, abs=1e-3))


@needs_shared
def test_the_reason_owns_up_to_a_better_model_that_was_left_aside():
    result = gencab.analyse(SHARED / "data" / "turbine_wheels.csv")
    assert (result.comparison.ranking[0].model, result.fit.model.name) == ("normal", "weibull")
    assert "leaving aside those with negative lives" in result.reason


def test_one_late_failure_gets_the_exponential_and_is_told_what_that_assumes():
    result = gencab.analyse(gencab.Lifetimes([900, 300, 500, 700], [1, 0, 0, 0]))
    assert by_quantity(result)["mean"].estimate == pytest.approx(2400)
    assert "take the failure rate as constant" in result.findings[0]


def test_times_in_order_are_told_that_they_may_be_the_repairs_of_one_unit():
    time = quantiles(2.5, 1000, 12)
    told = [any("--repairable" in note for note in gencab.analyse(rows).notes) for rows in (time, time[::-1])]
    assert told == [True, False]


def test_a_warranty_chart_is_pointed_to_its_layout():
    chart = pd.DataFrame({"Month": ["May", "June"], "Sold": [90, 70], "June": [3, None], "July": [4, 2]})
    with pytest.raises(gencab.InputError, match="--layout nevada"):
        gencab.analyse(chart)


def test_coarse_times_are_not_called_sound_until_their_rounding_is_given():
    table = pd.DataFrame({"time": np.maximum(np.rint(quantiles(2.5, 6, 400)), 1)})
    guessed, told = gencab.analyse(table), gencab.analyse(table, resolution=1)
    assert any("--resolution 1 " in warning for warning in guessed.warnings)
    assert told.verdict == "sound"
    assert by_quantity(told)["B10"].estimate == pytest.approx(stats.weibull_min.ppf(0.1, 2.5, scale=6), rel=0.03)
