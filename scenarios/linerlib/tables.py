"""LINERLIB's data files, as rows of a case. It counts forty-foot units, and a case counts TEU."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

from scenarios.base.errors import InputError, refuse, suggest
from scenarios.sheets.numerals import Numerals, shown_mark
from scenarios.sheets.reading import read_table
from scenarios.sheets.tables import Layout, fold, text_of

Capacity = Literal["base", "low", "high"]
Record = dict[str, Any]

TEU_PER_FFE = 2
STAY_HOURS = 24
REJECTION_USD_PER_FFE = 1000
FUEL = {"fuel": "bunker", "usd_per_tonne": 600, "co2_tonnes_per_tonne": 3.114}
# LINERLIB's factors on charter rates and on the number of ships.
CAPACITIES: dict[Capacity, tuple[float, float]] = {
    "base": (1.0, 1.0),
    "low": (1.4, 0.8),
    "high": (0.8, 1.2),
}
_CANALS = {"panama": ("IsPanama", "panamaFee"), "suez": ("IsSuez", "suezFee")}
_CHARTER, _BURN = "TC rate daily (fixed Cost)", "Bunker ton per day at designSpeed"
_IDLE, _VOLUME = "Idle Consumption ton/day", "FFEPerWeek"
_CHARGES = {
    "CostPerFULL": ("load_usd_per_teu", "discharge_usd_per_teu"),
    "CostPerFULLTrnsf": ("transship_usd_per_teu",),
    "PortCallCostPerFFE": ("call_usd_per_slot",),
}
_MOST_ROWS = 1_000_000


class Library:
    """LINERLIB's data folder. `notes` gathers whatever had to be decided while reading it."""

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder}: there is no such folder. Name LINERLIB's data folder.")
        self.folder = folder / "data" if (folder / "data").is_dir() else folder
        self.notes: list[str] = []
        self._files = {path.name.lower(): path for path in sorted(self.folder.iterdir())}

    def file(self, name: str) -> Path:
        return self._files.get(name.lower(), self.folder / name)

    def instance(self, name: str) -> str:
        """An instance's name as its fleet file spells it."""
        fleets = (re.fullmatch(r"(?i)fleet_(.+)\.csv", path.name) for path in self._files.values())
        known = {fold(match[1]): match[1] for match in fleets if match and match[1] != "data"}
        if fold(name) not in known:
            advice = suggest(name, known.values()) if known else "Name LINERLIB's data folder."
            raise InputError(f"{self.folder} has no fleet_{name}.csv. {advice}")
        return known[fold(name)]

    def demand(self, path: Path) -> list[Record]:
        by_pair = defaultdict(list)
        numbers = (_VOLUME, "Revenue_1")
        rows = _read(path, ("Origin", "Destination"), numbers, optional=("TransitTime",))
        for row in rows:
            by_pair[row["Origin"].upper(), row["Destination"].upper()].append(row)
        if parts := [row[_VOLUME] for row in rows if not row[_VOLUME].is_integer()]:
            fixed = self.file(f"{path.stem}_Fixed_Sep.csv")
            self.notes.append(
                f"{path.name} has {len(parts)} demands such as {parts[0]:g} FFE, where the point "
                "is probably a thousands separator. They are kept small, as in the published "
                "results. " + (f"--demand {fixed.name} corrects them." if fixed.exists() else "")
            )
        if len(by_pair) < len(rows):
            self.notes.append(
                f"{path.name} repeats {len(rows) - len(by_pair)} port pairs. Each became one "
                "demand, with the total volume, its mean revenue and the shortest transit time."
            )
        return [_demand(*pair, alike) for pair, alike in by_pair.items()]

    def classes(self, instance: str, capacity: Capacity) -> tuple[list[Record], list[Record]]:
        """Every class, with none available unless the instance has some; and their canal fees."""
        on_rate, on_ships = CAPACITIES[capacity]
        path = self.file(f"fleet_{instance}.csv")
        counts = _read(path, ("Vessel class",), ("Quantity",), unique=True)
        fleet = {fold(row["Vessel class"]): row["Quantity"] for row in counts}
        sizes = ("Capacity FFE", "draft", "minSpeed", "maxSpeed", "designSpeed")
        fees = tuple(fee for _, fee in _CANALS.values())
        numbers = (*sizes, _CHARTER, _BURN, _IDLE)
        rows = _read(self.file("fleet_data.csv"), ("Vessel class",), numbers, fees, unique=True)
        strangers = fleet.keys() - {fold(row["Vessel class"]) for row in rows}
        refuse(path, (f"'{name}' is not in fleet_data.csv. Add it." for name in sorted(strangers)))
        vessels = [
            {
                "vessel": row["Vessel class"],
                "capacity_teu": row["Capacity FFE"] * TEU_PER_FFE,
                "speed_knots": row["designSpeed"],
                "min_speed_knots": row["minSpeed"],
                "top_speed_knots": row["maxSpeed"],
                "fuel": FUEL["fuel"],
                "fuel_tonnes_per_hour": round(row[_BURN] / 24, 12),
                "idle_tonnes_per_hour": round(row[_IDLE] / 24, 12),
                "weekly_usd": 7 * _daily_usd(row[_CHARTER], on_rate),
                "draft_m": row["draft"],
                "available": round(fleet.get(fold(row["Vessel class"]), 0) * on_ships),
            }
            for row in rows
        ]
        return vessels, [
            {"canal": canal, "vessel": row["Vessel class"], "transit_usd": row[fee]}
            for canal, (_, fee) in _CANALS.items()
            for row in rows
            if row[fee] is not None
        ]

    def ports(self, ship_teu: Mapping[str, float]) -> list[Record]:
        """The ports that `ship_teu` names. It gives the size of ship that each one expects."""
        path, codes = self.file("ports.csv"), ship_teu.keys()
        numbers = ("Longitude", "Latitude", "Draft", "PortCallCostFixed", *_CHARGES)
        rows = _read(path, ("UNLocode", "name", "D_Region"), (), numbers, codes, unique=True)
        absent = sorted(codes - {row["UNLocode"].upper() for row in rows})
        refuse(path, (f"it has no port '{code}', which the instance uses." for code in absent))
        return [self._port(row, ship_teu[row["UNLocode"].upper()]) for row in rows]

    def _port(self, row: Record, ship_teu: float) -> Record:
        code, region = row["UNLocode"].upper(), re.sub(r"\W+", "-", fold(row["D_Region"]))
        port = {
            "port": code,
            "name": row["name"],
            "groups": [region] if region else [],
            "latitude": row["Latitude"],
            "longitude": row["Longitude"],
            "stay_hours": STAY_HOURS,
            "call_usd": row["PortCallCostFixed"] or 0,
            "draft_m": row["Draft"],
        } | {to: (row[c] or 0) / TEU_PER_FFE for c, columns in _CHARGES.items() for to in columns}
        if blank := [column for column in (*_CHARGES, "PortCallCostFixed") if row[column] is None]:
            self.notes.append(f"ports.csv gives {code} no {' or '.join(blank)}; 0 is used.")
        if port["call_usd"] < 0:
            by_slot = port["call_usd_per_slot"] + port["call_usd"] / ship_teu
            port |= {"call_usd": 0, "call_usd_per_slot": round(max(by_slot, 0), 10)}
            outcome = (
                f"It is folded into the charge by capacity, exactly for {ship_teu:,.0f} TEU only."
                if by_slot >= 0
                else f"A ship of {ship_teu:,.0f} TEU would be paid to call; calls are made free."
            )
            self.notes.append(f"ports.csv gives {code} a negative fixed charge. {outcome}")
        return port

    def legs(self, hops: Collection[tuple[str, str]]) -> Iterator[Record]:
        """Every listed way for each of these ordered pairs of ports."""
        flags = tuple(flag for flag, _ in _CANALS.values())
        ends, starts = ("fromUNLOCODe", "ToUNLOCODE"), {origin for origin, _ in hops}
        rows = _read(self.file("dist_dense.csv"), ends, ("Distance", *flags), ("Draft",), starts)
        for row in rows:
            origin, destination = (row[end].upper() for end in ends)
            if (origin, destination) in hops:
                yield {
                    "origin": origin,
                    "destination": destination,
                    "distance_nm": row["Distance"],
                    "canals": [canal for canal, (flag, _) in _CANALS.items() if row[flag]],
                    "draft_m": row["Draft"],
                }


