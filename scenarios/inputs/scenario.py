"""A scenario: what the world does while a plan is executed."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from scenarios.base.schema import (
    Amount,
    Count,
    Extended,
    Frozen,
    Name,
    Number,
    Positive,
    Share,
    about,
)
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import unknown
from scenarios.inputs.distributions import Days, Factor, Hours

Traffic = Annotated[Number, Field(ge=0, le=0.99)]


class Market(Frozen):
    """Spill: overdue cargo leaves for other carriers, from its origin or a hub."""

    patience_days: Amount = about("How long cargo may be overdue and all stay", "days", default=7.0)
    leave_days: Positive = about("After that, the mean time until it leaves", "days", default=14.0)

    def share_lost(self, overdue_hours: float) -> float:
        """Of cargo that stays ashore until it is so long overdue."""
        return -math.expm1(-max(0.0, overdue_hours / 24 - self.patience_days) / self.leave_days)


class Charter(Frozen):
    """The terms on which a policy can hire ships of a line's own type."""

    lead_days: Amount = about("From the decision until a ship joins", "days", default=35.0)
    hire_factor: Amount = about("Hire, over the type's weekly_usd", default=1.25)
    least_days: Amount = about("The shortest time that is paid for", "days", default=60.0)
    max_ships: Count | None = about("Most ships to be had at once; blank is no limit", default=None)


class Haulage(Frozen):
    """The terms on which cargo that is landed at a substitute port moves on over land."""

    within_nm: Amount = about(
        "Furthest substitute, as the crow flies", "nautical miles", default=350.0
    )
    usd_per_teu_nm: Amount = about("Price, by that distance", "USD/TEU/nm", default=2.0)
    speed_knots: Positive = about("Speed, by that distance", "knots", default=20.0)
    extra_dwell_days: Amount = about("Further time in the yard first", "days", default=2.0)


class Canal(Frozen):
    """Everyday conditions at a canal."""

    other_traffic: Traffic = about(
        "Capacity that other ships use; they queue when the canal is closed or slow", "share"
    )


class Everyday(Extended):
    """Everyday conditions at a port. Whatever is left out runs exactly to plan."""

    added = ("other_traffic", "free_days", "storage_usd_per_teu_day")

    entry_wait: Hours | None = about("A ship's wait on top of the entry time", default=None)
    handling_time: Factor | None = about("Time at work in a call, over the planned", default=None)
    sailing_time: Factor | None = about("Time of a sea leg to the port", default=None)
    rail_time: Factor | None = about("Time of a rail leg to the port", default=None)
    dwell: Hours | None = about(
        "Yard dwell of transshipped cargo; with no mean, the port's dwell_hours", default=None
    )
    demand: Factor | None = about(
        "A week's cargo from the port to each destination, over the planned", default=None
    )
    other_traffic: Traffic | None = about(
        "Capacity that other carriers' ships use; they queue when the port is closed or slow",
        "share",
        default=None,
    )
    storage_usd_per_teu_day: Amount | None = about(
        "Charge for cargo ashore beyond its free time", "USD/TEU/day", default=None
    )
    free_days: Amount | None = about(
        "Time ashore with no storage charge; blank is none", "days", default=None
    )

    @model_validator(mode="after")
    def _entry_wait_has_a_mean(self) -> Self:
        if self.entry_wait and self.entry_wait.lacks_mean:
            raise ValueError("entry_wait needs mean_hours")
        return self


Kind = Literal[
    "strike", "closure", "slowdown", "longer-entry", "canal", "rail-outage", "demand-surge"
]

# The settings that say how hard each kind hits. It needs at least one of its own, and no other.
_SEVERITY: dict[str, tuple[str, ...]] = {
    "slowdown": ("handling_speed",),
    "longer-entry": ("entry_hours", "extra_hours"),
    "canal": ("extra_hours", "max_load_factor"),
    "demand-surge": ("demand_factor",),
}


def _length_form(value: Any) -> str:
    if isinstance(value, dict | Days):
        return "<random>"
    return "<forever>" if value == "forever" else "<fixed>"


Length = Annotated[
    Annotated[Positive, Tag("<fixed>")]
    | Annotated[Days, Tag("<random>")]
    | Annotated[Literal["forever"], Tag("<forever>")],
    Discriminator(_length_form),
]


