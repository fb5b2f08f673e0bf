"""Wiener processes, falling levels, errors of reading, powers of time and stresses, against scipy and simulation."""

import json
import math

import numpy as np
import pytest
from helpers import SHARED, WEAR, needs_shared
from scipy import stats

import gencab
from gencab import Degradation, maintenance
from gencab.kernels.calls import gradients
from gencab.kinds.inputs import prepared

each_model = pytest.mark.parametrize("model", WEAR)


def readings(model, units=6, seed=0):
    """At uneven times, with a stress. Units are not read at time 0."""
    random = np.random.default_rng(seed)
    time = np.cumsum(random.uniform(0.5, 2, (units, 10)), axis=1).ravel()
    stress = {"heat": np.repeat(random.uniform(-1, 1, units), 10)}
    like = Degradation(time, time, np.repeat(np.arange(units), 10), covariates=stress)
    regression = gencab.regression(model, ["heat"], reference={"heat": 0})
    return regression, gencab.simulate(regression, WEAR[model] | {"coef_heat": -0.3}, seed=seed, like=like)


@each_model
def test_the_likelihood_and_its_derivatives(model):
    (regression, data), truth = readings(model), WEAR[model]
    clocks = ((data.time * np.exp(0.3 * data.covariates["heat"])) ** truth.get("power", 1)).reshape(-1, 10)
    expected = 0.0
    for clock, level in zip(clocks, data.level.reshape(-1, 10), strict=True):
        if "rate" in truth:
            spans, rises = np.diff(clock, prepend=0), np.diff(level, prepend=0)
            expected += stats.gamma.logpdf(rises, truth["shape_rate"] * spans, scale=1 / truth["rate"]).sum()
        else:
            covariance = truth["sigma"] ** 2 * np.minimum.outer(clock, clock) + truth.get("noise", 0) ** 2 * np.eye(10)
            expected += stats.multivariate_normal.logpdf(level, truth["drift"] * clock, covariance)
    values = np.array([*truth.values(), -0.3])
    likelihood, steps = prepared(regression, data)[0].likelihood(data), np.diag(1e-6 * values)
    found, slopes = gradients(likelihood, values)[:2]
    assert found[0] == pytest.approx(expected, rel=1e-10)
    differences = gradients(likelihood, values + steps)[0] - gradients(likelihood, values - steps)[0]
    assert slopes[0] == pytest.approx(differences / (2e-6 * values), rel=1e-5, abs=1e-5)


def test_a_start_that_was_read_has_its_error_too():
    data = Degradation([0, 1, 3] * 2, [0.2, 1.5, 2.9, -0.1, 0.6, 3.3], list("aaabbb"))
    law = stats.multivariate_normal([1, 2], 0.36 * np.diag([1, 2]) + 0.49 * np.array([[2, -1], [-1, 2]]))
    expected = law.logpdf(np.diff(data.level.reshape(2, 3))).sum()
    assert gencab.loglik("wiener-process-noise", data, WEAR["wiener-process-noise"]) == pytest.approx(expected)


@each_model
def test_the_truth_is_recovered_saved_and_ranked_first(model, tmp_path):
    regression, data = readings(model, 300)
    fit = gencab.fit(regression, data)
    assert fit.status == "ok"
    assert not any("contradicts" in note or "of their own" in note for note in fit.notes)
    for name, error in fit.standard_errors().items():
        assert abs(fit.params[name] - (WEAR[model] | {"coef_heat": -0.3})[name]) < 4.5 * error
    fit.save(tmp_path / "fit.json")
    again = gencab.load(tmp_path / "fit.json")
    assert (again.params, again.data) == (fit.params, data)
    assert gencab.compare(data).ranking[0].model == model


@pytest.mark.parametrize("model", ["gamma-process", "gamma-process-power"])
def test_falling_levels_mirror_rising_ones(model):
    rising = gencab.simulate("gamma-process-power", WEAR["gamma-process-power"], 8, units=9, censor=10)
    up, down = (
        gencab.fit(model, Degradation(rising.time, level, rising.unit)) for level in (rising.level, 50 - rising.level)
    )
    assert down.params == pytest.approx(up.params, rel=1e-5)
    assert down.distribution.time_to_limit(35).median() == pytest.approx(
        up.distribution.time_to_limit(15).median(), 1e-5
    )
    with pytest.raises(gencab.InputError, match="must be below the level at which a unit starts, 50"):
        down.distribution.time_to_limit(60)
    one, other = (
        maintenance.inspection_policy(fit, limit, 5, 20, 0.01, interval=2) for fit, limit in ((up, 15), (down, 35))
    )
    assert (50 - other.threshold, other.cost_rate) == pytest.approx((one.threshold, one.cost_rate), rel=0.01)
    assert "or less" in str(other)


