import numpy as np
import pytest
from helpers import BERTHOLON, WEIBULL

import gencab
from gencab.fitting.ridges import _is_clearly_curved

# The true rates are near 1.2% and 7.5%. These numbers of samples put each four standard errors below the limit.
OVERLAPPING = [
    ({"weight_1": 0.5, "shape_1": 2, "scale_1": 10, "shape_2": 5, "scale_2": 16}, 100, 100),
    ({"weight_1": 0.3, "shape_1": 3, "scale_1": 2.714, "shape_2": 3, "scale_2": 2.154}, 200, 1800),
]


def said(fit, words):
    return any(words in note for note in fit.notes)


@pytest.mark.parametrize(("truth", "n", "samples"), OVERLAPPING)
def test_chance_clusters_seldom_win(truth, n, samples):
    data = (gencab.simulate("weibull-mixture", truth, n, seed) for seed in range(samples))
    fits = (gencab.fit("weibull-mixture", sample).params for sample in data)
    assert np.mean([max(fit["shape_1"], fit["shape_2"]) > 20 for fit in fits]) <= 0.1


def test_a_real_narrow_population_is_kept():
    truth = {"weight_1": 0.7, "shape_1": 1, "scale_1": 100, "shape_2": 400, "scale_2": 150}
    fit = gencab.fit("weibull-mixture", gencab.simulate("weibull-mixture", truth, 600))
    assert fit.status == "ok"
    assert fit.params["shape_2"] == pytest.approx(400, rel=0.3)


def test_a_spike_is_set_aside_unless_the_highest_point_is_asked_for():
    data = gencab.simulate("weibull3", WEIBULL | {"location": 500}, 8, seed=4)
    regular, highest = gencab.fit("weibull3", data), gencab.fit("weibull3", data, select="highest")
    assert (regular.status, highest.status) == ("ok", "no-maximum")
    assert highest.loglik > regular.loglik
    assert said(regular, "set aside")
    assert [mode.degenerate for mode in regular.modes] == [True, False]


def test_a_component_on_one_outlier_is_degenerate():
    time = np.append(gencab.simulate("weibull", WEIBULL, 40).time, 4000)
    highest = gencab.fit("weibull-mixture", time, select="highest")
    assert highest.status == "degenerate"
    assert said(highest, "distinct failures")
    assert gencab.fit("weibull-mixture", time).loglik < highest.loglik


def test_a_phase_that_the_data_does_not_need():
    data = gencab.simulate("bertholon", BERTHOLON, 150, seed=1)
    assert said(gencab.fit("bathtub", data), "early phase is not supported")
    assert not said(gencab.fit("bertholon", data), "not supported")


def test_a_parameter_that_is_not_identified():
    fit = gencab.fit("grp1", np.cumsum(gencab.simulate("weibull", WEIBULL, 30).time), fixed={"shape": 1})
    assert fit.status == "degenerate"
    assert said(fit, "q is not identified")


def test_a_ridge_along_two_parameters():
    product = gencab.lifetime_model(
        "product", {"a": gencab.Rate(), "b": gencab.Shape()}, cum_hazard=lambda t, a, b: a * b * t
    )
    assert said(gencab.fit(product, [1, 2, 4, 9]), "a, b are not identified")


def test_a_likelihood_that_rises_towards_a_limit():
    # More skewed to the left than any Weibull, so the location runs to minus infinity.
    fit = gencab.fit("weibull3", 100 - np.random.default_rng(0).exponential(5, 80))
    assert fit.status == "no-maximum"
    assert said(fit, "towards a limit")


def test_the_box_widens_to_a_distant_maximum():
    fit = gencab.fit("weibull", gencab.simulate("weibull", {"shape": 0.15, "scale": 1e20}, 20_000, censor=1000))
    assert fit.status == "ok"
    assert fit.params["scale"] > 1e15


def test_a_negative_location_is_pointed_out():
    time = np.random.default_rng(1).normal(100, 25, 200) - 25
    assert said(gencab.fit("weibull3", time[time > 0]), "negative")


