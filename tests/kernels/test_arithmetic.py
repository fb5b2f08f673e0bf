"""Compiled arithmetic and indexing against the same function run by Python."""

import math
import warnings

import numba
import numpy as np
import pytest

import gencab
from gencab import Integer, Rate, Real

pytestmark = pytest.mark.filterwarnings("error::gencab.GencabWarning")

TABLE, STEPS = np.array([1.0, 2.0, 3.0]), (1.0, 2.0, 3.0)
LONG = 10**19


def powers(n, x):
    inner = [10 ** -(k + 1) for k in range(2)]
    small = math.pow(10, -3), 10**-n, pow(2, n), 10 ** (n - 5), inner[1], (-1) ** n, (-x) ** float(n), x**-n
    return (*small, x * 2**n, x * 10**20, x / LONG, 3**n % 7, 2**n / 3**n, x * math.log(x, 2), 7 ** abs(n) + 1)


def integers(n, x):
    product = 1
    for k in range(1, n + 1):
        product *= k
    divided = 7 // (n - 3), 7 % (n - 3), divmod(n, 4)[1], (1 << abs(n)) % 1000, 12345 >> abs(n)
    return (*divided, product % 1009, math.factorial(abs(n)), (x > 1) + (x > 2), n * n * n * 10**14)


def rounding(n, x):
    steps = math.floor(math.log(8 ** (x / x)) / math.log(2)), int(10 ** (x / x * 3)), math.floor(x * 10.0**n)
    return (*steps, round(x, 2), round(x * 10.0**n), math.ceil(x), x // 0.1, x % 0.1, x * int(-x * 10.0**n))


def terms(function):
    """A model whose log-likelihood is one term of `function(n, x)`, and the same term from Python."""
    count = len(function(1, 1.0))

    def loglik(p, data):
        return np.array(function(p.n, p.x), np.float64)[p.term]

    kinds = {"term": Integer(0, count - 1), "n": Integer(-70, 70), "x": Rate()}
    return gencab.likelihood_model("terms", kinds, loglik), count


@pytest.mark.parametrize("function", [powers, integers, rounding])
def test_arithmetic_is_pythons(function):
    model, count = terms(function)
    for n in (-70, -2, 0, 1, 2, 4, 19, 21, 40, 63, 64, 70):
        for x in (0.285, 2.675, 3.0):
            found = [gencab.loglik(model, [1.0], {"term": term, "n": n, "x": x}) for term in range(count)]
            assert found == pytest.approx([float(value) for value in function(n, x)], rel=1e-12, abs=0), (n, x)


def test_an_integer_division_by_zero_has_no_value():
    assert math.isnan(gencab.loglik(terms(integers)[0], [1.0], {"term": 0, "n": 3, "x": 1}))


def test_rows_that_overflow_get_pythons_value_beside_rows_that_do_not():
    def cum_hazard(t, rate, n):
        return rate * 10**-n * (math.pow(10, -3) * t + math.floor(t) % 7 + t / 2**70)

    model = gencab.lifetime_model("m", {"rate": Rate(), "n": Integer(0, 9)}, cum_hazard=cum_hazard)
    times = [0.5, 1e30, 7.5, 1e19]
    expected = [cum_hazard(t, 2.0, 3) for t in times]
    np.testing.assert_allclose(model.at(rate=2, n=3).cum_hazard(times), expected, rtol=1e-13)


@numba.njit
def jitted_item(x, k):
    return x[k]


@numba.vectorize
def from_table(k):
    return TABLE[k]


def mistakes(p, x):
    if p.way == 1:
        return x[p.k]
    if p.way == 2:
        return x[-p.k - 1]
    if p.way == 3:
        return jitted_item(x, p.k)
    if p.way == 4:
        return from_table(np.arange(p.k + 1))[-1]
    if p.way == 5:
        return STEPS[p.k]
    if p.way == 6:
        work = np.zeros(3)
        work[p.k] = 3.0
        return work[2]
    if p.way == 7:
        return x[np.arange(5 - p.k) >= 0][-1]
    if p.way == 8:
        total = np.zeros(p.k + 1)
        total += x
        return total[2]
    if p.k < 3:
        value = 3.0
    return value


def test_a_mistake_in_a_log_likelihood_raises_as_in_python():
    model = gencab.likelihood_model("m", {"way": Integer(1, 9), "k": Integer(0, 2)}, mistakes)
    for way, error in enumerate([*[IndexError] * 7, ValueError, UnboundLocalError], start=1):
        assert gencab.loglik(model, [3.0, 2.0, 3.0], {"way": way, "k": 2}) == 3
        with pytest.raises(error) as caught:
            gencab.loglik(model, [3.0, 2.0, 3.0], {"way": way, "k": 3})
        assert way != 1 or "index 3 is out of bounds for axis 0 with size 3" in str(caught.value)


def test_an_index_out_of_range_in_a_formula_stops_the_fit(monkeypatch):
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 0)
    model = gencab.lifetime_model("m", {"rate": Rate()}, cum_hazard=lambda t, rate: rate * t * TABLE[int(t / 1e7)])
    assert gencab.fit(model, [1, 2, 5]).params["rate"] == pytest.approx(3 / 8, rel=1e-5)
    with pytest.raises(IndexError, match="index 4 is out of bounds"):
        gencab.fit(model, [1, 2, 4.5e7])


@pytest.mark.parametrize(
    "write", ["x[0] = 9.0", "x -= 1.0", "x.flat[0] = 9.0", "np.ascontiguousarray(x)[0] = 9.0", "x.sort()"]
)
def test_the_data_cannot_be_written(write):
    scope = {"np": np}
    exec(f"def loglik(p, x):\n if p.mu > 1e3:\n  {write}\n return -np.sum((x - p.mu) ** 2)", scope)
    model, data = gencab.likelihood_model("m", {"mu": Real()}, scope["loglik"]), np.array([3.0, 1.0])
    with warnings.catch_warnings(action="ignore"), pytest.raises(ValueError, match="read-only"):
        gencab.loglik(model, data, {"mu": 2e3})
    assert data.tolist() == [3, 1]


def test_an_exception_that_a_formula_catches_is_caught():
    def cum_hazard(t, rate):
        try:
            return rate * t + 0 * math.log(1e9 - t)
        except Exception:
            return 2 * rate * t

    model = gencab.lifetime_model("m", {"rate": Rate()}, cum_hazard=cum_hazard)
    with pytest.warns(gencab.GencabWarning, match="try"):
        assert model.at(rate=1).cum_hazard([4, 2e9]).tolist() == [4, 4e9]
