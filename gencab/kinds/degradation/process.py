"""What the processes of wear share: where units start, when they reach a limit, and how they are simulated."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import partial
from typing import ClassVar, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ...errors import InputError, finite_number, non_negative_number, positive_number, unknown, whole_number
from ...frozen import FrozenDict
from ...kernels import Reals
from ...modelling import Conditions, Distribution, Member, Parameter, Shape, collapse
from ...modelling.capabilities import MOST_EVENTS, HasLife, HasResiduals, Resamplable, TakesConditions
from ...modelling.elementwise import elementwise
from ...modelling.exposure import Exposure
from .clock import Clock
from .passage import Passage
from .records import Degradation, Increments

_MOST_STARTS = 100
# A level that is not known exactly is stood for by this many, each as likely as the next.
_LEVELS = 200
# Units are said to differ beyond this multiple of the variance that the model gives their whole changes.
_UNLIKE = 2.0
# The powers of time among which the search looks first.
_POWERS = 0.1, 4.0
POWER = {"power": Shape(typical=_POWERS)}
OF_WEAR = "a gamma process or a Wiener process"
OF_A_LIFE = ("limit", "level", "age")


class WearProcess(Member):
    """Rises and margins are measured towards the limit, whose side `sense` gives: 1 above a new unit, and -1 below."""

    _public = "mean start time_to_limit"
    model: "WearModel"
    clock: Clock

    @property
    @abstractmethod
    def drift(self) -> float:
        """The mean change of the level for each unit of time on its clock."""

    @property
    def noise(self) -> float:
        """The standard deviation of a reading's error."""
        return 0.0

    @abstractmethod
    def sense(self, limit: float) -> int: ...

    @abstractmethod
    def changes(self, span: Reals, random: np.random.Generator) -> Reals:
        """Random changes of the true level over these spans of its clock."""

    @abstractmethod
    def change_quantile(self, span: Reals, share: float) -> Reals:
        """Of a reading less the level at its start, a span before."""

    @abstractmethod
    def change_below(self, span: Reals, change: Reals) -> Reals:
        """The inverse of `change_quantile`."""

    @abstractmethod
    def passage_tails(self, sense: int, span: Reals, margin: Reals) -> tuple[Reals, Reals]:
        """The chance of having covered a margin within a span, and the logarithm of the rest."""

    def passage_moment(self, sense: int, order: float, margin: Reals) -> Reals | None:
        """The mean of this power of the span that covers a margin, where it has a closed form."""
        return None

    def touched(self, before: Reals, after: Reals, span: float, random: np.random.Generator) -> np.ndarray:
        """Whether units with these margins, a span apart, have reached the limit."""
        return after <= 0

    @property
    def start(self) -> float:
        """The mean level of a new unit: the data's at time 0 for a fit, and otherwise 0."""
        levels, shares = self.start_levels()
        return float(levels @ shares)

    @elementwise
    def mean(self, t: ArrayLike) -> Reals:
        """The mean change of a new unit's level by the time `t`."""
        return self.drift * self.clock.span(0.0, np.asarray(t, np.float64))

    def time_to_limit(self, limit: float, level: float | None = None, age: float = 0.0) -> Distribution:
        """The distribution of the time that a unit now at `level` takes to reach `limit`. By default it is new.

        Its `age` matters if the model has a power of time.
        """
        if non_negative_number("age", age) and level is None:
            raise InputError("For a unit that has an age, give its present level too.")
        process = self if level is None else self.starting_at(finite_number("level", level))
        levels, shares = process.start_levels()
        limit = process.checked_limit(limit)
        return self._passage(process.sense(limit), np.abs(limit - levels), shares, age)

    def time_left(self, limit: float, level: float, error: float, age: float) -> Distribution | None:
        """For a working unit whose level is known to this standard error. None for one that is at the limit."""
        if (margin := (sense := self.sense(limit)) * (limit - level)) <= 0:
            return None
        if error < 1e-3 * margin:
            return self._passage(sense, np.array([margin]), np.ones(1), age)
        below = scipy.special.ndtr(margin / error) * (np.arange(_LEVELS) + 0.5) / _LEVELS
        return self._passage(sense, margin - error * scipy.special.ndtri(below), np.full(_LEVELS, 1 / _LEVELS), age)

    def _passage(self, sense: int, margins: Reals, shares: Reals, age: float) -> Distribution:
        return self._passage_as(self, sense, margins, shares, age)

    def _passage_as(self, source: Member, sense: int, margins: Reals, shares: Reals, age: float) -> Distribution:
        """With the model and the parameters of `source`."""
        tails, moment = partial(self.passage_tails, sense), partial(self.passage_moment, sense)
        return Passage.of(source, tails, moment, self.clock, age, margins, shares)

    def at_speed(self, speed: float) -> Self:
        return self.copy_with(clock=self.clock._replace(speed=speed))

    def starting_at(self, level: float) -> Self:
        return self.copy_with(model=self.model.copy_with(starts=np.array([level])))

    def start_levels(self, most: int = _MOST_STARTS) -> tuple[Reals, Reals]:
        """The levels at which new units start, rising, and their shares. Beyond `most`, near ones are merged."""
        levels, counts = collapse(self.model.starts, np.ones(len(self.model.starts)))
        if len(levels) > most:
            sums, counts = (np.histogram(levels, most, weights=weights)[0] for weights in (levels * counts, counts))
            levels, counts = sums[counts > 0] / counts[counts > 0], counts[counts > 0]
        return levels, counts / counts.sum()

    def checked_limit(self, limit: float) -> float:
        starts, sense = self.model.starts, self.sense(finite_number("limit", limit))
        if sense * limit <= (nearest := (sense * starts).max()):
            who = "some units start" if np.ptp(starts) else "a unit starts"
            raise InputError(
                f"The limit, {limit:g}, must be {'above' if sense > 0 else 'below'} the level at which {who}, "
                f"{sense * nearest + 0:g}. It is the level at failure, "
                f"not the {'rise' if sense > 0 else 'fall'} until then."
            )
        return float(limit)


