import json
import math
import pickle

import numpy as np
import pytest
from helpers import BATHTUB, GRP, WEIBULL
from scipy import stats

import gencab
from gencab import maintenance

LIFE = gencab.model("weibull").at(**WEIBULL)
WEAR = gencab.model("gamma-process").at(shape_rate=2.843101, rate=1.140354)
COSTS = {"limit": 20, "preventive": 800, "corrective": 1200, "inspection": 10}


def test_reference_age():
    policy = maintenance.age_replacement(LIFE, preventive=1, corrective=5)
    assert (policy.age, policy.cost_rate) == pytest.approx((493.047, 0.00346204), rel=2e-6)
    assert policy.saving == pytest.approx(1 - 0.00346204 * 887.264 / 5, rel=1e-5)
    assert policy.cost(policy.near_best) == pytest.approx([1.01 * policy.cost_rate] * 2)
    assert pickle.loads(pickle.dumps(policy)).cost(400) == policy.cost(400)


@pytest.mark.parametrize(
    ("life", "costs", "rate"),
    [
        (
            gencab.model("exponential-gamma").at(
                weight_1=0.2194518, rate_1=1.56738, shape_2=1.665659, rate_2=0.2332427
            ),
            (800, 1200),
            210.005,
        ),
        (LIFE, (5, 5), 5 / 887.264),
        (gencab.model("exponential").at(rate=2), (1, 100), 200),
    ],
)
def test_run_to_failure(life, costs, rate):
    policy = maintenance.age_replacement(life, *costs)
    assert (policy.age, policy.saving, policy.cost_rate) == (math.inf, 0, pytest.approx(rate, rel=1e-5))
    assert "run to failure" in str(policy)


@pytest.mark.parametrize(("corrective", "early"), [(12, False), (200, True)])
def test_the_lower_of_two_minima(corrective, early):
    life = gencab.model("weibull-mixture").at(weight_1=0.15, shape_1=12, scale_1=100, shape_2=9, scale_2=600)
    age = np.linspace(0, 1500, 300_001)
    survival = 0.15 * stats.weibull_min.sf(age, 12, scale=100) + 0.85 * stats.weibull_min.sf(age, 9, scale=600)
    brute = (corrective * (1 - survival) + survival)[1:] / np.cumsum(0.5 * (survival[1:] + survival[:-1]) * 0.005)
    policy = maintenance.age_replacement(life, 1, corrective)
    assert (policy.age < 100) == early
    assert (policy.age, policy.cost_rate) == pytest.approx((age[1 + brute.argmin()], brute.min()), rel=1e-4)


@pytest.mark.parametrize("discount", [0, 1e-4])
def test_age_cost_against_a_simulation_of_cycles(discount):
    life = gencab.model("bathtub").at(**BATHTUB)
    policy = maintenance.age_replacement(life, 1, 6, discount=discount)
    lives = life.rvs((24_000, 20))
    cost, length = np.where(lives < policy.age, 6, 1), np.minimum(lives, policy.age)
    rate = (
        discount * np.sum(cost * np.exp(-discount * length.cumsum(axis=1)), axis=1).mean()
        if discount
        else cost.sum() / length.sum()
    )
    assert policy.cost_rate == pytest.approx(rate, rel=0.04 if discount else 0.01)


def kijima_failures(kind, horizon, random, age=0.0, running=0.0):
    count, now = 0, 0.0
    while True:
        wait = 500 * (((age + running) / 500) ** 2 + random.exponential()) ** 0.5 - age - running
        if (now := now + wait) > horizon:
            return count
        count, age, running = (
            count + 1,
            age + 0.5 * (running + wait) if kind == 1 else 0.5 * (age + running + wait),
            0.0,
        )


