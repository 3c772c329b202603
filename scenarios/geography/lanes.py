"""Ways by sea, on the network of lanes that the searoute package carries.

Only its network is used. Its own search keeps the closed passages in shared state, so it is not
safe in threads; it cannot close the Corinth Canal; and it closes Panama with Balboa's approaches.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations, pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from scenarios.geography.places import EARTH_RADIUS_NM, Point, great_circle_nm, place_of
from scenarios.inputs.case import Case, Leg

Floats = NDArray[np.float64]

# A canal is passed on the link of the network whose middle is nearest to this point.
CANALS: dict[str, Point] = {"suez": (32.35, 30.7), "panama": (-79.715, 9.112)}
# No container ship fits the Corinth Canal, and no liner service crosses the Arctic.
_CORINTH: Point = (22.98, 37.935)
_ICEBOUND = ("northwest", "bering")


@dataclass(frozen=True, eq=False)
class Lane:
    """A way by sea. `points` has a row of longitude (−180 to 180) and latitude for each turn.

    `along_nm` is each point's distance from the start, and `canal_at_nm` each canal's, in order.
    """

    points: Floats
    along_nm: Floats
    canal_at_nm: dict[str, float]

    @property
    def distance_nm(self) -> float:
        return float(self.along_nm[-1])


def canal_named(name: str) -> str | None:
    """Which of `CANALS` a case means by a name such as `Suez Canal`."""
    return next((canal for canal in CANALS if canal in name.casefold()), None)


def lane_of(case: Case, leg: Leg) -> Lane | None:
    """The lane of a sea leg, from its origin. None if an end has no place, or there is no way.

    A case need not name its canals, so a leg that names none takes the way nearest its length.
    """
    start, end = (place_of(case.port[code]) for code in (leg.origin, leg.destination))
    if not (start and end and leg.mode == "sea"):
        return None
    if canals := set(filter(None, map(canal_named, leg.canals))):
        return lane_between(start.point, end.point, canals)
    ways = lanes_between(start.point, end.point)
    return min(ways, key=lambda way: abs(way.distance_nm - leg.distance_nm), default=None)


def lanes_between(start: Point, end: Point) -> list[Lane]:
    """The way round, and each way through canals that is shorter; the shortest first."""
    ways: dict[frozenset[str], Lane] = {}
    for count in range(len(CANALS), -1, -1):
        for canals in combinations(CANALS, count):
            if way := lane_between(start, end, canals):
                if not (way.canal_at_nm or ways):
                    return [way]
                ways.setdefault(frozenset(way.canal_at_nm), way)
    return sorted(ways.values(), key=lambda way: way.distance_nm)


def lane_between(start: Point, end: Point, canals: Collection[str] = ()) -> Lane | None:
    """The shortest way with only these `CANALS` open, or None if there is none."""
    network = _network()
    first, last = _nearest(start), _nearest(end)
    before, nodes = _tree(first, frozenset(canals)), [last]
    while before[nodes[-1]] >= 0:
        nodes.append(int(before[nodes[-1]]))
    if nodes[-1] != first:
        return None
    nodes.reverse()
    gates = {link: canal for canal, link in network.gates.items()}
    # The node nearest to a port may lie behind it, and no ship sails there and back.
    for port in (start, end):
        if len(nodes) > 1 and frozenset(nodes[:2]) not in gates:
            near, following = (network.points[node] for node in nodes[:2])
            if great_circle_nm(port, following) < great_circle_nm(near, following):
                del nodes[0]
        nodes.reverse()
    points = [start, *(network.points[node] for node in nodes), end]
    along = np.cumsum([0.0, *(great_circle_nm(a, b) for a, b in pairwise(points))])
    passed = {
        gates[frozenset(link)]: float(along[index] + along[index + 1]) / 2
        for index, link in enumerate(pairwise(nodes), 1)
        if frozenset(link) in gates
    }
    return Lane(np.array(points), along, passed)


def off_lane_nm(point: Point) -> float:
    """How far a place is from the network. That stretch is taken as straight, land or not."""
    return great_circle_nm(point, _network().points[_nearest(point)])


@dataclass(frozen=True)
class _Network:
    points: list[Point]
    directions: Floats  # from the centre of the Earth, where the date line is no edge
    links: NDArray[np.int32]
    gates: dict[str, frozenset[int]]


@cache
def _network() -> _Network:
    from searoute import setup_M

    edges = [
        (a, b) for a, b, passage in setup_M().edges(data="passage") if passage not in _ICEBOUND
    ]
    nodes = {node: index for index, node in enumerate({node: 0 for e in edges for node in e})}
    points = [(x - 360.0 if x > 180 else float(x), float(y)) for x, y in nodes]
    directions = _directions(np.array(points))
    links = np.array([(nodes[a], nodes[b]) for a, b in edges], dtype=np.int32)
    middles = directions[links].sum(axis=1)
    middles /= np.linalg.norm(middles, axis=1, keepdims=True)

    def link_at(point: Point) -> int:
        return int((middles @ _directions(np.array(point))).argmax())

    gates = {canal: frozenset(links[link_at(point)].tolist()) for canal, point in CANALS.items()}
    return _Network(points, directions, np.delete(links, link_at(_CORINTH), axis=0), gates)


def _directions(points: Floats) -> Floats:
    east, north = np.radians(points).T
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)


@lru_cache(maxsize=10_000)
def _nearest(point: Point) -> int:
    return int((_network().directions @ _directions(np.array(point))).argmax())


@cache
def _graph(canals: frozenset[str]) -> "csr_array[np.float64]":
    network = _network()
    links = network.links
    for canal in CANALS.keys() - canals:
        links = links[~np.isin(links, list(network.gates[canal])).all(axis=1)]
    starts, ends = links.T
    chords = np.linalg.norm(network.directions[starts] - network.directions[ends], axis=1)
    # The links across the date line have no length, which a sparse matrix takes for no link.
    lengths = 2 * EARTH_RADIUS_NM * np.arcsin(chords / 2) + 1e-6
    return csr_array((lengths, (starts, ends)), shape=(len(network.points),) * 2)


@lru_cache(maxsize=512)
def _tree(start: int, canals: frozenset[str]) -> NDArray[np.int32]:
    """For each node, the one before it on the shortest way from `start`."""
    _, before = dijkstra(_graph(canals), directed=False, indices=[start], return_predecessors=True)
    return np.asarray(before[0], dtype=np.int32)
