"""Cells that together contain all that a machine, a stage or a configuration can do.

Without the drives, a diagram depends only on the load q/p_in and the ratio p_out/p_in. The
drives only take points away as p_in rises. So the loads possible at one inlet pressure contain
those at every higher one, and a table over a few pressure levels is a proof, not a sample.
"""

from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from distbb.network.stations.diagram import (
    KPA_PER_BAR,
    LEAST_EFFICIENCY,
    Array,
    biquadratic,
    head_for,
    quadratic,
    ratio_for,
    rising_root,
    torque_power,
    volume_flows,
)
from distbb.network.stations.machines import Biquadratic, Machine, Piston, Quadratic, Turbo

RATIO_STEP = 0.003
"""The width of a table's column, in the logarithm of the ratio."""

_LEVELS = 48
_GRID = 160


class FormerPiston(Piston):
    """A piston as release 0.1 took it, which turns no faster than its flow needs."""


class Setting(NamedTuple):
    """The least and greatest R_s T z, and the least inlet and greatest outlet pressure."""

    works: tuple[float, float]
    lowest: float
    highest: float

    @property
    def levels(self) -> Array:
        return np.linspace(self.lowest, self.highest, _LEVELS + 1)

    @property
    def columns(self) -> int:
        """Enough for any ratio between these pressures, even from a vacuum."""
        return int(np.log(self.highest / max(self.lowest, 1e-3)) / RATIO_STEP) + 1


class Loads(NamedTuple):
    """Bounds on q/p_in, by pressure level (and above) and ratio column; ±inf where nothing runs."""

    lower: Array
    upper: Array


class _Cells(NamedTuple):
    """Boxes in a machine's diagram, with a bound on efficiency times available power."""

    flow_lower: Array
    flow_upper: Array
    head_lower: Array
    head_upper: Array
    useful_power: Array


def ratio_edges(columns: int) -> Array:
    return np.exp(RATIO_STEP * np.arange(columns + 1.0))


def configuration_loads(stages: tuple[tuple[Machine, ...], ...], setting: Setting) -> Loads:
    tables = (reduce(_parallel, (_machine_loads(m, setting) for m in stage)) for stage in stages)
    return reduce(lambda first, second: _serial(first, second, setting), tables)


def _nothing(columns: int) -> Loads:
    return Loads(np.full((_LEVELS, columns), np.inf), np.full((_LEVELS, columns), -np.inf))


def _parallel(one: Loads, other: Loads) -> Loads:
    shared = np.s_[:, : min(one.lower.shape[1], other.lower.shape[1])]
    return Loads(one.lower[shared] + other.lower[shared], one.upper[shared] + other.upper[shared])


def _serial(first: Loads, second: Loads, setting: Setting) -> Loads:
    """The same flow passes both; the second starts at the pressure that the first delivers."""
    width, levels = second.lower.shape[1], setting.levels[:-1]
    edges = ratio_edges(first.lower.shape[1])
    both = _nothing(first.lower.shape[1] + width)
    for column in np.flatnonzero(np.isfinite(first.lower[0])):
        between = np.searchsorted(levels, levels * edges[column], side="right") - 1
        lower = np.maximum(first.lower[:, column, None], second.lower[between] * edges[column])
        upper = np.minimum(first.upper[:, column, None], second.upper[between] * edges[column + 1])
        apart = lower > upper
        lower[apart], upper[apart] = np.inf, -np.inf
        window = np.s_[:, column : column + width]
        np.minimum(both.lower[window], lower, out=both.lower[window])
        np.maximum(both.upper[window], upper, out=both.upper[window])
    # The product of ratios from columns i and j lies in column i + j or in the next.
    both.lower[:, 1:] = np.minimum(both.lower[:, 1:], both.lower[:, :-1])
    both.upper[:, 1:] = np.maximum(both.upper[:, 1:], both.upper[:, :-1])
    return Loads(both.lower[:, : setting.columns], both.upper[:, : setting.columns])


