"""Whether a point is a maximum: by its gradient and curvature, or else by walking along the ridge that it lies on."""

import math
from dataclasses import replace
from operator import mul

import numpy as np

from ..kernels import Reals, evaluate
from ..kernels.calls import gradients
from ..modelling import Integer, Location
from ..modelling.observations import Observations
from ..optimizer.settings import Precision
from .artefacts import EDGE, SIMPLER_MARGIN, SPIKE_PENALTY
from .corners import change_points
from .curvature import hessian
from .maxima import LEVEL, Candidate, Diagnostics, Fault

# The least eigenvalue of the scaled curvature that vouches for a maximum.
_LEAST_BEND = 1e-3
# In genes. Short first steps give a walk its direction, without which it would fall off a narrow ridge.
_STRIDES = (0.002, 0.01, 0.04, 0.1)
_MOST_WALKS = 4
# A profile that is level over this much of a gene has a standard error wider than the whole box.
_FLAT_REACH = 0.009
# Next to a limit an axis is drawn out, and that much of a gene hardly changes the parameter.
_FLAT_REACH_FROM_LIMIT = 0.09
# A gene this near to a real limit is tried on it.
_NEAR_LIMIT = 1e-4
# In genes, a step that stays clear of a limit; and the error in the scaled curvature that could not hide a flat ridge.
_QUICK_STEP, _ASYMMETRY = 0.1 * EDGE, 0.1 * _LEAST_BEND
# The least change that a search resolves, as a share of a value or in a gene. It stays further off a kink.
_LEAST_CHANGE, _LEAST_AT_KINK = 1e-13, 1e-10
# Only a spike loses so much log-likelihood by such a change.
_PLUNGE = 10.0


def _is_clearly_curved(rows: list[list[float]]) -> bool:
    """Whether Cholesky's method proves every eigenvalue well above the least, which is quicker than finding them."""
    factor: list[list[float]] = []
    for i, row in enumerate(rows):
        own: list[float] = []
        for j, earlier in enumerate(factor):
            own.append((row[j] - sum(map(mul, own, earlier))) / earlier[j])
        pivot = (1 - 2 * _LEAST_BEND) * row[i] - sum(map(mul, own, own))
        if not (row[i] >= 1 and 0 < pivot < math.inf):
            return False
        factor.append([*own, math.sqrt(pivot)])
    return True


def _quick_curvature(diagnostics: Diagnostics, genes: Reals, free: list[int]) -> list[list[float]]:
    """By forward differences of the gradient, which spare the plain case `hessian`. NaN where they disagree."""
    points = genes[None].repeat(len(free) + 1, 0)
    for place, index in enumerate(free, start=1):
        points[place, index] += _QUICK_STEP
    here, *moved = gradients(diagnostics.objective, points)[1].tolist()
    rows = [[(there[index] - here[index]) / _QUICK_STEP for index in free] for there in moved]
    for i, row in enumerate(rows):
        for j in range(i):
            if not abs(row[j] - rows[j][i]) <= _ASYMMETRY * math.sqrt(abs(row[i] * rows[j][j])):
                row[j] = math.nan
    return rows