def test_units_with_speeds_of_their_own_get_a_note():
    data = gencab.simulate("wiener-process", {"drift": 0, "sigma": 1}, 30, units=20)
    fanned = Degradation(data.time, data.level + data.time * np.repeat(np.linspace(1, 3, 20), 31), data.unit)
    assert any("speeds of their own" in note for note in gencab.fit("wiener-process", fanned).notes)


def test_a_capacity_that_was_not_read_when_new_does_not_start_from_0():
    time = np.tile([10.0, 20, 30, 40], 3)
    data = Degradation(time, 100 - 0.5 * time + np.random.default_rng(0).normal(0, 0.3, 12), np.repeat(list("abc"), 4))
    process = gencab.fit("wiener-process", data).distribution
    assert (process.start, process.params["drift"]) == pytest.approx((100, -0.5), rel=0.05)


@pytest.mark.parametrize(("drift", "sigma"), [(2.0, 1.5), (-2.0, 0.05), (0.1, 3.0)])
def test_the_time_to_a_limit_is_inverse_gaussian(drift, sigma):
    limit, shares = math.copysign(12, drift), np.array([1e-6, 0.1, 0.5, 0.999])
    law = stats.invgauss(sigma**2 / (12 * abs(drift)), scale=(12 / sigma) ** 2)
    life = gencab.model("wiener-process").at(drift=drift, sigma=sigma).time_to_limit(limit)
    assert law.cdf(life.ppf(shares)) == pytest.approx(shares, rel=1e-7)
    assert life.mean() == pytest.approx(12 / abs(drift), rel=1e-5)
    bent = gencab.model("wiener-process-power").at(drift=drift, sigma=sigma, power=0.5)
    assert bent.time_to_limit(limit, 0, age=4).median() == pytest.approx((2 + law.median()) ** 2 - 4, rel=1e-6)


@pytest.mark.parametrize("sigma", [1e-5, 0.3, 4.0])
@pytest.mark.parametrize("power", [0.5, 1.0, 1.7])
def test_the_moments_of_the_time_to_a_limit_are_the_integrals_of_its_survival(sigma, power):
    life = gencab.model("wiener-process-power").at(drift=2, sigma=sigma, power=power).time_to_limit(12)
    shares = np.linspace(-7, 7, 2001)
    times = life.ppf(stats.norm.cdf(shares))
    weights = stats.norm.pdf(shares) / stats.norm.pdf(shares).sum()
    assert life.mean() == pytest.approx(times @ weights, rel=1e-6)
    assert life.var() == pytest.approx((times - times @ weights) ** 2 @ weights, rel=1e-2)


def test_a_limit_that_the_level_drifts_from_may_never_be_reached():
    process = gencab.model("wiener-process").at(drift=-0.2, sigma=1)
    assert process.time_to_limit(3).cdf(math.inf) == pytest.approx(math.exp(-1.2))
    assert process.time_to_limit(3).median() == math.inf
    with pytest.raises(gencab.InputError, match="does not drift towards 3"):
        maintenance.inspection_policy(process, 3, 1, 5, 0.1)


def test_remaining_life_sets_out_from_the_filtered_level_at_each_stress():
    model, truth = "wiener-process-noise", WEAR["wiener-process-noise"]
    regression, data = readings(model, 3)
    outlook = maintenance.remaining_life(gencab.fit(regression, data, fixed=truth | {"coef_heat": -0.3}), 60)
    for k, rows in enumerate(np.arange(30).reshape(3, 10)):
        speed = math.exp(0.3 * data.covariates["heat"][rows[0]])
        clock = speed * data.time[rows]
        true = 0.36 * np.minimum.outer(clock, clock)
        level = clock[-1] + true[-1] @ np.linalg.solve(true + 0.49 * np.eye(10), data.level[rows] - clock)
        assert outlook.units["level"][k] == pytest.approx(level)
        assert outlook.units["mean"][k] == pytest.approx((60 - level) / speed, rel=1e-4)


