"""The land, and a way by water between two places. Both serve only the map."""

import functools
import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

Floats = NDArray[np.float64]
Place = tuple[float, float]  # longitude, latitude

# Liners keep out of the polar seas.
_SOUTH, _NORTH, _PER_DEGREE = -60, 72, 2
_ROWS, _COLUMNS = (_NORTH - _SOUTH) * _PER_DEGREE, 360 * _PER_DEGREE
# Land is dear and not closed, so that a port up a river is reached all the same.
_LAND_COST, _SHORE_COST = 100.0, 1.6


@functools.cache
def geography() -> dict[str, list[Floats]]:
    """Rings of `land`, and lines along the `straits` and `canals` too narrow for them to show."""
    data = json.loads(Path(__file__).with_name("geography.json").read_text(encoding="utf-8"))
    return {
        kind: [np.reshape(tenths, (-1, 2)) / 10 for tenths in data[kind]]
        for kind in ("land", "straits", "canals")
    }


def sea_ways(start: Place, ends: Iterable[Place], by_canal: bool) -> list[Floats]:
    """A line to each end. Longitudes run on past 180°, so that no line jumps across the map."""
    cost = _costs(by_canal)
    _, before = dijkstra(_graph(by_canal), True, _cells(np.array([start])), True)
    ways = []
    for end in ends:
        cells = [int(_cells(np.array(end)))]
        while (cell := before[0, cells[-1]]) >= 0:
            cells.append(int(cell))
        rows, columns = np.divmod(cells[::-1], _COLUMNS)
        centres = (np.column_stack([columns, rows]) + 0.5) / _PER_DEGREE + (-180, _SOUTH)
        way = np.vstack([start, centres[1:-1], end])
        way[:, 0] = np.unwrap(way[:, 0], period=360)
        ways.append(_taut(way, cost))
    return ways


def _cells(places: Floats) -> NDArray[np.int64]:
    columns, rows = np.floor((places - (-180, _SOUTH)) * _PER_DEGREE).T
    return np.asarray(rows.clip(0, _ROWS - 1) * _COLUMNS + columns % _COLUMNS, dtype=np.int64)


@functools.cache
def _costs(by_canal: bool) -> Floats:
    """What it costs to cross each cell, read off a drawing of the land with a pixel for each."""
    figure = Figure(figsize=(_COLUMNS, _ROWS), dpi=1, facecolor="white")
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-180, 180), ylim=(_SOUTH, _NORTH))
    axes.set_axis_off()
    places = geography()
    rings = [ring + np.array([turn, 0]) for ring in places["land"] for turn in (-360, 0, 360)]
    axes.add_collection(PolyCollection(rings, facecolors="black", linewidths=0))
    passages = [*places["straits"], *(places["canals"] if by_canal else [])]
    axes.add_collection(LineCollection(passages, colors="white", linewidths=72 * 2.2))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
    is_land = pixels[::-1, :, 0] < 235
    is_shore = np.any([np.roll(is_land, step, axis) for step in (-1, 1) for axis in (0, 1)], axis=0)
    return np.where(is_land, _LAND_COST, np.where(is_shore, _SHORE_COST, 1.0))


@functools.cache
def _graph(by_canal: bool) -> "csr_array[np.float64]":
    cost = _costs(by_canal)
    cells = np.arange(cost.size).reshape(cost.shape)
    starts, ends, lengths = [], [], []
    for up, east in ((0, 1), (1, -1), (1, 0), (1, 1)):
        here, there = cells[: _ROWS - up].ravel(), np.roll(cells, -east, axis=1)[up:].ravel()
        length = np.hypot(up, east) * (cost.flat[here] + cost.flat[there]) / 2
        if up and east:  # Two waters that touch only at a corner are not joined.
            corners = np.roll(cost, -east, axis=1)[:-1], cost[1:]
            length += _LAND_COST * (np.minimum(*corners).ravel() == _LAND_COST)
        starts += [here, there]
        ends += [there, here]
        lengths += [length, length]
    joins = np.concatenate(starts), np.concatenate(ends)
    return csr_array((np.concatenate(lengths), joins), shape=(cost.size, cost.size))


def _taut(way: Floats, cost: Floats) -> Floats:
    """The way pulled straight wherever open water allows."""
    kept = [0]
    while (here := kept[-1]) < len(way) - 1:
        ahead = range(len(way) - 1, here + 1, -1)
        kept.append(next((to for to in ahead if _is_open(way[here], way[to], cost)), here + 1))
    return way[kept]


def _is_open(start: Floats, end: Floats, cost: Floats) -> bool:
    steps = np.linspace(start, end, 2 * int(np.abs(end - start).max() * _PER_DEGREE) + 3)
    return bool((cost.flat[_cells(steps[1:-1])] < _LAND_COST).all())