def _rough_power(steps: Increments) -> float:
    """The best of a few for a Wiener process without noise, whose other parameters then have closed forms."""
    powers, some = np.geomspace(*_POWERS, 25), slice(None, None, 1 + len(steps.row) // 2000)
    rise, end, duration = steps.rise[some], steps.end[some], steps.duration[some]
    spans = np.array([Clock(1 / end.max(), power).span(end - duration, duration) for power in powers])
    errors = rise - spans * rise.sum() / spans.sum(axis=1, keepdims=True)
    return float(powers[np.argmin(np.log(np.mean(errors**2 / spans, axis=1) + 1e-300) + np.log(spans).mean(axis=1))])


class WearModel(HasLife, TakesConditions, Resamplable[Degradation], HasResiduals[Degradation]):
    records_type = Degradation
    process_type: ClassVar[type[WearProcess]]
    # Each unit's level at time 0, and the way in which the levels go, once the model has seen its data.
    starts: Reals
    direction: int = 1

    @abstractmethod
    def _searched(self, data: Degradation, times: list[Reals]) -> Mapping[str, Parameter]:
        """Its parameters, with ranges from the data. `times` has spans on some clocks, the likeliest first."""

    @abstractmethod
    def _usual_span(self, values: Reals) -> float:
        """Between two simulated readings."""

    def _own_parameters(self, data: Degradation) -> FrozenDict[Parameter]:
        """The times say nothing of the levels' unit, so the search starts from the moments."""
        self.check_records(data)
        data.extent  # noqa: B018
        steps, bends = data.increments, "power" in self.parameters
        powers = (_rough_power(steps), *_POWERS) if bends else (1.0,)
        times = [Clock(1.0, power).span(steps.end - steps.duration, steps.duration) for power in powers]
        return FrozenDict({**self._searched(data, times), **(POWER if bends else {})})

    def for_data(self, data: Degradation) -> Self:
        return self.copy_with(parameters=self._own_parameters(data), starts=data.starts, direction=data.direction)

    def value_of(self, name: str, values: Reals, default: float) -> float:
        return float(values[list(self.parameters).index(name)]) if name in self.parameters else default

    def exposure(self, data: Degradation) -> Exposure | None:
        """That of each unit, if the model has covariates."""
        return None

    def member(self, values: Reals) -> WearProcess:
        return self.process_type(self, values, clock=Clock(1.0, self.value_of("power", values, 1.0)))

    def speeds(self, values: Reals, data: Degradation) -> Reals:
        """Of each unit's clock."""
        exposure = self.exposure(data)
        return np.ones(len(data.unit_codes[0])) if exposure is None else np.exp(-exposure.effects(values)[0])

    def spans(self, values: Reals, data: Degradation) -> Reals:
        """Of each increment, on its unit's clock."""
        steps = data.increments
        clock = Clock(self.speeds(values, data)[steps.unit], self.value_of("power", values, 1.0))
        return clock.span(steps.end - steps.duration, steps.duration)

    def latest(self, values: Reals, data: Degradation) -> tuple[np.ndarray, Reals, Reals]:
        """The row of each unit's last reading, its true level then, and the standard error of that."""
        rows, first = data.read_rows
        last = rows[np.roll(first, -1)]
        return last, data.level[last], np.zeros(len(last))

    def under(self, values: Reals, conditions: Conditions) -> Member:
        return self._life_under(self.member(values), conditions)

    def _life_under(self, process: WearProcess, conditions: Conditions) -> Distribution:
        wanted = f"The conditions must have a number as limit, and may have one as level or age: not {conditions!r}."
        if not isinstance(conditions, Mapping):
            raise InputError(wanted)
        for name in conditions.keys() - set(OF_A_LIFE):
            raise unknown("condition", name, OF_A_LIFE)
        try:
            limit, level = float(conditions["limit"]), float(conditions["level"]) if "level" in conditions else None
            age = float(conditions.get("age", 0.0))
        except (KeyError, TypeError, ValueError):
            raise InputError(wanted) from None
        if level is not None and "age" not in conditions and "power" in self.parameters:
            raise InputError(f"Under {self.name} wear changes speed with age, so give the unit's age with its level.")
        return process.time_to_limit(limit, level, age)

    def life(self, member: Member) -> Distribution:
        if not isinstance(member, Distribution):
            raise InputError(
                "A life needs the level at which a unit fails: conditions={'limit': L}, or --condition limit=L."
            )
        return member

    def simulate(
        self, values: Reals, n: int, random: np.random.Generator, censor: float | None, units: int | None
    ) -> Degradation:
        """`n` evenly spaced readings of each unit, up to the time `censor`."""
        units = 1 if units is None else whole_number("units", units, 1, MOST_EVENTS // n)
        usual = self.member(values).clock.duration(0.0, np.array(n * self._usual_span(values)))
        time = np.tile(np.linspace(0, usual if censor is None else positive_number("censor", censor), n + 1), units)
        starts = random.choice(self.starts, units) if np.ptp(self.starts) else np.full(units, self.starts[0])
        # Only the first level of each unit is kept.
        like = Degradation(time, np.repeat(starts, n + 1), np.repeat(np.arange(1, units + 1), n + 1))
        return self.resample(values, like, random)

    def start_doubts(self, data: Degradation) -> list[str]:
        """A power of time allows for a fast running-in, which cannot be told from a wrong start."""
        return [] if "power" in self.parameters else data.doubted_start

    def result_notes(self, values: Reals, data: Degradation) -> list[str]:
        """A warning if the units' whole changes scatter more than their single ones allow."""
        steps, process = data.increments, self.member(values)
        span, change = (
            np.add.reduceat(column, np.flatnonzero(steps.first)) for column in (self.spans(values, data), steps.rise)
        )
        scores = scipy.special.ndtri(np.clip(process.change_below(span, change), 1e-6, 1 - 1e-6))
        freedom, squares = len(scores) - 1, float(scores @ scores)
        # A whole change may have the errors of two readings, where its law here has one.
        allowed = 1 + bool(process.noise)
        if (
            freedom < 2
            or squares < _UNLIKE * allowed * freedom
            or scipy.special.chdtrc(freedom, squares / allowed) > 1e-4
        ):
            return []
        return [
            f"The units wear at speeds of their own: their whole changes vary {squares / freedom:.1f} times as much as "
            "this model allows. Lives scatter more than it says, and its intervals are too narrow."
        ]

    def data_notes(self, data: Degradation) -> list[str]:
        return [*data.missing_notes, *self._reading_notes(data), *data.start_notes, *self.start_doubts(data)]

    @abstractmethod
    def _reading_notes(self, data: Degradation) -> list[str]: ...
