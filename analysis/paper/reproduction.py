"""The folder that `reproduce` writes: tables, figures and a page."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.findings import Finding
from analysis.page_files import PAGE
from analysis.paper import charts, comparison
from analysis.paper.experiments import Solved
from analysis.report.blocks import Cell, Findings, Section, Table, Text, pictures
from analysis.report.page import write_page
from analysis.wording import number, percent
from scenarios.base.files import atomic
from scenarios.sheets.exports import write_csv, write_workbook

COLUMNS = ("Source", "Figure", "Unit", "Published", "Ours", "Difference", "Verdict")


@dataclass(frozen=True, repr=False, eq=False)
class Reproduction:
    """`tables` has comparison, frontiers, co2_cuts, value_of_time and states."""

    folder: Path
    tables: dict[str, pd.DataFrame]

    @property
    def report(self) -> Path:
        return self.folder / PAGE

    def summary(self) -> list[dict[Any, Any]]:
        """Each published figure beside ours, as `--json` prints them."""
        return self.tables["comparison"].to_dict("records")

    def __repr__(self) -> str:
        return f"<Reproduction in {self.folder}: {tally(self.tables['comparison'])}>"


def tally(table: pd.DataFrame) -> str:
    counts = Counter(table["verdict"])
    return (
        f"Of {len(table)} published figures, {counts['reproduced']} are reproduced, "
        f"{counts['fitted']} fitted and {counts['different']} different."
    )


def spelt_rows(table: pd.DataFrame) -> list[list[str]]:
    """The comparison as text, under `COLUMNS`."""
    return [
        [
            *(row["source"], row["figure"], row["unit"]),
            *(number(row[side], row["decimals"]) for side in ("published", "ours")),
            percent(row["difference_share"], 2, signed=True),
            row["verdict"],
        ]
        for row in table.to_dict("records")
    ]


def write_reproduction(solved: Solved, folder: Path) -> Reproduction:
    makers = (
        comparison.comparison,
        comparison.frontiers,
        comparison.co2_cuts,
        comparison.value_of_time,
        comparison.states,
    )
    tables = {make.__name__: make(solved) for make in makers}
    figures = {
        "figure-3": charts.trade_off(solved, "delay", "Figure 3: cost and time with the delay"),
        "figure-4": charts.trade_off(solved, "cap", "Figure 4: cost and time with the CO₂ cap"),
        "figure-5": charts.cuts(solved, "Figure 5: who pays for less CO₂"),
    }
    for name, table in tables.items():
        write_csv(table, folder / "tables" / f"{name}.csv")
    write_workbook(tables, folder / "tables.xlsx")
    for name, plan in solved.plans.items():
        plan.save(folder / "plans" / f"{name}.json", overwrite=True)
    for name, figure in figures.items():
        with atomic(folder / f"{name}.png") as scratch:
            figure.savefig(scratch)
    sections = [
        Section("Findings", _findings(solved, tables["comparison"])),
        Section("Figures 3 to 5", [pictures(list(figures.values()))]),
        Section("Published and ours", [_compared(tables["comparison"])]),
        Section("The value of time", _value_of_time(tables["value_of_time"], tables["states"])),
    ]
    write_page(folder / PAGE, "The paper’s results, rebuilt", solved.paper.credit, sections)
    return Reproduction(folder, tables)


def _findings(solved: Solved, table: pd.DataFrame) -> list[Findings | Text]:
    ours, paper = comparison.our_figures(solved), solved.paper
    found = [
        Finding(tally(table), comparison.RULE),
        Finding(
            f"The carrier bears {number(ours['delay.carrier_percent'])}% of the delay, and the "
            f"importer {number(ours['delay.importer_percent'])}%.",
            f"Under the CO₂ cap, the carrier’s cost changes by "
            f"{number(ours['cap.extra_cost'], signed=True)} USD/TEU, and the importer’s by "
            f"{number(ours['cap.extra_time_cost'], signed=True)}.",
        ),
    ]
    theirs = comparison.published_figures()
    on_board = {
        name: plan.predicted.teu_hours["on_board"] / 24 / plan.predicted.carried_teu
        for name, plan in solved.plans.items()
    }
    days = [
        f"{name} {number(aboard, 2)} against {number(theirs[f'{name}.days'], 2)} published"
        for name, aboard in on_board.items()
    ]
    found.append(
        Finding(
            "Our transit times include the allowance for each transshipment.",
            f"The paper’s may not, which is a guess. Days on board alone: {'; '.join(days)}.",
        )
    )
    method = (
        f"Every figure is as planned; none has been through the twin. The tables’ plans have α = "
        f"{paper.alpha:g} and are within {percent(paper.table_gap, 3)} of the optimum."
    )
    return [Findings(found), Text(method), Text("linertwin reproduce --out DIR", "command")]


def _compared(table: pd.DataFrame) -> Table:
    rows: list[list[Cell | str]] = [
        [Cell(figure, note), source, unit, *numbers, Cell(verdict, shade=verdict == "different")]
        for (source, figure, unit, *numbers, verdict), note in zip(
            spelt_rows(table), table["correction"], strict=True
        )
    ]
    columns = [COLUMNS[1], COLUMNS[0], *COLUMNS[2:]]
    return Table("Tables 6 to 9 with corrected units, and figures from the text", columns, rows, 3)


def _value_of_time(cuts: pd.DataFrame, states: pd.DataFrame) -> list[Table | Text]:
    def spelt(table: pd.DataFrame, decimals: list[int]) -> list[list[str]]:
        return [
            [x if isinstance(x, str) else number(x, n) for x, n in zip(row, decimals, strict=True)]
            for row in table.to_numpy()
        ]

    cut_columns = [
        "Cut, %",
        "USD per TEU-day",
        "α",
        "Cost, USD/TEU",
        "Days",
        "Generalised, USD/TEU",
    ]
    sides = [x for name in ("Benchmark", "Delay", "Cap") for x in (name, f"{name}, from published")]
    return [
        Table(
            "The frontier’s best plan as the value of time falls",
            cut_columns,
            spelt(cuts, [0, 1, 1, 0, 2, 0]),
            0,
        ),
        Text(
            "The paper gives each state’s value of time (Table 5), but no generalised cost. Both "
            "sets of columns apply that value to the network’s mean cost and transit time."
        ),
        Table(
            "Generalised cost by US state, USD/TEU",
            ["State", "% of value a day", "USD per TEU-day", *sides],
            spelt(states, [0, 2, *[0] * 7]),
        ),
    ]