def test_minimal_repair_has_a_closed_form():
    policy = maintenance.periodic_replacement(gencab.model("nhpp").at(**WEIBULL), 1, 5)
    assert (policy.period, policy.cost_rate_error) == (pytest.approx(1000 * (1 / 7.5) ** 0.4), 0)
    assert policy.period == pytest.approx(446.66, abs=0.01)
    for name, params in [("nhpp", {"shape": 1, "scale": 9}), ("grp1", GRP | {"shape": 0.7}), ("grp2", GRP)]:
        assert maintenance.periodic_replacement(gencab.model(name).at(**params), 5, 1).run_to_failure


@pytest.mark.parametrize(("kind", "preventive"), [(1, 4), (2, 0.4)])
def test_imperfect_repair_against_a_simulation_of_events(kind, preventive):
    policy, random = (
        maintenance.periodic_replacement(gencab.model(f"grp{kind}").at(**GRP), preventive, 1),
        np.random.default_rng(0),
    )

    def simulated(period):
        return (
            preventive
            + np.mean([kijima_failures(kind, period, random) for _ in range(15_000 if kind == 1 else 40_000)])
        ) / period

    assert policy.cost_rate == pytest.approx(simulated(policy.period), rel=0.02)
    assert min(simulated(0.5 * policy.period), simulated(2 * policy.period)) > policy.cost_rate
    assert 0 < policy.cost_rate_error < 0.01 * policy.cost_rate
    assert 0 < policy.period_error < 0.05 * policy.period


@pytest.mark.parametrize("kind", [1, 2])
def test_forecast_from_each_units_present_age(kind):
    data = gencab.Recurrences([400, 900, 600, 1500], [1, 1, 1, 0], list("aabb"))
    outlook, random = maintenance.forecast(gencab.fit(f"grp{kind}", data, fixed=GRP), 1000), np.random.default_rng(0)
    for place, state in enumerate([(450 if kind == 1 else 350, 0), (300, 900)]):
        counts = [kijima_failures(kind, 1000, random, *state) for _ in range(12_000)]
        assert outlook.units["virtual_age"][place] == sum(state)
        assert outlook.units["expected"][place] == pytest.approx(np.mean(counts), rel=0.03)
        assert outlook.units["high"][place] == pytest.approx(np.quantile(counts, 0.975), abs=1)


@pytest.mark.parametrize(
    ("downtime", "given", "best"), [(None, 126.95, (16.35, 1.315, 125.059)), (500, 127.98, (16.29, 1.114, 127.286))]
)
def test_reference_inspection_policies(downtime, given, best):
    policy = maintenance.inspection_policy(WEAR, **COSTS, downtime=downtime)
    assert (policy.threshold, policy.interval) == pytest.approx(best[:2], rel=5e-3)
    assert (policy.cost_rate, policy.cost(16, 1)) == pytest.approx((best[2], given), rel=1e-4)
    assert maintenance.inspection_policy(
        WEAR, **COSTS, downtime=downtime, threshold=16, interval=1
    ).cost_rate == policy.cost(16, 1)


@pytest.mark.parametrize("downtime", [None, 500])
@pytest.mark.parametrize(("shape_rate", "rate", "threshold"), [(2.84, 1.14, 17), (0.3, 0.1, 20), (60, 25, 15)])
def test_inspection_cost_against_a_simulation_of_paths(downtime, shape_rate, rate, threshold):
    random, steps, interval = np.random.default_rng(0), 60, 2.0
    level, cost, time = np.zeros(32_000), 0.0, 0.0
    while len(level):
        path = level[:, None] + random.gamma(shape_rate * interval / steps, 1 / rate, (len(level), steps)).cumsum(
            axis=1
        )
        failed = path[:, -1] >= 20
        idle = (np.sum(path >= 20, axis=1) - 0.5)[failed].sum() * interval / steps
        cost += 1200 * failed.sum() + 800 * np.sum((path[:, -1] >= threshold) & ~failed)
        cost += 10 * (~failed).sum() if downtime is None else 10 * len(level) + downtime * idle
        time += interval * len(level) - (idle if downtime is None else 0)
        level = path[path[:, -1] < threshold, -1]
    process = gencab.model("gamma-process").at(shape_rate=shape_rate, rate=rate)
    policy = maintenance.inspection_policy(process, **COSTS, downtime=downtime, threshold=threshold, interval=interval)
    assert policy.cost_rate == pytest.approx(cost / time, rel=0.012)