def _suspects(diagnostics: Diagnostics, candidate: Candidate) -> list[int]:
    """The genes along which the curvature cannot vouch for a maximum."""
    space, genes = diagnostics.space, candidate.genes
    ends = zip(genes.tolist(), space.far_lower.tolist(), space.far_upper.tolist(), strict=True)
    room = [min(gene - lower, upper - gene) for gene, lower, upper in ends]
    smooth = [i for i, axis in enumerate(space.axes) if not axis.levels and not axis.kinked]
    # Between the ends of intervals a change point may slide, and the curvature cannot tell if it sits on one of them.
    suspects = [index for index in change_points(space, space.places) if index in smooth]
    for index in (i for i in smooth if room[i] < EDGE):
        step = np.eye(space.size)[index] * (1e-6 if genes[index] < 0.5 else -1e-6)
        here, near, further = evaluate(diagnostics.objective, np.array([genes, genes + step, genes + 2 * step]))
        if math.isfinite(further) and (4 * (near - here) - (further - here)) / 2e-6 < 0.01:
            suspects.append(index)
    free = [i for i in smooth if room[i] >= EDGE]
    if not free:
        return suspects
    if candidate.is_curved and _is_clearly_curved(_quick_curvature(diagnostics, genes, free)):
        return suspects
    matrix = hessian(diagnostics.objective, genes, free, np.array(room))
    if _is_clearly_curved(matrix.tolist()):
        return suspects
    diagonal = np.diag(matrix)
    if not np.isfinite(matrix).all() or diagonal.min() < 1.0:
        return [*suspects, free[int(np.argmin(np.nan_to_num(diagonal)))]]
    sizes, directions = np.linalg.eigh(matrix / np.sqrt(np.outer(diagonal, diagonal)))
    if sizes[0] < _LEAST_BEND:
        suspects.append(free[int(np.argmax(np.abs(directions[:, 0]) / np.sqrt(diagonal)))])
    return suspects


def _stepped(diagnostics: Diagnostics, candidate: Candidate) -> Candidate:
    """A whole number's neighbour may be better only once the other parameters follow it, as on a ridge."""
    kinds = list(diagnostics.space.model.parameters.values())
    for index, (place, axis) in enumerate(zip(diagnostics.space.places, diagnostics.space.axes, strict=True)):
        for side in (-1, 1) if isinstance(kinds[place], Integer) else ():
            while 0 <= (level := round(candidate.genes[index] * (axis.levels - 1)) + side) < axis.levels:
                moved = diagnostics.diagnose(
                    *diagnostics.held(candidate.genes, index, level / (axis.levels - 1), Precision.PRECISE)
                )
                if moved.fault is not None or moved.score <= candidate.score + LEVEL:
                    break
                candidate = moved
    return candidate


def _walk(diagnostics: Diagnostics, candidate: Candidate, index: int, side: int) -> tuple[Reals, float] | None:
    """The end of a walk along one gene's profile, or its top if it rose and fell. None if it only fell."""
    space, start = diagnostics.space, candidate.genes
    along = direction = side * np.eye(len(start))[index]
    here, height = start, candidate.loglik
    for stride in _STRIDES:
        place = min(max(start[index] + side * stride, space.far_lower[index]), space.far_upper[index])
        if (step := abs(place - here[index])) < EDGE:
            break
        # On a plateau the last step's direction is arbitrary.
        starts = np.clip([here + step * direction, here + step * along], space.far_lower, space.far_upper)
        heights = np.nan_to_num(evaluate(diagnostics.objective, starts), nan=math.inf)
        there, value = diagnostics.held(starts[heights.argmin()], index, place, Precision.PRECISE)
        if not -value > max(height, candidate.loglik) - LEVEL:
            break
        here, height, direction = there, -value, (there - here) / step
    is_on_limit = min(start[index] - space.far_lower[index], space.far_upper[index] - start[index]) < EDGE
    is_far = abs(here[index] - start[index]) > (_FLAT_REACH_FROM_LIMIT if is_on_limit else _FLAT_REACH)
    return (here, height) if is_far or height > candidate.loglik + 10 * LEVEL else None


def _is_held_by_rounding(diagnostics: Diagnostics, candidate: Candidate) -> bool:
    """A spike whose width can shrink for ever ends as a peak, once it is too narrow to be placed any better."""
    space, values, loglik = diagnostics.space, candidate.values, diagnostics.objective.inner
    # A regression on computed numbers may truly have residuals of that size.
    if space.model.records_type is Observations:
        return False
    places = [place for place, axis in zip(space.places, space.axes, strict=True) if not axis.levels]
    step, floor = np.zeros(len(values)), candidate.loglik - _PLUNGE
    nudged = space.decode(candidate.genes + [_LEAST_AT_KINK if axis.kinked else _LEAST_CHANGE for axis in space.axes])
    step[places] = (_LEAST_CHANGE * np.abs(values) + np.abs(nudged - values))[places]
    if evaluate(loglik, (values + step)[None])[0] > floor:
        return False
    steps = np.diag(step)[places]
    return bool(np.any((evaluate(loglik, values + steps) < floor) & (evaluate(loglik, values - steps) < floor)))