def plain_cost(truth, limit, threshold, interval, downtime, units=20_000, parts=10):
    """Each unit is followed in small steps. Costs: preventive 5, corrective 20, inspection 0.01."""
    random, level, sense = np.random.default_rng(3), np.zeros(units), math.copysign(1, limit)
    cost = length = 0.0
    # Looking only at the steps misses some crossings, as if the limit were further by Broadie and Glasserman's amount.
    for start in np.arange(10_000) * interval:
        failed_at = np.full(len(level), np.inf)
        for k, span in enumerate(np.diff((start + interval * np.linspace(0, 1, parts + 1)) ** truth.get("power", 1))):
            if "rate" in truth:
                level += random.gamma(truth["shape_rate"] * span, 1 / truth["rate"], len(level))
            else:
                level += random.normal(truth["drift"] * span, truth["sigma"] * math.sqrt(span), len(level))
            is_over = sense * (level - limit) > -0.5826 * truth.get("sigma", 0) * math.sqrt(span)
            failed_at[is_over] = np.minimum(failed_at[is_over], interval * (k + 0.5) / parts)
        failed, working = np.isfinite(failed_at), np.minimum(failed_at, interval)
        replaced = ~failed & (
            sense * (level + truth.get("noise", 0) * random.standard_normal(len(level)) - threshold) >= 0
        )
        cost += 20 * failed.sum() + 5 * replaced.sum() + 0.01 * (np.sum(~failed) if downtime is None else len(level))
        cost += (downtime or 0) * np.sum(interval - working)
        length += working.sum() if downtime is None else interval * len(level)
        if not len(level := level[~failed & ~replaced]):
            return cost / length


@pytest.mark.parametrize(("model", "downtime"), list(zip(WEAR, [None, 30, None, 30, None], strict=True)))
def test_the_inspection_policy_agrees_with_a_plain_simulation(model, downtime):
    truth = WEAR[model]
    limit = math.copysign(15, truth.get("drift", 1))
    policy = maintenance.inspection_policy(gencab.model(model).at(**truth), limit, 5, 20, 0.01, downtime)
    assert policy.cost_rate == pytest.approx(
        plain_cost(truth, limit, policy.threshold, policy.interval, downtime), 0.01
    )
    for threshold, interval in ((0.9, 1), (1, 0.25), (1, 3)):
        assert policy.cost(threshold * policy.threshold, interval * policy.interval) > policy.cost_rate


def test_inspections_that_tell_nothing_are_said_to_be_needless():
    process = gencab.model("gamma-process-power").at(**WEAR["gamma-process-power"])
    assert "without looking" in str(maintenance.inspection_policy(process, 15, 5, 20, 0.2))


def test_from_the_command_line(cli, tmp_path):
    from gencab.presentation.csv_tables import write_table

    data = readings("wiener-process-noise", 12)[1]
    table = {"device": data.unit, "hours": data.time, "microns": data.level, "heat": data.covariates["heat"]}
    write_table(table, path := tmp_path / "wear.csv", False)
    assert "fit wiener-process" in cli("fit", path, "-m", "gamma-process", "--ignore", "heat").output
    fitting = "--covariate", "heat", "--interval", "bootstrap", "--goodness-of-fit", "--replicates", 20
    assert cli("fit", path, "-m", "wiener-process-noise", *fitting, "--save", tmp_path / "f.json").exit_code == 0
    costs = "--preventive", 5, "--corrective", 20, "--inspection", 0.01, "--limit", 30, "--condition", "heat=0"
    found = json.loads(cli("policy", tmp_path / "f.json", *costs, "--plot", tmp_path / "p.png", "--json").stdout)
    assert 20 < found["threshold"] < 30
    ranked = cli("compare", path, "-m", "gamma-process", "-m", "wiener-process", "--covariate", "heat")
    assert ranked.exit_code == 0 and "must rise" in " ".join(ranked.stdout.split())


@needs_shared
def test_the_field_readings():
    folder = SHARED / "data" / "field"
    best = gencab.compare(folder / "wear_cracks.csv").ranking[0].fit
    assert best.params["power"] > 1.2
    assert best.distribution.time_to_limit(1.6).median() == pytest.approx(0.12, abs=0.005)
    with pytest.warns(gencab.GencabWarning, match="celsius"):
        assert gencab.fit("wiener-process", folder / "wear_falling.csv").loglik == pytest.approx(618.6804, abs=1e-3)
    noisy = gencab.compare(folder / "wear_noisy.csv", covariates=["grams"]).ranking[0].fit
    assert (noisy.status, [mode for mode in noisy.modes[1:] if not mode.degenerate]) == ("ok", [])
