import math
import pickle

import numpy as np
import pytest
from helpers import BATHTUB, BERTHOLON, EXAMPLES, MIXTURE, WEIBULL, needs_shared, shared
from numpy_likelihoods import numpy_loglik
from references import best_over
from scipy import optimize, stats

import gencab

DROP = stats.chi2.ppf(0.95, 1) / 2


@pytest.fixture(scope="module")
def weibull():
    return gencab.fit("weibull", gencab.simulate("weibull", WEIBULL, 30, censor=1100))


@needs_shared
def test_published_covariance_and_standard_errors():
    fit = gencab.fit("weibull", shared("shock_absorber.csv"))
    slopes = np.array([[0, 1 / fit.params["scale"]], [-1 / fit.params["shape"] ** 2, 0]])
    expected = [[0.012075836, 0.003990396], [0.003990396, 0.005353183]]
    np.testing.assert_allclose(slopes @ fit.covariance() @ slopes.T, expected, rtol=1e-3)
    fit = gencab.fit("lognormal", shared("turbine_wheels.csv"))
    errors = fit.standard_errors()
    assert (errors["mu"], errors["sigma"] / fit.params["sigma"]) == pytest.approx((0.0708, 0.1232), rel=2e-3)


@needs_shared
@pytest.mark.parametrize("method", ["wald", "profile", "bootstrap"])
def test_a_reliability_under_heavy_censoring_stays_a_probability(method):
    low, high = gencab.fit("weibull", shared("awkward/heavy_censoring.csv")).interval(
        "sf", method, at=720, replicates=100
    )
    assert 0 <= low < 0.7452 < high <= 1


def test_closed_forms_for_the_exponential():
    fit = gencab.fit("exponential", [3.0, 5, 11, 2, 9])
    wald = np.exp(np.array([-1, 1]) * stats.norm.ppf(0.95) / math.sqrt(5)) / 6
    assert fit.interval("rate", "wald", 0.9) == pytest.approx(wald, rel=1e-5)
    assert fit.interval("mean", "wald", 0.9) == pytest.approx(1 / wald[::-1], rel=1e-5)
    ratios = [optimize.brentq(lambda r: 5 * (r - 1 - math.log(r)) - DROP, *ends) for ends in ((1e-3, 1), (1, 20))]
    assert fit.interval("rate") == pytest.approx(np.array(ratios) / 6, rel=1e-3)
    assert fit.interval("sf", at=4, age=100) == pytest.approx(np.exp(-4 * np.array(ratios[::-1]) / 6), rel=2e-3)
    assert fit.interval("mean", "profile") == pytest.approx(6 / np.array(ratios[::-1]), rel=2e-3)
    assert fit.interval("rate", "bootstrap", replicates=4000) == pytest.approx(
        10 / 6 / stats.chi2.ppf([0.975, 0.025], 10), rel=0.1
    )


def test_profile_limits_of_b10_agree_with_brute_force(weibull):
    loglik = numpy_loglik("weibull", weibull.data.time, weibull.data.event)
    for life in weibull.interval("B10", "profile"):
        best = best_over(
            lambda x, life=life: loglik({"shape": x[0], "scale": life / (-math.log(0.9)) ** (1 / x[0])}), [[2.0]]
        )
        assert best == pytest.approx(weibull.loglik - DROP, abs=0.01)


def test_a_profile_crosses_the_valley_to_another_maximum():
    fit = gencab.fit("grp2", EXAMPLES / "cabarbaye_grp.csv")
    loglik, level = numpy_loglik("grp2", fit.data.time, fit.data.event), 0.99

    def at(shape):
        starts = [[math.log(scale), q] for scale in (100, 400) for q in (0.1, 0.9, 1.5)]
        return best_over(lambda x: loglik({"shape": shape, "scale": math.exp(x[0]), "q": math.sin(x[1]) ** 2}), starts)

    for limit in fit.interval("shape", "profile", level):
        assert at(limit) == pytest.approx(fit.loglik - stats.chi2.ppf(level, 1) / 2, abs=0.01)
    assert fit.interval("q", level=level) == (0, 1)