def _iso_moment(value: object) -> str:
    """TOML has dates of its own, and a user may as well write one as text."""
    try:
        moment = datetime.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"write a date as 2026-03-05 or 2026-03-05T06:00, not {value!r}") from None
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).isoformat()


Moment = Annotated[str, BeforeValidator(_iso_moment)]


class Disruption(Extended):
    """Trouble on a fixed date or at a random rate. Disruptions may overlap."""

    added = ("start_date",)

    kind: Kind = about("What happens")
    ports: tuple[Name, ...] = about(
        "Ports or groups hit, or a surge's origins. By default every seaport, unless canals are "
        "named; for a rail outage every port on a rail route; for a surge every port",
        default=(),
    )
    canals: tuple[Name, ...] = about(
        "Canals that a closure, strike or slowdown hits. For the kind canal, by default all",
        default=(),
    )
    start_day: Amount | None = about("Start, after measuring begins", "days", default=None)
    start_date: Moment | None = about(
        "For a forecast, in place of start_day: a date or a moment, in UTC unless it has an "
        "offset. With it, `end_date` may give the moment at which it is over, in place of days",
        default=None,
    )
    per_year: Annotated[Amount, Field(le=365)] | None = about(
        "Mean number of random starts, in place of start_day", "1/year", default=None
    )
    each_port: bool = about("Whether each port draws its own dates and lengths", default=False)
    days: Length = about('Length: a number, a distribution or "forever"', "days")
    notice_days: Amount | None = about(
        "If given, carriers learn its start and end this long before it starts",
        "days",
        default=None,
    )
    handling_speed: Share | None = about("Slowdown: speed of work", "share", default=None)
    entry_hours: Amount | None = about("Longer entry: least time to enter", "h", default=None)
    extra_hours: Amount | None = about("Longer entry or canal: time added", "h", default=None)
    max_load_factor: Share | None = about("Canal: highest load", "share", default=None)
    demand_factor: Annotated[Amount, Field(le=100)] | None = about(
        "Surge: cargo over the usual", default=None
    )

    @model_validator(mode="before")
    @classmethod
    def _take_end_date(cls, settings: Any) -> Any:
        if not isinstance(settings, dict) or "end_date" not in settings:
            return settings
        if "days" in settings or "start_date" not in settings:
            raise ValueError("end_date goes with start_date, in place of days")
        start, end = (
            datetime.fromisoformat(_iso_moment(settings[key])) for key in ("start_date", "end_date")
        )
        if end <= start:
            raise ValueError("end_date must be after start_date; a date alone is its 00:00")
        others = {key: value for key, value in settings.items() if key != "end_date"}
        return others | {"days": (end - start) / timedelta(days=1)}

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if [self.start_day, self.start_date, self.per_year].count(None) != 2:
            raise ValueError("give either start_day or per_year; or, for a forecast, start_date")
        own = _SEVERITY.get(self.kind, ())
        given = {
            key for keys in _SEVERITY.values() for key in keys if getattr(self, key) is not None
        }
        given |= {key for key in ("ports", "canals", "each_port") if getattr(self, key)}
        places = ["canals"] if self.kind == "canal" else ["ports", "each_port"]
        places += ["canals"] * (self.kind in ("strike", "closure", "slowdown"))
        if stray := sorted(given - {*own, *places}):
            # Without its canals, it would hit every port.
            fix = (
                "make its kind closure, slowdown or canal" if stray[0] == "canals" else "remove it"
            )
            raise ValueError(f"{stray[0]} has no effect on a {self.kind} disruption; {fix}")
        if own and not given & set(own):
            raise ValueError(f"a {self.kind} disruption needs {' or '.join(own)}")
        is_avoidable = self.kind in ("strike", "closure", "rail-outage") or self.max_load_factor
        if self.notice_days is not None and not is_avoidable:
            raise ValueError(
                "notice_days has an effect only on a closure, strike, rail outage or payload "
                "limit; remove it"
            )
        if isinstance(self.days, Days) and self.days.lacks_mean:
            raise ValueError("days needs mean_days")
        return self

    def dated_from(self, now: datetime) -> "Disruption":
        """With its date as a day from `now`, which is below 0 if it has begun."""
        if self.start_date is None:
            return self
        day = (datetime.fromisoformat(self.start_date) - now) / timedelta(days=1)
        dated: dict[str, Any] = {"start_day": day, "start_date": None}
        return Disruption.model_construct(**(dict(self) | dated))

    def canals_hit(self, case: Case) -> list[str]:
        every = [x for leg in case.legs for x in leg.canals] if self.kind == "canal" else []
        return list(dict.fromkeys(self.canals or every))

    def places(self, case: Case) -> list[str]:
        """The ports, and then the canals, where it has an effect."""
        return self.ports_hit(case) + self.canals_hit(case)

    def ports_hit(self, case: Case) -> list[str]:
        if self.kind == "canal" or (self.canals and not self.ports):
            return []
        mode = "rail" if self.kind == "rail-outage" else "sea"
        served = [port for route in case.routes if route.mode == mode for port in route.calls]
        named = [port for name in self.ports for port in case.ports_named.get(name, ())]
        if not self.ports:
            named = list(case.port) if self.kind == "demand-surge" else served
        elif self.kind in ("rail-outage", "longer-entry"):
            named = [port for port in named if port in served]
        return list(dict.fromkeys(named))


