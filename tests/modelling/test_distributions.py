import math

import numpy as np
import pytest
from helpers import BATHTUB, GRP, WEIBULL
from scipy import integrate, stats

import gencab

PAIRS = [
    ("weibull", WEIBULL, stats.weibull_min(2.5, scale=1000)),
    ("weibull", {"shape": 0.3, "scale": 1e-6}, stats.weibull_min(0.3, scale=1e-6)),
    ("weibull3", WEIBULL | {"location": -300}, stats.weibull_min(2.5, -300, 1000)),
    ("gamma", {"shape": 40, "rate": 3}, stats.gamma(40, scale=1 / 3)),
    ("lognormal", {"mu": -2, "sigma": 1.5}, stats.lognorm(1.5, scale=math.exp(-2))),
    ("exponential", {"rate": 4}, stats.expon(scale=0.25)),
]


@pytest.mark.parametrize(("name", "params", "law"), PAIRS)
def test_agrees_with_scipy(name, params, law):
    ours, shares = gencab.model(name).at(**params), np.array([[1e-9, 0.1], [0.5, 1 - 1e-9]])
    time = np.append(law.ppf(shares), [-1e4, np.nan])
    for method in ("sf", "cdf", "pdf", "logpdf"):
        np.testing.assert_allclose(getattr(ours, method)(time), getattr(law, method)(time), rtol=1e-9, err_msg=method)
    # Older versions of scipy take the log of a reliability that has rounded to 1.
    early = np.log1p(-law.cdf(time))
    np.testing.assert_allclose(ours.logsf(time), np.where(early > -1, early, law.logsf(time)), rtol=1e-9)
    np.testing.assert_allclose(ours.hazard(time), law.pdf(time) / law.sf(time), rtol=1e-9)
    np.testing.assert_allclose(ours.ppf(shares), law.ppf(shares), rtol=1e-9)
    np.testing.assert_allclose(ours.isf(shares), law.isf(shares), rtol=1e-7)
    np.testing.assert_array_equal(ours.ppf([0, 1, 1.5, -1]), law.ppf([0, 1, 1.5, -1]))
    assert (ours.mean(), ours.std(), ours.median()) == pytest.approx((law.mean(), law.std(), law.median()), rel=1e-8)
    assert (ours.sf(np.inf), ours.pdf(np.inf)) == (0, 0)
    assert stats.kstest(ours.rvs(6000), law.cdf).statistic < 0.036
    assert isinstance(ours.sf(1.0), float)


def test_the_mean_across_change_points():
    ours = gencab.model("bathtub").at(**BATHTUB)
    assert ours.mean() == pytest.approx(integrate.quad(ours.sf, 0, 40_000, points=[1000, 15_000])[0], rel=1e-8)


def test_units_that_never_fail_and_tails_without_a_mean():
    limited = gencab.model("weibull-lfp").at(fraction=0.2, **WEIBULL)
    assert (limited.cdf(np.inf), limited.ppf(0.3), limited.mean()) == (pytest.approx(0.2), np.inf, np.inf)
    assert gencab.simulate("weibull-lfp", limited.params, 10_000).event.mean() == pytest.approx(0.2, abs=0.02)
    fisk = gencab.from_scipy(stats.fisk)
    assert fisk.at(c=0.9, scale=1).mean() == np.inf
    assert fisk.at(c=3, scale=1).mean() == pytest.approx(stats.fisk(3).mean())


def test_the_bathtub_is_the_first_of_three_failures():
    random = np.random.default_rng(0)
    early = 10_000 * random.weibull(0.8, 60_000)
    lives = [
        np.where(early <= 1000, early, np.inf),
        random.exponential(1e5, 60_000),
        15_000 + 2000 * random.weibull(2, 60_000),
    ]
    assert stats.ks_2samp(gencab.simulate("bathtub", BATHTUB, 60_000).time, np.min(lives, axis=0)).statistic < 0.016


def test_expected_failures_against_closed_forms():
    assert gencab.model("nhpp").at(**WEIBULL).expected_failures(2000) == pytest.approx(2**2.5)
    # The renewal function of an Erlang distribution of order 2.
    renewal = gencab.model("renewal(gamma)").at(shape=2, rate=1)
    assert renewal.expected_failures(9) == pytest.approx(9 / 2 - 1 / 4 + math.exp(-18) / 4, rel=0.02)


def test_a_fleet_observed_until_a_given_time():
    fleet = gencab.simulate("grp2", GRP, 50, units=4, censor=3000)
    assert fleet.time[fleet.event == 0].tolist() == [3000] * 4
    assert fleet.time.max() == 3000


@pytest.mark.parametrize(
    ("name", "params", "message"),
    [
        ("weibull", {"shape": 2}, "needs a value for scale"),
        ("weibull", {"shape": -2, "scale": 1}, "shape cannot be -2 .* positive"),
        ("weibull", {"shap": 2}, "Did you mean 'shape'"),
        ("grp1", GRP | {"q": 2}, "from 0 to 1"),
        ("exponential-gamma", {"weight_1": 0.5, "weight_2": 0.6}, "must sum to 1"),
    ],
)
def test_bad_parameters(name, params, message):
    with pytest.raises(gencab.InputError, match=message):
        gencab.model(name).at(**params)