@lru_cache(maxsize=32)
def _machine_loads(machine: Machine, setting: Setting) -> Loads:
    cells = _turbo_cells(machine) if isinstance(machine, Turbo) else _piston_cells(machine, setting)
    least_work, most_work = setting.works
    first, last = (
        (np.log(ratio_for(head, work)) / RATIO_STEP).astype(int)
        for head, work in ((cells.head_lower, most_work), (cells.head_upper, least_work))
    )
    counts = np.maximum(np.minimum(last + 1, setting.columns) - first, 0)
    cell = np.repeat(np.arange(len(counts)), counts)
    column = first[cell] + np.arange(len(cell)) - (np.cumsum(counts) - counts)[cell]
    loads = _nothing(column.max(initial=0) + 1)

    lower = cells.flow_lower[cell] * (KPA_PER_BAR / most_work)
    upper = cells.flow_upper[cell] * (KPA_PER_BAR / least_work)
    column_head = head_for(ratio_edges(loads.lower.shape[1]), least_work)
    head = np.maximum(cells.head_lower[cell], column_head[column])
    pressure_max = cells.useful_power[cell] / np.maximum(lower * head, 1e-12)
    level = np.searchsorted(setting.levels[:-1], pressure_max, side="right") - 1
    runs = level >= 0
    place = np.ravel_multi_index((level[runs], column[runs]), loads.lower.shape)
    np.minimum.at(loads.lower.ravel(), place, lower[runs])
    np.maximum.at(loads.upper.ravel(), place, upper[runs])
    return Loads(
        np.minimum.accumulate(loads.lower[::-1])[::-1],
        np.maximum.accumulate(loads.upper[::-1])[::-1],
    )


def _turbo_cells(turbo: Turbo) -> _Cells:
    flows = np.linspace(*volume_flows(turbo), _GRID + 1)
    speeds = np.linspace(turbo.speed_min, turbo.speed_max, _GRID + 1)
    head_lower, head_upper = (np.maximum(h, 0.0) for h in _span(turbo.head, flows, speeds))
    efficiency = np.maximum(_span(turbo.efficiency, flows, speeds)[1], LEAST_EFFICIENCY)
    useful_power = efficiency * _greatest(turbo.power, speeds)
    # An end of a cell moves only if it is beyond its line, which may also be level or fall.
    left, right = flows[:-1, None], flows[1:, None]
    surges = quadratic(turbo.surge, left) < head_lower
    chokes = quadratic(turbo.choke, right) > head_upper
    flow_lower = np.where(surges, np.maximum(left, rising_root(turbo.surge, head_lower)), left)
    flow_upper = np.where(chokes, np.minimum(right, rising_root(turbo.choke, head_upper)), right)
    inside = flow_lower <= flow_upper
    values = flow_lower, flow_upper, head_lower, head_upper, useful_power
    return _Cells(*(value[inside] for value in values))


def _piston_cells(piston: Piston, setting: Setting) -> _Cells:
    flows = np.linspace(*volume_flows(piston), _GRID + 1)
    speeds = np.clip(60 * flows / piston.volume, piston.speed_min, piston.speed_max)
    power = np.minimum(_greatest(piston.power, speeds), torque_power(piston, speeds[1:]))
    head = head_for(piston.ratio_max or ratio_edges(setting.columns)[-1], setting.works[1])
    if piston.turndown < 1 and not isinstance(piston, FormerPiston):
        # It may turn faster than its flow needs, if that gives more power.
        faster = speeds[1:, None] >= piston.turndown * speeds[:-1]
        power = np.where(np.triu(faster), power, 0).max(axis=1)
    heads = np.zeros(_GRID), np.full(_GRID, head)
    return _Cells(flows[:-1], flows[1:], *heads, piston.efficiency * power)


def _span(coefficients: Biquadratic, flows: Array, speeds: Array) -> tuple[Array, Array]:
    """Bounds on each cell: its corners, and the h²·|f''|/8 by which interpolation can err."""
    values = biquadratic(coefficients, flows[:, None], speeds)
    corners = np.stack([values[:-1, :-1], values[:-1, 1:], values[1:, :-1], values[1:, 1:]])
    sizes = np.abs(coefficients)
    error = (flows[1] - flows[0]) ** 2 / 4 * quadratic(tuple(sizes[2]), speeds[-1])
    error += (speeds[1] - speeds[0]) ** 2 / 4 * quadratic(tuple(sizes[:, 2]), flows[-1])
    return corners.min(axis=0) - error, corners.max(axis=0) + error


def _greatest(coefficients: Quadratic, edges: Array) -> Array:
    """An upper bound between each two edges, in the same way."""
    values: Array = quadratic(coefficients, edges)
    return np.maximum(values[:-1], values[1:]) + np.diff(edges) ** 2 / 4 * abs(coefficients[2])
