"""The sea legs that a case lacks, and doubts about those that it has."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from itertools import combinations

from scenarios.base.errors import listed, refuse
from scenarios.geography.lanes import Lane, canal_named, lanes_between, off_lane_nm
from scenarios.geography.places import Place, listings, place_of
from scenarios.inputs.case import Case, Leg, Port

Pair = tuple[str, str]

# Nine in ten of LINERLIB's ports are within the first of a lane, and 99 in 100 within the second.
_NEAR_LANE_NM, _INLAND_NM = 30, 100
# A typed distance is doubted beyond both together, as 2.5% of LINERLIB's would be.
_DOUBT_SHARE, _DOUBT_NM = 0.15, 50
_KM_PER_NM = 1.852
_MOST_NAMED = 8


@dataclass
class Estimates:
    """`kept` are the case's own legs, in order; None stands for an old estimate to be replaced.

    `placed` has the ports that were found by their codes.
    """

    kept: list[Leg | None]
    added: list[Leg] = field(default_factory=list)
    placed: dict[str, Place] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def legs(self) -> list[Leg]:
        return [*filter(None, self.kept), *self.added]


def estimate_legs(case: Case, asked: Iterable[Pair], refresh: bool) -> Estimates:
    """Every way between any two ports of a sea route, which serves skipped and swapped calls too.

    `asked` are further pairs. With `refresh`, earlier estimates are made anew.
    """
    routes = [route for route in case.routes if route.mode == "sea"]
    needed = [*(hop for route in routes for hop in route.hops), *asked]
    pairs = [(leg.origin, leg.destination) for leg in case.legs if leg.mode == "sea"]
    pairs += needed
    pairs += (pair for route in routes for pair in combinations(dict.fromkeys(route.calls), 2))
    found = Estimates(list(case.legs))
    places, lost = _locate(case, dict.fromkeys(code for pair in pairs for code in pair), found)
    _refuse_gaps(case, needed, lost)
    found.warnings += (f"No leg is worked out for {code}: {why}" for code, why in lost.items())
    rows: dict[Pair, list[int]] = {}
    for row, leg in enumerate(case.legs):
        if leg.mode == "sea":
            rows.setdefault((leg.origin, leg.destination), []).append(row)
    done: set[Pair] = set()
    for pair in pairs:
        # A pair that is listed in both directions needs its ways in both.
        is_done = pair in done or (pair[::-1] in done and pair not in rows)
        if not is_done and all(code in places for code in pair):
            done.add(pair)
            lanes = lanes_between(places[pair[0]].point, places[pair[1]].point)
            _complete(case, pair, lanes, rows.get(pair, []), refresh, found)
    return found


def _locate(
    case: Case, codes: Iterable[str], found: Estimates
) -> tuple[dict[str, Place], dict[str, str]]:
    """The ports that are by the sea, and what is wrong with each of the others."""
    places, lost = {}, {}
    for port in (case.port[code] for code in codes):
        if not (place := place_of(port)):
            several = " and ".join(f"{x.listed_as} ({_shown(x)})" for x in listings(port.port))
            why = f"is listed at {several}" if several else "is no UN/LOCODE that searoute lists"
            lost[port.port] = f"its code {why}. Give its latitude and longitude."
            continue
        if place.listed_as:
            found.placed[port.port] = place
            if port.name and not _is_named_alike(port, place):
                found.warnings.append(
                    f"{port.port} is named {port.name}, but its code is listed as "
                    f"{place.listed_as}. If that is another place, give its latitude and longitude."
                )
        off = off_lane_nm(place.point)
        where = f"at {_shown(place)} it is {off:,.0f} nm from the nearest sea lane"
        if off > _INLAND_NM:
            lost[port.port] = f"{where}. Check its latitude and longitude, or type its legs."
            continue
        if off > _NEAR_LANE_NM:
            found.warnings.append(
                f"{port.port} may be inland: {where}, and that stretch is taken as straight."
            )
        places[port.port] = place
    return places, lost


def _shown(place: Place) -> str:
    east, north = place.point
    return f"{abs(north):.2f}°{'NS'[north < 0]} {abs(east):.2f}°{'EW'[east < 0]}"


def _is_named_alike(port: Port, place: Place) -> bool:
    ours, theirs = port.name.casefold(), place.listed_as.rpartition(",")[0].casefold()
    return ours in theirs or theirs in ours or SequenceMatcher(None, ours, theirs).ratio() > 0.6


def _refuse_gaps(case: Case, needed: list[Pair], lost: dict[str, str]) -> None:
    missing = [pair for pair in needed if (*pair, "sea") not in case.legs_between]
    ends = {code for pair in missing for code in pair}
    problems = [f"port {code}: {why}" for code, why in lost.items() if code in ends]
    by_land = [
        f"{here} to {there}"
        for route in case.routes
        for here, there in {frozenset(hop): hop for hop in route.hops}.values()
        if route.mode != "sea" and (here, there, route.mode) not in case.legs_between
    ]
    if by_land:
        problems.append(
            f"only sea legs are worked out. Type {listed(by_land, _MOST_NAMED)} by rail."
        )
    refuse(f"case '{case.name}'", problems)


def _complete(
    case: Case, pair: Pair, lanes: list[Lane], rows: list[int], refresh: bool, found: Estimates
) -> None:
    """Check one pair's legs, place their canals, and add the ways that are missing."""
    taken: list[Lane] = []
    own: list[Leg] = []
    for row in rows:
        leg = case.legs[row]
        if refresh and leg.estimated == "distance":
            found.kept[row] = None
            continue
        if refresh and leg.estimated:
            leg = leg.replace(canal_at_nm=(), estimated=None)
        canals = [canal_named(name) for name in leg.canals]
        lane = next((x for x in lanes if set(x.canal_at_nm) == set(filter(None, canals))), None)
        if lane and all(canals):
            found.warnings += _doubts(leg, lane, lanes)
            if canals and not leg.canal_at_nm:
                scale = leg.distance_nm / lane.distance_nm
                at = [int(lane.canal_at_nm[str(canal)] * scale) for canal in canals]
                leg = leg.replace(canal_at_nm=at, estimated=leg.estimated or "canal_at")
        elif all(canals):
            found.warnings.append(
                f"{_name(leg)}: no shortest way between these ports goes so. Check its canals."
            )
        # The network has no Kiel Canal, so a leg through that is not the way round.
        taken += [lane] if lane and all(canals) else []
        own.append(leg)
        found.kept[row] = leg
    typed = [leg.distance_nm for leg in own if leg.estimated != "distance"]
    priced = {canal_named(fee.canal): fee.canal for fee in case.canals}
    spelt = {canal_named(name): name for leg in own for name in leg.canals} | priced
    for lane in lanes:
        is_of_use = lane is lanes[0] or not priced or lane.canal_at_nm.keys() <= priced.keys()
        if lane in taken or not is_of_use:
            continue
        leg = Leg(
            origin=pair[0],
            destination=pair[1],
            distance_nm=max(1, round(lane.distance_nm)),
            canals=tuple(spelt.get(canal, canal) for canal in lane.canal_at_nm),
            canal_at_nm=tuple(map(int, lane.canal_at_nm.values())),
            estimated="distance",
        )
        # Ships take the shortest way, so a shorter one would silently overrule what was typed.
        if not typed or leg.distance_nm > min(typed):
            found.added.append(leg)
        elif not any(_is_close(nm, lane) for nm in typed):
            found.warnings.append(
                f"{_name(leg)} is about {leg.distance_nm:,.0f} nm. It is not added, as ships would "
                f"take it instead of the {min(typed):,.0f} nm typed."
            )


