"""Reliability models fitted by global maximum likelihood."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from . import lots, maintenance, plots, risk, search, testing
    from .data.degradation import Degradation
    from .data.lifetimes import Lifetimes
    from .data.lots import Lots
    from .data.recurrences import Recurrences
    from .errors import GencabWarning, InputError
    from .fitting.fit import fit
    from .fitting.inputs import loglik, read, simulate
    from .fitting.many import fit_many
    from .fitting.result import Fit
    from .fitting.storage import load
    from .inference.ranking import compare
    from .inference.ratio import likelihood_ratio_test
    from .inference.recovery import recover
    from .modelling.combinators.kijima import kijima
    from .modelling.combinators.limited import lfp
    from .modelling.combinators.mixture import mixture
    from .modelling.combinators.regression import regression
    from .modelling.combinators.reporting import reported_shares, under_reporting
    from .modelling.combinators.series import series
    from .modelling.combinators.shift import shift
    from .modelling.custom import likelihood_model
    from .modelling.defining import lifetime_model
    from .modelling.gamma_process import gamma_process_model
    from .modelling.parameters import Binary, Integer, Location, Probability, Rate, Real, Scale, Shape
    from .modelling.registry import model, models, register
    from .modelling.scipy_models import from_scipy
    from .search.scipy_style import minimize

# Names are imported on first use, so that `gencab --help` does not wait for Numba.
_HOMES = {
    "": "lots maintenance plots risk search testing",
    "data.lifetimes": "Lifetimes",
    "data.degradation": "Degradation",
    "modelling.gamma_process": "gamma_process_model",
    "data.lots": "Lots",
    "modelling.combinators.regression": "regression",
    "modelling.combinators.reporting": "reported_shares under_reporting",
    "data.recurrences": "Recurrences",
    "errors": "GencabWarning InputError",
    "fitting.fit": "fit",
    "fitting.inputs": "loglik read simulate",
    "fitting.many": "fit_many",
    "inference.recovery": "recover",
    "fitting.result": "Fit",
    "fitting.storage": "load",
    "inference.ranking": "compare",
    "inference.ratio": "likelihood_ratio_test",
    "modelling.combinators.kijima": "kijima",
    "modelling.combinators.limited": "lfp",
    "modelling.combinators.mixture": "mixture",
    "modelling.combinators.series": "series",
    "modelling.combinators.shift": "shift",
    "modelling.custom": "likelihood_model",
    "modelling.defining": "lifetime_model",
    "modelling.parameters": "Binary Integer Location Probability Rate Real Scale Shape",
    "modelling.registry": "model models register",
    "modelling.scipy_models": "from_scipy",
    "search.scipy_style": "minimize",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'gencab' has no attribute {name!r}")
    home = _HOME_OF[name]
    value = getattr(import_module(f"gencab.{home}"), name) if home else import_module(f"gencab.{name}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