def test_profile_limits_of_bertholon_agree_with_brute_force():
    fit = gencab.fit("bertholon", gencab.simulate("bertholon", BERTHOLON, 60))
    loglik = numpy_loglik("bertholon", fit.data.time, fit.data.event)
    widened, plain = fit.interval("onset"), fit.interval("onset", "profile")
    assert widened.method == "widened profile"
    assert widened.low < plain.low < plain.high <= widened.high
    for shape in fit.interval("shape", "profile"):
        starts = [[-11.5, math.log(12_000 - onset), onset] for onset in np.linspace(4000, 11_000, 15)]
        best = best_over(
            lambda x, shape=shape: loglik(
                {"rate": np.exp(x[0]), "shape": shape, "scale": np.exp(x[1]), "onset": abs(x[2])}
            ),
            starts,
        )
        assert best == pytest.approx(fit.loglik - DROP, abs=0.03)


def test_mixture_intervals_do_not_jump_to_the_mirror_image():
    fit = gencab.fit("weibull-mixture", gencab.simulate("weibull-mixture", MIXTURE, 400))
    for name in MIXTURE:
        assert fit.interval(name) == pytest.approx(fit.interval(name, "wald"), rel=0.03)


@pytest.mark.parametrize("seed", range(8))
def test_a_derived_profile_with_change_points_matches_the_binomial_error(seed):
    fit = gencab.fit("bathtub", gencab.simulate("bathtub", BATHTUB, 100), seed=seed)
    low, high = fit.interval("sf", "profile", at=8000)
    share = fit.predict("sf", 8000)
    assert high - low == pytest.approx(2 * 1.96 * math.sqrt(share * (1 - share) / 100), rel=0.2)


def test_wald_is_withheld_with_the_reason():
    for fit, name, reason in [
        (gencab.fit("grp2", EXAMPLES / "cabarbaye_grp.csv"), "q", "on its limit"),
        (gencab.fit("bertholon", gencab.simulate("bertholon", BERTHOLON, 100)), "rate", "change point"),
    ]:
        assert fit.interval(name).method.endswith("profile")
        with pytest.raises(gencab.InputError, match=reason):
            fit.interval(name, "wald")


def test_an_open_end_is_reported_and_a_spike_has_no_interval():
    fit = gencab.fit("weibull3", gencab.simulate("weibull", {"shape": 12, "scale": 10}, 40, seed=2))
    interval = pickle.loads(pickle.dumps(fit.interval("location")))
    assert interval.low == -math.inf
    assert interval.high < fit.data.time.min()
    assert "open-ended" in interval.notes[0]
    with pytest.raises(gencab.InputError, match="spike"):
        gencab.fit("weibull", [5.0]).interval("shape")


def test_arrays_functions_and_ends_of_the_range(weibull):
    low, high = weibull.interval("sf", "wald", at=[0, 500, 1e9])
    assert (low[0], high[0], low[2]) == (1, 1, 0)
    assert low[1] < weibull.distribution.sf(500) < high[1]
    assert weibull.interval(lambda life: life.median()) == pytest.approx(weibull.interval("median"), rel=2e-3)
    life = weibull.distribution
    assert life.sf(300 + weibull.predict("B10", age=300)) / life.sf(300) == pytest.approx(0.9)
    assert gencab.fit("exponential", [2.0, 4]).predict("mean", age=50) == pytest.approx(3)


def test_expected_failures_of_a_poisson_process():
    fit = gencab.fit("nhpp", gencab.simulate("nhpp", WEIBULL, 500, censor=5000))
    # At the end of observation the estimate is the count itself, with a Poisson variance.
    count = fit.data.failures
    assert fit.interval("expected_failures", "wald", at=5000) == pytest.approx(
        count * np.exp(np.array([-1.96, 1.96]) / math.sqrt(count)), rel=1e-3
    )
    for limit in fit.interval("expected_failures", "profile", at=5000):
        assert stats.poisson.logpmf(count, count) - stats.poisson.logpmf(count, limit) == pytest.approx(DROP, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (["shap"], {}, "Did you mean 'shape'"),
        (["shape", "walt"], {}, "Did you mean 'wald'"),
        (["shape"], {"level": 95}, "between 0 and 1"),
        (["sf"], {}, "needs `at`"),
        (["ppf"], {"at": 10}, "shares between"),
        (["expected_failures"], {"at": 1}, "repairable"),
    ],
)
def test_bad_requests(weibull, arguments, options, message):
    with pytest.raises(gencab.InputError, match=message):
        weibull.interval(*arguments, **options)
