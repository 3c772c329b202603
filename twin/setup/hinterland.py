"""Ports that can stand in for one another, and moving cargo between them over land."""

from dataclasses import replace
from typing import NamedTuple

from scenarios.inputs.case import VesselType
from scenarios.inputs.scenario import Haulage
from scenarios.inputs.tariffs import call_usd, handling_hours_per_teu
from scenarios.plans.rotation import fits
from twin.setup.network import Network, TimetabledCall
from twin.setup.seaways import Seaways


class Haul(NamedTuple):
    hours: float
    usd_per_teu: float


class Hinterland:
    def __init__(self, network: Network, seaways: Seaways, terms: Haulage) -> None:
        self._network, self._seaways, self._terms = network, seaways, terms
        self._near: dict[tuple[str, str], list[str]] = {}

    def ports_near(self, stop: TimetabledCall) -> list[str]:
        """Those that the plan's ships call at, and that admit this line's."""
        vessel, case = stop.pro_forma.rotation.vessel, self._network.plan.case
        if (key := (vessel.vessel, stop.port)) not in self._near:
            routes = (each.rotation.route for each in self._network.pro_formas)
            ports = dict.fromkeys(
                port
                for route in routes
                if route.mode == "sea"
                and vessel.capacity_teu <= (route.max_capacity_teu or vessel.capacity_teu)
                for port in route.calls
            )
            self._near[key] = [
                port
                for port in ports
                if port != stop.port
                and fits(vessel, case.port[port].draft_m)
                and self._seaways.overland_nm(vessel, port, stop.port) <= self._terms.within_nm
            ]
        return self._near[key]

    def haul(self, vessel: VesselType, origin: str, to: str) -> Haul:
        terms, nm = self._terms, self._seaways.overland_nm(vessel, origin, to)
        return Haul(24 * terms.extra_dwell_days + nm / terms.speed_knots, nm * terms.usd_per_teu_nm)

    def stand_in(self, stop: TimetabledCall, code: str) -> TimetabledCall:
        """A new entry of the network: a call in place of `stop`, at which nothing is loaded."""
        plan, vessel = self._network.plan, stop.pro_forma.rotation.vessel
        port = plan.case.port[code]
        call = replace(
            stop.call,
            port=port,
            entry_hours=plan.constraints.entry_hours_at(port),
            stay_hours=port.stay_hours,
            call_usd=call_usd(port, vessel),
            hours_per_teu=handling_hours_per_teu(port, vessel),
        )
        own = replace(
            stop,
            number=len(self._network.calls),
            port=code,
            call=call,
            load_hour=stop.berth_hour,
            depart_hour=stop.berth_hour,
            fixed_hours=call.working_hours(0.0),
            allotments=[],
            reach={},
            neighbours={},
        )
        self._network.calls.append(own)
        return own
