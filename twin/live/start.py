"""Putting a run's vessels and cargo where they are now."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from scenarios.inputs.scenario import Everyday
from scenarios.plans.positions import ShipPosition
from twin.engine.fleet import Fleet
from twin.engine.levers import navigator
from twin.engine.logs import CALL
from twin.engine.vessel import Vessel
from twin.engine.world import World
from twin.live.actions import FirstLeg, Hull
from twin.live.cargo import CargoNow
from twin.live.world import LiveWorld
from twin.setup.clock import EPSILON
from twin.setup.draws import values_at
from twin.setup.fleet_state import LineState, Position
from twin.setup.network import NO_WAY, Network, TimetabledCall


class _Leg(NamedTuple):
    """A vessel's leg in hand, as if it had left late and sailed as planned ever since."""

    ship: ShipPosition
    stop: TimetabledCall
    left_hour: float
    knots: float


class Start:
    def __init__(
        self,
        network: Network,
        everyday: Mapping[str, Everyday],
        vessels: Sequence[ShipPosition],
        cargo: CargoNow,
    ) -> None:
        self._cargo, self._states, self._legs = cargo, list[LineState](), list[_Leg]()
        self.hulls: dict[str, Hull] = {}
        self.numbers: dict[str, int] = {}  # in the fleet
        self.first_legs: dict[Hull, FirstLeg] = {}
        for pro_forma in network.pro_formas:
            name, headway, positions = pro_forma.line.name, pro_forma.rotation.headway_hours, []
            own = sorted((x for x in vessels if x.line == name), key=lambda ship: ship.sailing)
            for number, ship in enumerate(own, start=1):
                stop = pro_forma.stops[ship.call]
                leg = _leg(ship, stop, everyday[stop.port])
                if pro_forma.rotation.route.mode == "sea":
                    self.hulls[ship.ship], self.numbers[ship.ship] = (name, number), len(self._legs)
                self.first_legs[name, number] = _first_leg(leg)
                self._legs.append(leg)
                offset = (ship.sailing + pro_forma.line.ships * (ship.call == 0)) * headway
                positions.append(Position(stop, offset, ship.eta_hour))
            self._states.append(LineState(pro_forma, own[-1].sailing + 1, positions))

    def fleet(self, world: LiveWorld, least_weeks: int) -> Fleet:
        world.cargo = self._cargo
        self._cargo.fill(world.yards)
        fleet = Fleet(world, self._states, least_weeks)
        positions = (position for state in self._states for position in state.positions)
        for vessel, leg, position in zip(fleet.vessels, self._legs, positions, strict=True):
            self._cargo.stow(leg.ship, vessel.hold)
            _set_sail(world, vessel, leg, position.offset)
        return fleet


def _leg(ship: ShipPosition, stop: TimetabledCall, everyday: Everyday) -> _Leg:
    """An eta is the median arrival, so the ship gets off the port earlier by the median wait."""
    pro_forma, knots = stop.pro_forma, max(ship.speed_knots or 0.0, stop.speed_knots)
    due = (
        ship.sailing * pro_forma.rotation.headway_hours + pro_forma.stops[ship.call - 1].depart_hour
    )
    hours = stop.inbound.distance_nm / knots + stop.inbound.canal_hours + stop.call.entry_hours
    if everyday.entry_wait and pro_forma.rotation.route.mode == "sea" and ship.eta_hour > 0:
        hours += values_at(everyday.entry_wait.shape(0.0), np.zeros(1)).item()
    if ship.late_hours > EPSILON:
        return _Leg(ship, stop, max(due, ship.eta_hour - hours), knots)
    return _Leg(ship, stop, due, stop.speed_knots)


def _to_go(leg: _Leg, left_hour: float) -> tuple[float, float]:
    """The hour from which the leg can be changed, and the miles then left."""
    distance_nm = leg.stop.inbound.distance_nm
    hour = max(left_hour, min(0.0, left_hour + distance_nm / leg.knots))
    return hour, max(0.0, distance_nm - (hour - left_hour) * leg.knots)


def _first_leg(leg: _Leg) -> FirstLeg:
    stop, (hour, nm) = leg.stop, _to_go(leg, leg.left_hour)
    entered = hour + nm / stop.speed_knots + stop.inbound.canal_hours + stop.call.entry_hours
    return FirstLeg(leg.knots, max(0.0, entered - leg.ship.due_hour))


def _set_sail(world: World, vessel: Vessel, leg: _Leg, offset: float) -> None:
    """Row 0 of the vessel's log stands for the call last made."""
    pro_forma, stop, left = leg.stop.pro_forma, leg.stop, leg.left_hour
    visit, last = (world.visits[pro_forma][stop.index - back] for back in (0, 1))
    if left > 0 and (calendar := last.terminal.calendar):  # it is still being worked there
        work = min(left, last.stop.depart_hour - last.stop.berth_hour)
        left = calendar.finishes(left - work, work)
    kept = leg.ship.sailing * pro_forma.rotation.headway_hours
    vessel.log += CALL.pack(last.stop.number, kept, kept, NO_WAY, stop.speed_knots, *[left] * 7, 0)
    hour, to_go_nm = seen = _to_go(leg, left)
    slowness, wait = visit.terminal.travel_time(max(0.0, hour)), 0.0
    if leg.ship.eta_hour > 0 and pro_forma.rotation.route.mode == "sea":
        arrives = hour + to_go_nm / leg.knots
        entered = arrives + stop.inbound.canal_hours + stop.call.entry_hours
        wait = max(visit.terminal.entry_wait(max(0.0, arrives)), -entered)
    luck = navigator.Luck(slowness, wait)
    vessel.under_way = vessel.navigator.sail_to(visit, offset, left, luck, seen)