def test_the_answer_is_never_below_the_model_without_its_spike():
    # One very early failure draws the early phase into a spike, and the maxima that avoid it are poor.
    for seed in range(6):
        time = np.append(gencab.simulate("weibull3", {"shape": 5, "scale": 900, "location": 400}, 30, seed).time, 2.0)
        assert gencab.fit("bathtub", time).loglik > gencab.fit("bertholon", time).loglik - 0.01


def test_a_component_beyond_the_data_stands_for_its_survivors():
    truth = {"fraction": 0.7, "weight_1": 0.3, "shape_1": 7, "scale_1": 1200, "shape_2": 3, "scale_2": 7000}
    for seed in range(4):
        data = gencab.simulate("lfp(weibull-mixture)", truth, 170, seed, censor=14_000)
        assert gencab.fit("weibull-mixture3", data).loglik > gencab.fit("lfp(weibull-mixture)", data).loglik - 0.01


def test_a_steep_maximum_near_minimal_repair_is_found_from_every_seed():
    # Most random starts fall to a shape below 1 at q = 0.
    truth = {"shape": 4, "scale": 186, "q": 0.95}
    data = gencab.simulate("grp1", truth, 140)
    assert min(gencab.fit("grp1", data, seed=seed).loglik for seed in range(40)) > gencab.loglik("grp1", data, truth)


def test_the_quick_proof_of_curvature_never_passes_what_the_eigenvalues_would_doubt():
    random, passed = np.random.default_rng(0), 0
    for size in random.integers(1, 9, 500):
        turn = np.linalg.qr(random.normal(size=(size, size)))[0]
        scales = 10 ** random.uniform(0, 4, size)
        matrix = turn * (10 ** random.uniform(-4, 1, size) - 2e-4) @ turn.T * np.outer(scales, scales)
        if _is_clearly_curved(matrix.tolist()):
            passed += 1
            diagonal = np.diag(matrix)
            assert diagonal.min() >= 1
            assert np.linalg.eigvalsh(matrix / np.sqrt(np.outer(diagonal, diagonal)))[0] > 1e-3
    assert 100 < passed < 450
    for bad in (np.nan, np.inf, -np.inf):
        assert not _is_clearly_curved([[9.0, bad], [bad, 9.0]])
        assert not _is_clearly_curved([[9.0, 0.0], [0.0, bad]])


PERFECT = {
    "one failure, after all suspensions": gencab.Lifetimes([13760, 7798, 12011, 13467], [1, 0, 0, 0]),
    "ties": gencab.Lifetimes([5.3] * 3),
    "a line through two stresses": gencab.Lifetimes([100.0, 400.3], covariates={"load": [1.0, 2.0]}),
}


@pytest.mark.parametrize("family", ["normal", "gumbel", "inverse-gaussian", "weibull", "lognormal"])
@pytest.mark.parametrize("case", PERFECT)
def test_a_scatter_that_can_shrink_to_nothing_gives_no_maximum(family, case):
    data = PERFECT[case]
    model = gencab.regression(family, ["load"]) if data.covariates else family
    assert gencab.fit(model, data).status == "no-maximum"


def test_wear_without_scatter_has_no_maximum():
    time = np.tile(np.arange(1.0, 6), 2)
    data = gencab.Degradation(time, 1.37 * time, np.repeat(["a", "b"], 5))
    assert gencab.fit("wiener-process", data).status == "no-maximum"


@pytest.mark.parametrize("family", ["normal", "inverse-gaussian", "lognormal"])
def test_a_scatter_that_is_tiny_but_real_has_its_maximum(family):
    time = 1e8 + np.random.default_rng(0).normal(size=300)
    fit = gencab.fit(family, time)
    assert fit.status == "ok"
    assert fit.loglik == pytest.approx(-150 * np.log(2 * np.pi * np.e * time.var()), abs=0.01)
