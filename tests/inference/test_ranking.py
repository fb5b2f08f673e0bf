import math

import numpy as np
import pytest
from helpers import GRP, MIXTURE, needs_shared, shared
from ranking import weibull_sample
from scipy import stats

import gencab


@needs_shared
def test_aarsets_data_is_a_bathtub():
    comparison = gencab.compare(shared("aarset.csv"))
    assert comparison[0].model in ("bathtub", "weibull-competing")
    assert sum(row.weight for row in comparison) == pytest.approx(1)
    assert comparison.excluded["weibull3"].startswith("no-maximum")


def test_a_model_that_fails_is_reported_and_the_rest_are_ranked():
    def fussy(t, rate):
        if t > 100:
            raise RuntimeError("too old")
        return rate * t

    gencab.register(gencab.lifetime_model("fussy", {"rate": gencab.Rate()}, cum_hazard=fussy))
    comparison = gencab.compare(stats.weibull_min(2.5, scale=1000).ppf((np.arange(200) + 0.5) / 200))
    assert comparison.best.model.name == "weibull"
    assert "too old" in comparison.excluded["fussy"]
    assert comparison[1].weight / comparison[0].weight == pytest.approx(
        np.exp((comparison.best.bic - comparison[1].fit.bic) / 2)
    )
    assert {row.model for row in gencab.compare(gencab.simulate("grp1", GRP, 30))} == {
        "renewal",
        "nhpp",
        "grp1",
        "grp2",
    }


@needs_shared
def test_six_failures_do_not_support_a_mixture_and_a_real_second_mode_is_found():
    comparison = gencab.compare(shared("bearing_cage.csv"))
    assert comparison.best.predict("cdf", 4000) == pytest.approx(0.105, abs=0.001)
    assert comparison.excluded["weibull-mixture"].startswith("unsupported")
    assert gencab.compare(shared("voltage_bars.csv")).best.model.name == "weibull-competing"


def test_criteria_count_failures_not_survivors():
    fit = gencab.fit("weibull", gencab.Lifetimes([1, 2, 3, 4, 6, 7, 9], [1] * 6 + [0], [1] * 6 + [5000]))
    assert (fit.bic, fit.aicc) == pytest.approx((2 * math.log(6) - 2 * fit.loglik, fit.aic + 12 / 3))


@pytest.mark.parametrize("criterion", ["aic", "aicc", "bic"])
def test_a_part_without_support_never_leads(criterion):
    # Four early failures in a cluster gain enough for any criterion, and no more than chance gives.
    time = [10.0, 11.5, 13, 14.5, 35, 52, 70, 88, 109, 140, 171, 230]
    fits = {name: gencab.fit(name, time) for name in ("weibull", "weibull-mixture")}
    assert fits["weibull-mixture"].bic < fits["weibull"].bic
    comparison = gencab.compare(time, list(fits), criterion=criterion)
    assert comparison.best.model.name == "weibull"
    assert sum(row.weight for row in comparison) == pytest.approx(1)
    assert [row.value for row in comparison] == sorted(row.value for row in comparison)


def test_plain_weibull_samples_seldom_get_a_larger_model():
    """The rate is near 3%, so 120 samples put the limit over four standard errors away."""
    designs = [(12, 12, "complete"), (500, 6, "one end"), (100, 10, "stopped at a failure")]
    models = ["exponential", "weibull", "lognormal", "weibull-lfp", "weibull-mixture", "bertholon"]
    samples = [weibull_sample(*design, seed) for design in designs for seed in range(40)]
    larger = [len(gencab.compare(data, models).best.params) > 2 for data in samples if data.failures]
    assert np.mean(larger) <= 0.1


def test_two_real_populations_are_still_found():
    data = gencab.simulate("weibull-mixture", MIXTURE, 100)
    assert gencab.compare(data, ["weibull", "lognormal", "weibull-mixture"]).best.model.name == "weibull-mixture"


def test_monthly_counts_with_survivors_in_each_month_keep_their_shape():
    """The expected counts of four shipments, which are 1 to 4 months old."""
    months = np.arange(1.0, 5)
    failed = -np.expm1(-((np.arange(5) / 6) ** 2.5))
    counts = np.rint(5000 * np.append(np.diff(failed) * (5 - months), 1 - failed[1:]))
    data = gencab.Lifetimes(np.tile(months, 2), np.repeat([1, 0], 4), counts)
    best = gencab.compare(data, ["weibull", "gumbel", "lognormal"]).ranking[0]
    assert best.fit.params == pytest.approx({"shape": 2.5, "scale": 6}, rel=0.01)