class Scenario(Extended):
    """What the world does: everyday randomness and disruptions."""

    added = ("market", "canals", "charter", "haulage")

    name: Name = about("Name shown in results; a file's name by default", default="custom")
    description: str = about("What it stands for", default="")
    berth_limits: bool = about("Whether ships queue for the case's berths", default=True)
    everyday: Everyday = about("Conditions at every port", default=Everyday())
    ports: dict[Name, Everyday] = about(
        "By port or group: its own conditions. A port overrides its groups, and a later group "
        "an earlier one",
        default={},
    )
    disruptions: dict[Name, Disruption] = about("By a name of your choice", default={})
    market: Market | None = about("If left out, cargo waits for ever", default=None)
    canals: dict[Name, Canal] = about(
        "By canal: its own conditions. Any other has the other_traffic of everyday", default={}
    )
    charter: Charter = about("If left out, its defaults hold", default=Charter())
    haulage: Haulage = about("If left out, its defaults hold", default=Haulage())

    def __repr__(self) -> str:
        count = len(self.disruptions)
        return f"<Scenario {self.name}: {count} disruption{'s' * (count != 1)}>"

    __str__ = __repr__

    @property
    def is_random(self) -> bool:
        """False if every replication is the same."""
        settings = [value for layer in (self.everyday, *self.ports.values()) for _, value in layer]
        laws = [value for value in settings if isinstance(value, Hours | Factor)]
        rules = self.disruptions.values()
        return any(law.distribution != "fixed" for law in laws) or any(
            rule.per_year or isinstance(rule.days, Days) for rule in rules
        )

    @property
    def has_endless_disruption(self) -> bool:
        return any(rule.days == "forever" for rule in self.disruptions.values())

    @property
    def outlasts_its_disruptions(self) -> bool:
        """Whether all their backlog must clear in the end, by spilling if in no other way."""
        return self.market is not None and not self.has_endless_disruption

    def everyday_at(self, case: Case, port: str) -> Everyday:
        groups = [name for name in self.ports if name in case.port[port].groups]
        layers = [self.everyday, *(self.ports[n] for n in (*groups, port) if n in self.ports)]
        return Everyday(**{key: x for layer in layers for key, x in layer if x is not None})

    def dated_from(self, now: datetime) -> "Scenario":
        dated = {name: rule.dated_from(now) for name, rule in self.disruptions.items()}
        settings: dict[str, Any] = dict(self) | {"disruptions": dated}
        return Scenario.model_construct(**settings)

    def other_traffic_in(self, canal: str) -> float:
        return self.canals.get(canal, self.everyday).other_traffic or 0.0

    def problems(self, case: Case) -> Iterator[str]:
        """Whatever this scenario names that the case does not have."""
        yield from unknown("ports", self.ports, case.ports_named, "port or group")
        canals = [canal for leg in case.legs for canal in leg.canals]
        yield from unknown("canals", self.canals, canals, "canal")
        for name, disruption in self.disruptions.items():
            place = f"disruptions.{name}"
            missing = [
                *unknown(place, disruption.ports, case.ports_named, "port or group"),
                *unknown(place, disruption.canals, canals, "canal"),
            ]
            yield from missing
            if not missing and not disruption.places(case):
                yield f"{place}: it hits nothing that a {disruption.kind} affects. Move it."