def _daily_usd(base_usd: float, factor: float) -> float:
    """LINERLIB rounds a variant's charter rates to the nearest thousand."""
    return base_usd if factor == 1 else round(base_usd * factor, -3)


def _demand(origin: str, destination: str, rows: list[Record]) -> Record:
    ffe = sum(row[_VOLUME] for row in rows)
    usd = sum(row[_VOLUME] * row["Revenue_1"] for row in rows)
    return {
        "origin": origin,
        "destination": destination,
        "teu_per_week": ffe * TEU_PER_FFE,
        "revenue_usd_per_teu": round(usd / ffe / TEU_PER_FFE, 8) if ffe else None,
        "rejection_usd_per_teu": REJECTION_USD_PER_FFE / TEU_PER_FFE,
        "promised_days": min(filter(None, (row["TransitTime"] for row in rows)), default=None),
    }


def _read(
    path: Path,
    texts: tuple[str, ...],
    numbers: tuple[str, ...],
    optional: tuple[str, ...] = (),
    only: Collection[str] | None = None,
    unique: bool = False,
) -> list[Record]:
    """Rows by column; with `only`, those whose first column is among these codes.

    The cells of `optional` are numbers that may be blank or NULL.
    """
    columns = (*texts, *numbers, *optional)
    table = read_table(path, Layout(columns, _MOST_ROWS))
    absent = [column for column in columns if column not in table.columns]
    refuse(path, (f"the column {column} is missing. Use LINERLIB's own file." for column in absent))
    others = (column for column in (*numbers, *optional) if column != _VOLUME)
    numerals = Numerals(shown_mark(table.cells(others)), table.delimiter)
    # The published results took every point in a volume as a decimal point; `demand` says so.
    volumes = Numerals(shown_mark(table.cells([_VOLUME])), table.delimiter, beside=".")
    records, seen = [], set()
    for number, cells in table.rows:
        record: Record = {column: text_of(cells.get(column, "")) for column in texts}
        key = record[texts[0]].upper()
        if only is not None and key not in only:
            continue
        if unique and key in seen:
            table.problems.append(f"{table.place(number)}: '{key}' stands twice. Keep one.")
        seen.add(key)
        for column in (*numbers, *optional):
            cell, reader = cells.get(column, ""), volumes if column == _VOLUME else numerals
            try:
                is_blank = column in optional and cell in ("", "NULL", "null")
                record[column] = None if is_blank else reader.read(cell)
            except ValueError as error:
                table.report(number, column, str(error))
        records.append(record)
    table.refuse_problems(path)
    return records
