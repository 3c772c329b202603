"""The rotations of a LINERLIB network, from a published result log or from rots.json."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import ConfigDict, Field

from scenarios.base.errors import InputError, refuse
from scenarios.base.files import read_json
from scenarios.base.schema import Count, Frozen, Name, Positive, parse
from scenarios.linerlib.tables import REJECTION_USD_PER_FFE
from scenarios.sheets.decoding import decode

_SERVICE = re.compile(r"^\s*service\s+(\d+)\s+service\s+id\s+\d+\s*$", re.MULTILINE | re.IGNORECASE)
_CALL = re.compile(r"^[ \t]*\d+[ \t]+(?!service\b)([A-Za-z]\w{4})\b", re.MULTILINE)
_NUMBER = r"\s+(\d+(?:\.\d*)?(?:[eE][+-]?\d+)?)\s*$"
# A log's own figures for a service, by the cost items that they stand for.
_COSTS = {
    ("vessels",): "Total TC cost",
    ("calls",): "Port call cost",
    ("canal_transits",): "Canal Cost",
    ("sailing_fuel", "port_fuel"): "for one round trip",
}


@dataclass(frozen=True)
class Published:
    """A published service. A log gives its class by capacity, and rots.json by name."""

    name: str
    calls: tuple[str, ...]
    ships: int
    vessel_class: str = ""
    capacity_ffe: float = 0.0
    speed_knots: float | None = None
    usd: dict[tuple[str, ...], float] = field(default_factory=dict)


@dataclass(frozen=True)
class PublishedNetwork:
    services: list[Published]
    demand_ffe: float | None = None  # what it was made for, where a log's totals show that


class _Rot(Frozen):
    model_config = ConfigDict(extra="ignore")

    rot_id: Count
    rot_speed: Positive | None = None
    rot_num_v: Count = Field(ge=1)
    rot_class: Name
    rot_calls: tuple[Name, ...]


def read_network(path: Path) -> PublishedNetwork:
    text, _ = decode(path, "latin-1")  # only codes and figures are used, never a port's name
    found = _from_json(path) if text.lstrip().startswith(("[", "{")) else _from_log(path, text)
    if not found:
        raise InputError(
            f"{path}: no rotation is in it. Name a result log with lines such as "
            "'service 0 service id 0', or a rots.json."
        )
    if len({service.name for service in found}) < len(found):
        raise InputError(f"{path}: two rotations have one number. Give one network at a time.")
    return PublishedNetwork(found, _demand_ffe(text))


def _from_json(path: Path) -> list[Published]:
    data = read_json(path)
    if not isinstance(data, list):
        raise InputError(f"{path}: should be a list of rotations, in square brackets.")
    rots = [parse(_Rot, entry, f"{path}, rotation {index}") for index, entry in enumerate(data)]
    return [
        Published(f"s{r.rot_id}", r.rot_calls, r.rot_num_v, r.rot_class, speed_knots=r.rot_speed)
        for r in rots
    ]


def _figure(label: str, text: str) -> float:
    """The number that ends this label's line, or 0: a log leaves out a canal cost of nothing."""
    match = re.search(label + _NUMBER, text, re.MULTILINE | re.IGNORECASE)
    return float(match[1]) if match else 0.0


def _demand_ffe(text: str) -> float | None:
    """A log gives no total demand, but it gives the cargo rejected and the share carried."""
    penalty_usd, carried_percent = _figure("^Penalty:", text), _figure("transported %", text)
    # Nearer to 100%, the log's six digits say too little about the share rejected.
    if not (penalty_usd and 0 < carried_percent < 99):
        return None
    return penalty_usd / REJECTION_USD_PER_FFE / (1 - carried_percent / 100)


def _from_log(path: Path, text: str) -> list[Published]:
    parts = _SERVICE.split(text.partition("Flow Solution")[0])
    services, problems = [], []
    for number, block in zip(parts[1::2], parts[2::2], strict=True):
        figures = {label: _figure(label, block) for label in ("capacity", "# vessels", "speed")}
        if lacking := [label for label, value in figures.items() if not 0 < value < 1e6]:
            problems.append(f"service {number} has no '{lacking[0]}' figure. Use the whole log.")
            continue
        # The log rounds its speeds, so they are worked out again from the ships.
        services.append(
            Published(
                f"s{number}",
                tuple(_CALL.findall(block)),
                int(figures["# vessels"]),
                capacity_ffe=figures["capacity"],
                usd={items: _figure(label, block) for items, label in _COSTS.items()},
            )
        )
    refuse(path, problems)
    return services