@pytest.mark.parametrize(("time", "money"), [(1e-6, 1e6), (1e6, 1e-6)])
def test_other_units_rescale_the_answer(time, money):
    def decide(time, money):
        age = maintenance.age_replacement(
            gencab.model("weibull").at(shape=2.5, scale=time), money, 5 * money, discount=0.1 / time
        )
        period = maintenance.periodic_replacement(
            gencab.model("grp1").at(shape=3, scale=time, q=0.5), money, money, paths=200
        )
        wear = gencab.model("gamma-process").at(shape_rate=3 / time, rate=1)
        looks = maintenance.inspection_policy(wear, 20, 80 * money, 120 * money, money, 50 * money / time)
        rates = [policy.cost_rate * time / money for policy in (age, period, looks)]
        return [age.age / time, period.period / time, looks.interval / time, looks.threshold, *rates]

    assert decide(time, money) == pytest.approx(decide(1, 1), rel=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: maintenance.age_replacement(LIFE, -1, 5), "preventive must be a positive"),
        (
            lambda: maintenance.age_replacement(gencab.model("weibull-lfp").at(fraction=0, **WEIBULL), 1, 5),
            "ever fails",
        ),
        (lambda: maintenance.age_replacement(LIFE, 1, 5, horizon=0), "horizon must be a positive"),
        (lambda: maintenance.age_replacement(WEAR, 1, 5), "needs a life distribution"),
        (lambda: maintenance.age_replacement(LIFE, 1, 5).uncertainty(), "pass the fit"),
        (lambda: maintenance.inspection_policy(WEAR, **COSTS, threshold=21), "above the limit"),
        (lambda: maintenance.inspection_policy(WEAR, **COSTS, downtime=0), "never to inspect"),
        (lambda: maintenance.inspection_policy(WEAR, 20, 8, 12, -1), "inspection must be"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(gencab.InputError, match=message):
        call()


def test_inspecting_does_not_pay_if_prevention_costs_as_much_as_failure():
    policy = maintenance.inspection_policy(WEAR, 20, 1200, 1200, 10)
    assert "run to failure" in str(policy)
    assert policy.cost_rate == pytest.approx(1200 / WEAR.time_to_limit(20).mean())


def test_a_policy_from_a_fit_carries_its_uncertainty():
    # Evenly spaced quantiles put the estimates at the truth, so the intervals do not hold it by luck.
    fit = gencab.fit("weibull", LIFE.ppf((np.arange(80) + 0.5) / 80))
    intervals = maintenance.age_replacement(fit, 1, 5).uncertainty(replicates=100)
    assert 380 < intervals["age"].low < 493 < intervals["age"].high < 640
    assert intervals["saving"].low < 0.386 < intervals["saving"].high


@pytest.mark.parametrize(
    ("model", "params", "options", "key"),
    [
        ("weibull", "shape=3,scale=9", ["--replicates", 10], "age"),
        ("grp1", "shape=3,scale=9,q=0.4", ["--horizon", 5], "period"),
        ("gamma-process", "shape_rate=3,rate=1", ["--limit", 250, "--inspection", 0.05], "interval"),
    ],
)
def test_the_command_from_records_and_from_a_saved_fit(cli, tmp_path, model, params, options, key):
    cli("simulate", "-m", model, "-p", params, "-o", tmp_path / "a.csv")
    cli("fit", tmp_path / "a.csv", "-m", model, "--save", tmp_path / "a.json")
    costs = ["--preventive", 1, "--corrective", 5, *options]
    document = json.loads(cli("policy", tmp_path / "a.json", *costs, "--json").stdout)
    result = cli("policy", tmp_path / "a.csv", "-m", model, *costs, "--report", tmp_path / "a.html")
    assert document[key] > 0
    assert document["advice"] in result.stdout
    assert document["advice"] in (tmp_path / "a.html").read_text()