def _doubts(leg: Leg, lane: Lane, lanes: list[Lane]) -> Iterator[str]:
    nm, expected = leg.distance_nm, lane.distance_nm
    said = f"{_name(leg)} is {nm:,.0f} nm, against an estimate of {expected:,.0f}."
    if leg.estimated == "distance":
        if abs(nm - expected) > 1 + 0.02 * expected:
            yield f"{said} It is marked as estimated; --refresh replaces it."
        return
    nearest = min(lanes, key=lambda other: abs(other.distance_nm - nm))
    if _is_close(nm, lane):
        return
    if _is_close(nm, nearest):
        way = " and ".join(nearest.canal_at_nm)
        yield f"{said} It fits the way " + (
            f"through {way}: name that in its canals, or no toll is paid." if way else "round."
        )
    elif abs(nm / _KM_PER_NM / expected - 1) < _DOUBT_SHARE:
        yield f"{said} It may be in kilometres."
    else:
        yield f"{said} Check it, and the ports' places."


def _is_close(nm: float, lane: Lane) -> bool:
    return abs(nm - lane.distance_nm) <= _DOUBT_SHARE * lane.distance_nm + _DOUBT_NM


def _name(leg: Leg) -> str:
    by = f" by {' and '.join(leg.canals)}" if leg.canals else ""
    return f"{leg.origin} to {leg.destination}{by}"
