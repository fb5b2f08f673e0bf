import json
import math

import numpy as np
import pytest
from helpers import WEIBULL

import gencab
from gencab import maintenance

LIMITED = {"fraction": 0.9, "shape": 3, "scale": 100}
PARETO = gencab.lifetime_model("pareto", {"index": gencab.Shape()}, cum_hazard=lambda t, index: index * math.log1p(t))


def simulated(draw, age, horizon, discount, count=100_000):
    """The mean cost, at 1 for a planned replacement and 20 for a failure, and its standard error."""
    random, now, cost, going = np.random.default_rng(0), np.zeros(count), np.zeros(count), np.arange(count)
    while len(going):
        lives = draw(random, len(going))
        now[going] += np.minimum(lives, age)
        inside = now[going] < horizon * (1 - 1e-9)
        going = going[inside]
        cost[going] += np.where(lives[inside] < age, 20, 1) * np.exp(-discount * now[going])
    return cost.mean(), cost.std() / math.sqrt(count)


def limited_lives(random, count):
    return np.where(random.random(count) < 0.9, 100 * random.weibull(3, count), np.inf)


@pytest.mark.parametrize(
    ("life", "reason"),
    [
        (gencab.model("weibull-lfp").at(**LIMITED), "10% of the units never fail"),
        (gencab.model("lfp(lognormal)").at(fraction=0.25, mu=0, sigma=1), "75% of the units never fail"),
        (PARETO.at(index=0.8), "mean life is infinite"),
    ],
)
def test_a_long_run_cost_of_0_is_no_advice(life, reason):
    policy = maintenance.age_replacement(life, 1, 20)
    assert (policy.age, policy.cost_rate) == (math.inf, 0)
    assert all(words in str(policy) for words in ("no advice", reason, "horizon="))
    assert "pays" not in str(policy)
    assert "no advice" not in str(maintenance.age_replacement(life, 1, 20, discount=0.01))


@pytest.mark.parametrize("discount", [0, 0.004])
def test_the_cost_over_a_horizon_against_a_simulation(discount):
    policy = maintenance.age_replacement(
        gencab.model("weibull-lfp").at(**LIMITED), 1, 20, horizon=500, discount=discount
    )
    duration = -math.expm1(-500 * discount) / discount if discount else 500
    assert policy.total_cost == pytest.approx(policy.cost_rate * duration)
    # At 100 the fifth replacement falls on the horizon, and is not made.
    for age in (policy.age, 99.9, 100, math.inf):
        mean, error = simulated(limited_lives, age, 500, discount)
        assert policy.cost(age) * duration == pytest.approx(mean, abs=4.5 * error)
    assert policy.cost_rate <= policy.cost(np.linspace(20, 60, 150)).min() * (1 + 1e-6)


def test_horizons_with_closed_forms():
    life = gencab.model("weibull").at(**WEIBULL)
    long = maintenance.age_replacement(life, 1, 5, horizon=1e8)
    assert (long.age, long.cost_rate) == (pytest.approx(493.047, rel=2e-3), pytest.approx(0.00346204, rel=1e-4))
    steady = maintenance.age_replacement(gencab.model("exponential").at(rate=2), 1, 5, horizon=7)
    assert (steady.age, steady.total_cost) == (math.inf, pytest.approx(70, rel=1e-5))
    overhauls = maintenance.periodic_replacement(gencab.model("nhpp").at(**WEIBULL), 1, 5, horizon=2000)
    totals = {parts: parts - 1 + 5 * parts * (2 / parts) ** 2.5 for parts in range(1, 20)}
    assert (overhauls.period, overhauls.total_cost) == pytest.approx(
        (2000 / min(totals, key=totals.get), min(totals.values()))
    )


@pytest.mark.parametrize(
    ("model", "params"), [("nhpp", {"shape": 0.7, "scale": 9}), ("renewal(lfp(weibull))", LIMITED)]
)
def test_repairs_that_thin_out_need_a_horizon_too(model, params):
    process = gencab.model(model).at(**params)
    assert "no advice" in str(maintenance.periodic_replacement(process, 1, 20))
    policy = maintenance.periodic_replacement(process, 1, 20, horizon=300, paths=1000)
    failures = 20 * (300 / 9) ** 0.7 if model == "nhpp" else simulated(limited_lives, math.inf, 300, 0)[0]
    assert policy.run_to_failure_rate * 300 == pytest.approx(failures, rel=0.1)


def test_the_command_asks_for_a_horizon_and_takes_one(cli, tmp_path):
    fit = gencab.fit("weibull-lfp", gencab.simulate("weibull-lfp", LIMITED, 100, censor=400))
    fit.save(tmp_path / "a.json")
    command = ["policy", tmp_path / "a.json", "--preventive", 1, "--corrective", 20, "--json"]
    endless = json.loads(cli(*command, "--replicates", 5).stdout)
    assert "no advice" in endless["advice"]
    assert "--horizon" in " ".join(endless["notes"])
    assert "no advice" in " ".join(endless["intervals"]["age"]["notes"])
    finite = json.loads(cli(*command, "--horizon", 500).stdout)
    assert (finite["horizon"], finite["age"]) == (500, pytest.approx(31.6, rel=0.3))
