"""The page's last section: what was assumed, and how to make the page again."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from analysis.compare.outcomes import Outcomes
from analysis.report import grids
from analysis.report.blocks import Block, Cell, Table, Text
from analysis.wording import counted, listed, number, sentence
from scenarios.base.schema import Frozen
from scenarios.inputs.scenario import Scenario

_LIMITS = (
    "A plan counts sailing, port entry and a flat allowance for each transshipment. The twin "
    "counts every hour from the timetabled departure to the end of discharge, so realised time is "
    "longer even when nothing goes wrong. Bookings do not react to service, though a scenario may "
    "let overdue cargo leave. Intervals cover the randomness of the runs, and no doubt about "
    "the inputs; each holds alone, not all together."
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

    yield _constraint_sets(outcomes)
    yield _scenarios(outcomes)
    yield grids.solves(outcomes)
    if not outcomes.hardening and any(group.others for group in outcomes.groups.values()):
        yield Text(
            "Where the services were given, status and gap concern only the cargo’s routing."
        )
    yield Text("To make this page again", "heading")
    if outcomes.frontier is None and outcomes.hardening is None:
        yield Text("Run these inside the batch’s folder, which holds a copy of every input.")
    yield Text("\n".join(filter(None, [outcomes.command, page_command])), "command")


def _constraint_sets(outcomes: Outcomes) -> Table:
    """Sets may share a name and differ, as a hardening's do. Then each names its plans."""
    plans: dict[tuple[str, str, str], list[str]] = {}
    for name, plan in outcomes.batch.plans.items():
        own = plan.constraints
        plans.setdefault((own.name, own.description, "\n".join(_settings(own))), []).append(
            outcomes.names[name].phrase
        )
    namesakes = Counter(name for name, _, _ in plans)
    rows = [
        [Cell(name, f"of {listed(names)}" * (namesakes[name] > 1)), Cell(description, settings)]
        for (name, description, settings), names in plans.items()
    ]
    return Table("Constraint sets", ["Constraint set", "What it assumes"], rows, 2)


def _scenarios(outcomes: Outcomes) -> Table:
    """Everyday randomness is spelt out once, so that what differs between scenarios stands out."""
    rows: list[list[Cell | str]] = []
    seen: dict[str, Scenario] = {}
    for name, own in outcomes.batch.scenarios.items():
        title, description, settings = (
            outcomes.scenario_title(name),
            own.description,
            _settings(own),
        )
        rest = _settings(own, "everyday")
        like = next((key for key, other in seen.items() if other.everyday == own.everyday), None)
        if like and rest != settings:
            settings = [f"everyday: as under {like}", *rest]
        if description and outcomes.batch.manifest["scenarios"][name]["settings"]:
            description = f"Before the sweep: {description}"
        rows.append(
            [Cell(sentence(title), name * (name != title)), Cell(description, "\n".join(settings))]
        )
        seen[title] = own
    return Table("Scenarios", ["Scenario", "What it assumes"], rows, 2)


def _settings(described: Frozen, *without: str) -> list[str]:
    # The measured time terms of a hardened plan run to hundreds of figures.
    hidden = {"name", "description", "expected", *without}
    given = described.model_dump(exclude=hidden, exclude_none=True, exclude_defaults=True)
    if isinstance(described, Scenario) and described.market:  # at its defaults it still acts
        given["market"] = described.market.model_dump()
    return list(_flat(given))


def _flat(table: Mapping[str, Any], place: str = "") -> Iterator[str]:
    own: list[str] = []
    inner: list[str] = []
    for key, value in table.items():
        if isinstance(value, Mapping):
            inner += _flat(value, f"{place}.{key}".lstrip("."))
        elif isinstance(value, list | tuple):
            own.append(f"{key} = {' '.join(map(_spelt, value[:12]))}{' …' * (len(value) > 12)}")
        else:
            own.append(f"{key} = {_spelt(value)}")
    if own:
        yield f"{place}: " * bool(place) + ", ".join(own)
    yield from inner


def _spelt(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)
