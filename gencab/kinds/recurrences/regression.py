"""Covariates on a repair model: they stretch all the times of a unit, or multiply its hazard."""

import math
from collections.abc import Iterable, Mapping
from typing import Self, cast

import numpy as np

from ...errors import InputError
from ...kernels import Reals, Struct
from ...modelling import Conditions, Distribution, Model, Records
from ...modelling.covariates import WithCovariates, covariate_fields
from ...modelling.exposure import Exposure
from ...modelling.hazards import padded_length
from .fleet import Fleet
from .kijima import Kijima
from .process import RepairProcess
from .records import Recurrences


class RepairRegression(Kijima, WithCovariates):
    _base: Kijima

    def __init__(self, base: Model, transforms: Mapping[str, str | None], references: Conditions, on: str) -> None:
        self.__setstate__(cast(Kijima, base).__getstate__() | covariate_fields(transforms, references, on))
        self._set(_base=base)

    @property
    def base(self) -> Model:
        return self._base

    def suits(self, data: Records) -> bool:
        return super().suits(data) and self.transforms.keys() <= data.covariates.keys()

    def for_names(self, names: Iterable[str]) -> Self:
        return self

    def for_data(self, data: Recurrences) -> "RepairRegression":
        rows = data.first_rows
        table = {name: column[rows] for name, column in self._used(data.covariates).items()}
        return self.copy_with(**self._with_coefficients(self._parameters_for(data), table, rows))

    def _of_units(self, data: Recurrences) -> Exposure:
        rows = data.first_rows
        return self.exposure_to({name: column[rows] for name, column in data.covariates.items()})

    def _row_hazards(self, data: Recurrences, cursor: Reals) -> Struct:
        rows = np.resize(data.history.unit, padded_length(len(data)))
        rows[len(data) :] = rows[len(data) - 1]
        return self._of_units(data).row_by_row(self.components[0].hazards(), rows, cursor)

    def fleet(self, values: Reals, data: Recurrences) -> Fleet:
        effects = np.exp(np.clip(self._of_units(data).effects(values)[0], -300, 300))
        ones = np.ones(len(effects))
        return Fleet(self.member(values), data, *((ones, effects) if self.on == "hazard" else (1 / effects, ones)))

    def _baseline(self, values: Reals) -> Distribution:
        if self._conditions is None:
            return super()._baseline(values)
        return Distribution(self, values, hazards=self._life_kernel, origin_at=self._origin)

    def _origin(self, values: Reals) -> float:
        longer = 0.0 if self._conditions is None or self.on == "hazard" else self._conditions.effects(values).item()
        return self.components[0].origin(self.own_values(0, values)) * math.exp(min(longer, 700))

    def _life_kernel(self) -> Struct:
        inner = self.components[0].hazards()
        return inner if self._conditions is None else self._conditions.throughout(inner)

    def under(self, values: Reals, conditions: Conditions) -> RepairProcess:
        return self.copy_with(_conditions=self._constant(conditions)).member(values)

    def life_hazards(self, conditions: Conditions | None) -> Struct:
        return self.copy_with(_conditions=None if conditions is None else self._constant(conditions))._life_kernel()

    def simulate(
        self, values: Reals, n: int, random: np.random.Generator, censor: float | None, units: int | None
    ) -> Recurrences:
        raise InputError(f"{self.name} needs each unit's covariates: simulate with like= the data.")

    def result_notes(self, values: Reals, data: Recurrences) -> list[str]:
        return self._covariate_notes(values, "a unit's times", "process") + super().result_notes(values, data)
