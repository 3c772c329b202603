"""Demand bundled into commodities, and their flows taken apart into paths again."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from scenarios.inputs.case import Case, Demand
from scenarios.plans.booking import PortPaths

Pair = tuple[str, str]
# Below this a flow is the solver's rounding, not cargo.
DUST_TEU = 1e-6


class Commodity(NamedTuple):
    """Demands that share one end, the root. Its flow is modelled as if it all left the root."""

    root: str
    outbound: bool
    demands: tuple[Demand, ...]

    def far_end(self, demand: Demand) -> str:
        return demand.destination if self.outbound else demand.origin

    def from_root(self, pair: Pair) -> Pair:
        """A pair of ports as (nearer to the root, further from it)."""
        return pair if self.outbound else (pair[1], pair[0])


def commodities(case: Case) -> list[Commodity]:
    """Few commodities: by origin, by destination, or a greedy mixture of the two."""
    demands = [demand for demand in case.demand if demand.teu_per_week > 0]
    ways = ([True], [False], [True, False])
    return min((list(_bundles(demands, directions)) for directions in ways), key=len)


def _bundles(left: list[Demand], directions: Sequence[bool]) -> Iterator[Commodity]:
    def root(demand: Demand, outbound: bool) -> str:
        return demand.origin if outbound else demand.destination

    while left:
        shared = Counter((root(d, out), out) for out in directions for d in left)
        (port, outbound), _ = shared.most_common(1)[0]
        yield Commodity(port, outbound, tuple(d for d in left if root(d, outbound) == port))
        left = [d for d in left if root(d, outbound) != port]


def paths_of(
    commodity: Commodity, flow: Mapping[Pair, float], carried: Sequence[float]
) -> PortPaths:
    """Paths that carry exactly `carried` of each demand. Cycles and dust are left behind."""
    feeding: defaultdict[str, dict[str, float]] = defaultdict(dict)
    for pair, teu in flow.items():
        near, far = commodity.from_root(pair)
        feeding[far][near] = teu
    paths: PortPaths = {}
    for demand, teu in zip(commodity.demands, carried, strict=True):
        own: PortPaths = defaultdict(float)
        left = teu
        while left > DUST_TEU and (walk := _to_root(feeding, commodity.far_end(demand), commodity)):
            taken = min(left, *(feeding[far][near] for far, near in pairwise(walk)))
            for far, near in pairwise(walk):
                feeding[far][near] -= taken
            own[walk[::-1] if commodity.outbound else walk] += taken
            left -= taken
        found = sum(own.values())
        paths |= {ports: part * (teu / found) for ports, part in own.items()}
    return paths


def _to_root(
    feeding: defaultdict[str, dict[str, float]], start: str, commodity: Commodity
) -> tuple[str, ...] | None:
    """The walk of fewest rides, against the flow that is left, from a port to the root."""
    walks: list[tuple[str, ...]] = [(start,)]
    seen = {start}
    for walk in walks:
        for near, teu in feeding[walk[-1]].items():
            if teu > DUST_TEU and near not in seen:
                if near == commodity.root:
                    return (*walk, near)
                seen.add(near)
                walks.append((*walk, near))
    return None
