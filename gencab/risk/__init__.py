"""Which assets fail next, from maintenance records (after Kim, Hwang, Park, Oh and Youn, 2014)."""

from .evaluation import evaluate
from .logs import Logs
from .simulator import simulate_fleet
from .storage import load
from .training import train

__all__ = ["Logs", "evaluate", "load", "simulate_fleet", "train"]
