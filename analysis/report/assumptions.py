"""The page's last section: what was assumed, and how to make the page again."""

from collections.abc import Iterator, Mapping
from typing import Any

from analysis.outcomes import Outcomes
from analysis.report import grids
from analysis.report.blocks import Block, Cell, Table, Text
from analysis.wording import counted, number
from scenarios.schema import Frozen

_LIMITS = (
    "A plan counts sailing, port entry and a flat allowance for each transshipment. The twin "
    "counts every hour from the timetabled departure to the end of discharge, so realised time is "
    "longer even when nothing goes wrong. Demand does not react to service. Intervals cover the "
    "randomness of the runs, and no doubt about the inputs; each holds alone, not all together."
)


def assumptions(outcomes: Outcomes, page_command: str) -> Iterator[Block]:
    batch, manifest = outcomes.batch, outcomes.batch.manifest
    yield Text(_LIMITS)
    cases = {id(x.sample.case): x.sample.case for x in outcomes.groups.values()}.values()
    facts = [
        (
            f"Case {case.name}",
            f"{counted(len(case.ports), 'port')}, "
            f"{counted(len(case.routes), 'route')} and {number(case.demand_teu)} TEU a week. A day "
            f"in transit is worth {case.settings.value_of_time_usd_per_teu_day:,g} USD per TEU. "
            + case.settings.description,
        )
        for case in cases
    ]
    facts += [
        ("Policies", ", ".join(batch.policies)),
        ("Seed", f"{manifest['seed']}. Every plan meets the same random numbers."),
        ("Runs", f"{len(batch.runs):,}, each of {manifest['weeks']} weeks after a warm-up."),
        ("Versions", ", ".join(f"{name} {x}" for name, x in manifest["versions"].items())),
    ]
    yield Table("Inputs", ["Input", "Value"], list(dict.fromkeys(facts)), 2)

    sets = {plan.constraints.name: plan.constraints for plan in batch.plans.values()}
    for noun, described in (("Constraint set", sets), ("Scenario", batch.scenarios)):
        rows: list[list[Cell | str]] = [
            [name, Cell(own.description, _settings(own))] for name, own in described.items()
        ]
        yield Table(f"{noun}s", [noun, "What it assumes"], rows, 2)
    yield grids.solves(outcomes)
    yield Text("To make this page again", "heading")
    if outcomes.frontier is None and outcomes.hardening is None:
        yield Text("Run these inside the batch’s folder, which holds a copy of every input.")
    yield Text("\n".join(filter(None, [outcomes.command, page_command])), "command")


def _settings(described: Frozen) -> str:
    given = described.model_dump(exclude_none=True, exclude_defaults=True)
    # The measured time terms of a hardened plan run to hundreds of figures.
    shown = {key: x for key, x in given.items() if key not in ("name", "description", "expected")}
    return "; ".join(_flat(shown))


def _flat(table: Mapping[str, Any], place: str = "") -> Iterator[str]:
    own = []
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{place}.{key}".lstrip("."))
        elif isinstance(value, list | tuple):
            own.append(f"{key} = {' '.join(map(_spelt, value[:12]))}{' …' * (len(value) > 12)}")
        else:
            own.append(f"{key} = {_spelt(value)}")
    if own:
        yield f"{place}: " * bool(place) + ", ".join(own)


def _spelt(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)