def _identified(diagnostics: Diagnostics, candidate: Candidate, walks: int) -> Candidate:
    space, genes = diagnostics.space, candidate.genes
    if _is_held_by_rounding(diagnostics, candidate):
        text = "the likelihood rises without limit as the scatter vanishes, since the model can match the data exactly"
        return replace(candidate, fault=Fault("spike", text), penalty=SPIKE_PENALTY)
    for index in _suspects(diagnostics, candidate):
        ends = [end for side in (1, -1) if (end := _walk(diagnostics, candidate, index, side))]
        if not ends:
            continue
        other, height = max(ends, key=lambda end: end[1])
        if height > candidate.loglik + 10 * LEVEL:
            better = diagnostics.diagnose(*diagnostics.engine.refine(other, space.far_lower, space.far_upper))
            if better.fault is None and not walks:
                return replace(better, fault=Fault("unsettled", "the likelihood was still rising"))
            return better if better.fault else _identified(diagnostics, better, walks - 1)
        names = [
            space.names[i] for i in np.flatnonzero(np.abs(other - genes) > 0.02 * abs(other[index] - genes[index]))
        ]
        text = f"{', '.join(names)} {'is' if len(names) == 1 else 'are'} not identified"
        fault = Fault("flat", f"{text}: other values fit exactly as well")
        return replace(candidate, fault=fault, penalty=candidate.penalty + SIMPLER_MARGIN)
    return candidate


def _snapped(diagnostics: Diagnostics, candidate: Candidate) -> Candidate:
    """A descent that met a kink may stop a hair short of a limit, which would change the status."""
    space, genes = diagnostics.space, candidate.genes
    ends = zip(genes.tolist(), space.far_lower.tolist(), space.far_upper.tolist(), strict=True)
    for index, (gene, lower, upper) in enumerate(ends):
        if 0 < min(gene - lower, upper - gene) < _NEAR_LIMIT:
            there, value = diagnostics.held(candidate.genes, index, lower if gene < 0.5 else upper, Precision.PRECISE)
            if -value > candidate.loglik - LEVEL:
                candidate = diagnostics.tested(there, value)
    return candidate


def _past_no_threshold(diagnostics: Diagnostics, candidate: Candidate) -> Candidate:
    """A shifted model contains its base. If that is higher, the answer is wherever the likelihood rises from there."""
    space, kinds = diagnostics.space, list(diagnostics.space.model.parameters.values())
    for index, (place, axis) in enumerate(zip(space.places, space.axes, strict=True)):
        is_threshold = isinstance(kind := kinds[place], Location) and kind.role == "threshold"
        if is_threshold and space.limits.low[place] <= 0 < min(space.limits.high[place], axis.origin):
            zero = min(max(float(axis.gene(0.0)), space.far_lower[index]), space.far_upper[index])
            there, value = diagnostics.held(candidate.genes, index, zero, Precision.PRECISE)
            if -value > candidate.loglik + 10 * LEVEL:
                return diagnostics.diagnose(*diagnostics.engine.refine(there, space.far_lower, space.far_upper))
    return candidate


def verified(diagnostics: Diagnostics, candidate: Candidate) -> Candidate:
    """The candidate if it is a maximum; else marked as flat, or moved on to wherever the likelihood rises."""
    candidate = _past_no_threshold(diagnostics, _snapped(diagnostics, _stepped(diagnostics, candidate)))
    return candidate if candidate.fault else _identified(diagnostics, candidate, _MOST_WALKS)
