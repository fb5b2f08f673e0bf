"""Covariates on a process of wear: they set the speed of a unit's clock, and so multiply all its lives."""

import math
from collections.abc import Iterator, Mapping
from typing import Self

import numpy as np

from ...errors import InputError
from ...kernels import Reals
from ...modelling import Conditions, Member, Model, Records
from ...modelling.covariates import WithCovariates, covariate_fields
from ...modelling.exposure import Exposure
from .gamma_process import GammaProcessModel
from .process import OF_A_LIFE, WearModel, WearProcess
from .records import Degradation
from .wiener import WienerModel


class _WearRegression(WearModel, WithCovariates):
    _base: Model

    def __init__(self, base: Model, transforms: Mapping[str, str | None], references: Conditions, on: str) -> None:
        if on != "time":
            raise InputError(f"The covariates of {base.name} act on the time, since wear has no hazard of its own.")
        for name in transforms.keys() & set(OF_A_LIFE):
            raise InputError(
                f"A covariate of wear cannot be named {name}, which is a condition of its lives. Rename it."
            )
        self.__setstate__(base.__getstate__() | covariate_fields(transforms, references, on))
        self._set(_base=base)

    @property
    def base(self) -> Model:
        return self._base

    def suits(self, data: Records) -> bool:
        return self._base.suits(data) and self.transforms.keys() <= data.covariates.keys()

    def for_data(self, data: Degradation) -> Self:
        table = {name: column[data.first_rows] for name, column in self._used(data.covariates).items()}
        fields = self._with_coefficients(self._own_parameters(data), table, data.first_rows)
        return self.copy_with(**fields, starts=data.starts, direction=data.direction)

    def exposure(self, data: Degradation) -> Exposure:
        return self.exposure_to({name: column[data.first_rows] for name, column in data.covariates.items()})

    def member(self, values: Reals) -> WearProcess:
        process, longer = super().member(values), self._conditions.effects(values).item() if self._conditions else 0.0
        return process.at_speed(math.exp(min(-longer, 700)))

    def under(self, values: Reals, conditions: Conditions) -> Member:
        """The process at these covariates; or, with a limit among them, the time to that."""
        life = {name: conditions[name] for name in OF_A_LIFE if isinstance(conditions, Mapping) and name in conditions}
        stress = {name: value for name, value in conditions.items() if name not in life} if life else conditions
        process = self.copy_with(_conditions=self._constant(stress)).member(values)
        return self._life_under(process, life) if life else process

    def simulate(
        self, values: Reals, n: int, random: np.random.Generator, censor: float | None, units: int | None
    ) -> Degradation:
        raise InputError(f"{self.name} needs each unit's covariates: simulate with like= the data.")

    def _equations(self, values: Reals) -> Iterator[str]:
        """With a power of time, no parameter moves in step with life."""
        return iter(()) if "power" in self.parameters else super()._equations(values)

    def result_notes(self, values: Reals, data: Degradation) -> list[str]:
        return self._covariate_notes(values, "life", "process") + super().result_notes(values, data)


class _GammaRegression(_WearRegression, GammaProcessModel):
    pass


class _WienerRegression(_WearRegression, WienerModel):
    pass


def wear_regression(base: Model, transforms: Mapping[str, str | None], references: Conditions, on: str) -> Model:
    return (_WienerRegression if isinstance(base, WienerModel) else _GammaRegression)(base, transforms, references, on)
