"""What the report says, and in what order."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from analysis.batch.bills import what_is_billed
from analysis.compare.frontiers import rank
from analysis.compare.outcomes import Hardened, Outcome, Outcomes, Results, Setting, outcomes_of
from analysis.compare.plan_groups import Group
from analysis.figures.frontiers import co2, frontier, hardened_beside
from analysis.figures.gaps import bill, one_gap
from analysis.figures.network import network
from analysis.figures.one_plan import bridge, service, weekly
from analysis.figures.scales import share_limits, share_span
from analysis.figures.sweeps import sweep
from analysis.findings import Finding, findings, rivals, trades
from analysis.findings.answers import question
from analysis.findings.cautions import cautions
from analysis.findings.one_plan import recovery
from analysis.replay.reel import reel
from analysis.report import grids, ledgers
from analysis.report.assumptions import assumptions
from analysis.report.blocks import (
    Answer,
    Block,
    Cautions,
    Findings,
    Replay,
    Section,
    Text,
    browser_fonts,
    pictures,
)
from analysis.report.carbon import carbon
from analysis.report.first_screen import first_screen
from analysis.report.page import write_page
from analysis.wording import counted, listed
from scenarios.base.progress import Progress, silent
from twin.results.disruption_bill import CARRIER
from twin.results.verdicts import LEAKING_SHARE

# A large sweep would make a page too long to read. Its tables still cover every scenario.
_MOST_PANELS, _MOST_WEEKLY = 12, 4
_SUBJECTS = {
    "choice": "which plan to run",
    "stress": "a stress test",
    "sweep": "where it starts to hurt",
    "promise": "what the plan delivers",
}


def write_report(
    results: Results,
    path: Path,
    *,
    hardened: Hardened | None = None,
    page_command: str = "",
    answer: Answer | None = None,
    leading: Sequence[Section] = (),
    progress: Progress = silent,
) -> None:
    """`hardened` is a separate hardening, to be shown beside the results.

    Results that know their own `answer` give it, with any sections that are to follow it.
    """
    outcomes = outcomes_of(results)
    parts = {
        "Findings": _findings(outcomes, hardened),
        "Replay": _replay(outcomes),
        "The sweep": _sweeps(outcomes),
        "What disruptions cost": _bills(outcomes),
        "Money": _money(outcomes),
        "From planned to realised": _gaps(outcomes),
        "Cost and time": _frontiers(outcomes, hardened),
        "Hardening": _hardening(outcomes, hardened),
        "Efficiency and regret": _regret(outcomes),
        "Where time and money go": _bridges(outcomes),
        "Week by week": _weeks(outcomes),
        "CO₂": _co2(outcomes, hardened),
        "Carbon rules and trades": carbon(outcomes),
        "Network and deployment": _network(outcomes),
        "Service": _service(outcomes),
        "Assumptions": assumptions(outcomes, page_command),
    }
    sections = list(leading)
    with browser_fonts():
        answer = answer or first_screen(outcomes)
        for done, (title, blocks) in enumerate(parts.items()):
            progress("Report", done, len(parts))
            sections.append(Section(title, list(blocks)))
    batch, cases = outcomes.batch, {x.sample.case.name: 0 for x in outcomes.groups.values()}
    scenarios = list(dict.fromkeys(map(outcomes.unswept_title, batch.scenarios)))
    swept = [f"{counted(len(x), 'value')} of {k}" for k, x in batch.manifest["sweep"].items()]
    subject = _SUBJECTS[question(outcomes)]
    write_page(
        path,
        f"{listed(list(cases), 3)}: {subject}",
        f"{counted(len(batch.plans), 'plan')} executed under {listed(scenarios, 5)}, "
        f"{f'for {listed(swept)}, ' * bool(swept)}with the policy {' or '.join(batch.policies)}: "
        f"{counted(int(batch.verdicts['replications'].max()), 'replication')} of "
        f"{counted(batch.manifest['weeks'], 'week')}.",
        sections,
        answer,
    )
    progress("Report", len(parts), len(parts))


def _groups(outcomes: Outcomes) -> Iterator[tuple[Group, list[Block]]]:
    """Each group with its heading, which a single group does not need."""
    for group in outcomes.groups.values():
        heading = Text(f"Constraint set {group.name}", "heading")
        yield group, [heading] if len(outcomes.groups) > 1 else []


def _groups_of_several(
    outcomes: Outcomes, hardened: Hardened | None = None
) -> list[tuple[Group, list[Block]]]:
    """One plan alone makes no frontier and no ranking."""
    return [
        (group, heading)
        for group, heading in _groups(outcomes)
        if len(group.plans) > 1 or hardened_beside(hardened, outcomes, group, outcomes.main)
    ]


def _main_first(outcomes: Outcomes) -> list[Setting]:
    return sorted(
        outcomes.settings, key=lambda x: (x != outcomes.main, x not in outcomes.disrupted)
    )


def _hardest_first(outcomes: Outcomes, name: str) -> list[Setting]:
    """The disruptions, each with every policy."""
    hardest = [x.setting.scenario for x in outcomes.hardest_first(name)]
    return sorted(outcomes.disrupted, key=lambda x: hardest.index(x.scenario))


def _contenders(outcomes: Outcomes, group: Group) -> list[Outcome]:
    """A rival, if there is one, and then the plan to run, under the main setting."""
    return [*rivals(outcomes, group)[:1], rank(outcomes, group, outcomes.main).featured]


def _panels(
    draw: Callable[..., Figure], outcomes: Outcomes, group: Group, hardened: Hardened | None
) -> Iterator[Block]:
    """One figure of the group's plans for each setting. The tables have the calm year."""
    settings = [x for x in _main_first(outcomes) if x == outcomes.main or not outcomes.is_calm(x)]
    yield pictures(
        [
            draw(outcomes, constraints=group.name, hardened=hardened, **setting._asdict())
            for setting in settings[:_MOST_PANELS]
        ]
    )
    yield from _left_out(_MOST_PANELS, settings)


def _left_out(shown: int, settings: Sequence[Setting]) -> Iterator[Block]:
    if len(settings) > shown:
        yield Text(
            f"Drawn for {shown} of {len(settings)} scenarios. linertwin.figures draws any other."
        )


def _verdict(hardening: Hardened) -> list[Finding]:
    """A saving in generalised cost is never shown without what the carrier pays for it."""
    theirs = outcomes_of(hardening)
    return [
        *(Finding(text, "") for text in hardening.findings[:1]),
        *(finding for group in theirs.groups.values() for finding in trades(theirs, group)),
    ]


def _findings(outcomes: Outcomes, hardened: Hardened | None) -> Iterator[Block]:
    for group, heading in _groups(outcomes):
        found, leading = findings(outcomes, group), 2
        is_first = group is outcomes.group(None)
        if hardened and is_first:
            found[2:2] = _verdict(hardened)
        if own := outcomes.hardening:
            verdict = _verdict(own) if is_first else []
            details = [Finding("", text) for text in own.findings[1:] if is_first]
            found, leading = [*verdict, *details, *found], len(verdict)
        yield from heading
        yield Findings(found, leading)
    values = {
        x.sample.case.settings.value_of_time_usd_per_teu_day for x in outcomes.groups.values()
    }
    yield Text(
        "Generalised cost is the carrier’s cost, plus transit time at "
        f"{' or '.join(f'{value:,g}' for value in sorted(values))} USD per TEU and day. α is a "
        "plan’s weight on time, from 0 (cheapest) to 1 (fastest). A plan that the optimiser "
        "named is called by its number of ships; tables give its α and its file’s name."
    )
    if notes := cautions(outcomes):
        yield Cautions(notes)


def _replay(outcomes: Outcomes) -> Iterator[Block]:
    featured = rank(outcomes, outcomes.group(None), outcomes.main).featured
    data, lack = reel(outcomes, featured.name)
    if data is None:
        yield Text(lack)
        return
    yield Text(
        f"A typical run of {featured.called.phrase}, on the real sea lanes. Drag the slider, or "
        "point at a ship or a port. Trains are not shown."
    )
    yield Replay(data)


def _bills(outcomes: Outcomes) -> Iterator[Block]:
    runs, weeks = outcomes.batch.runs, outcomes.batch.manifest["weeks"]
    billed = set(runs.loc[runs[CARRIER].notna(), "scenario"])
    if not (settings := [x for x in outcomes.disrupted if x.scenario in billed]):
        return
    yield Text(
        "Each run is set against the same one without its disruptions, until the two agree again. "
        "The carrier pays for extra fuel, storage and lost freight, less what it saves. Cargo "
        "owners pay in days, at the value of time. ± gives the 95% interval of a mean."
    )
    for group, heading in _groups(outcomes):
        yield from heading
        alike: dict[str, list[Outcome]] = {}
        for setting in settings:
            basis = what_is_billed(outcomes.batch.scenarios[setting.scenario], weeks)
            alike.setdefault(basis, []).extend(outcomes.of(group, setting))
        yield from (grids.bills(outcomes, own) for own in alike.values())
        names = [x.name for x in _contenders(outcomes, group)]
        hardest = [x for x in _hardest_first(outcomes, names[-1]) if x in settings]
        yield pictures([bill(outcomes, outcomes.every[x, hardest[0]]) for x in names[::-1]])
        for setting in hardest[:_MOST_PANELS]:
            yield grids.bill_items(outcomes, [outcomes.every[name, setting] for name in names])
    if len(settings) > _MOST_PANELS:
        yield Text(f"Items are shown for {_MOST_PANELS} of {len(settings)} scenarios.")


def _sweeps(outcomes: Outcomes) -> Iterator[Block]:
    if swept := outcomes.batch.manifest["sweep"]:
        yield pictures([sweep(outcomes, setting=setting) for setting in swept])


def _money(outcomes: Outcomes) -> Iterator[Block]:
    yield from ledgers.basis(outcomes)
    for group, heading in _groups(outcomes):
        yield from heading
        for place, outcome in enumerate(_contenders(outcomes, group)[::-1]):
            folded = place > 0 or group is not outcomes.group(None)
            yield ledgers.statement(outcomes, outcome, folded)
            is_hit = outcomes.main in outcomes.disrupted
            shown = outcomes.fullest(outcome.name) if is_hit else outcome
            yield ledgers.by_line(outcomes, shown, folded)
        if len(group.plans) > 1:
            yield ledgers.of_plans(outcomes, group)


def _gaps(outcomes: Outcomes) -> Iterator[Block]:
    yield Text(
        "The gap has three parts. The static model leaves out port stays, slack in the timetable "
        "and most of the wait for connections, so part of it is there even in a calm year: that "
        "is a matter of definition, and no fault of the fleet. Everyday randomness is what "
        "ordinary delays and queues add. Disruptions are the rest, against the same runs without "
        "them."
    )
    for group, heading in _groups(outcomes):
        own = [outcomes.fullest(x.name) for x in _contenders(outcomes, group)[::-1]]
        yield from heading
        yield pictures([one_gap(outcomes, plan=x.name, **x.setting._asdict()) for x in own])
        yield from (grids.gap(outcomes, outcome) for outcome in own)
        if len(group.plans) > 1 or len(outcomes.settings) > 1:
            yield from _comparisons(outcomes, group)
    yield Text(
        "Under a mean stand the planned figure and each part of its gap. ± gives the 95% interval. "
        "A single run can look unstable by chance, so a plan is marked unstable only if most of "
        "its runs are, or the mean of them week by week. "
        f"It leaks if, with no disruption, over {LEAKING_SHARE:.1%} of its cargo leaves for other "
        "carriers. That cargo counts as rejected cargo does, in transit time and generalised cost."
    )
    if len(outcomes.batch.targets):
        yield grids.targets(outcomes)


def _comparisons(outcomes: Outcomes, group: Group) -> Iterator[Block]:
    """A table of plans for each setting, or for one plan a table of settings."""
    if len(group.plans) == 1:
        own = [outcomes.every[group.plans[0], x] for x in outcomes.settings]
        yield grids.comparison(outcomes, own, folded=len(own) > grids.MOST_ROWS_OPEN)
        return
    for setting in _main_first(outcomes):
        yield grids.comparison(outcomes, outcomes.of(group, setting), setting != outcomes.main)


def _hardening(outcomes: Outcomes, hardened: Hardened | None) -> Iterator[Block]:
    if hardened:
        yield Findings([Finding("", sentence) for sentence in hardened.findings], leading=0)
    if (own := hardened or outcomes.hardening) and len(own.levers):
        yield grids.levers(own)
    if hardened:
        theirs = outcomes_of(hardened)
        for group in theirs.groups.values():
            yield from _comparisons(theirs, group)
        notes = cautions(theirs)
        if any(group.hardened for group in theirs.groups.values()) and not any(
            hardened_beside(hardened, outcomes, group, setting)
            for group in outcomes.groups.values()
            for setting in outcomes.settings
        ):
            notes.append(
                "The hardening ran under another constraint set, scenario, policy or number of "
                "weeks, so it is not drawn on the frontiers above."
            )
        if notes:
            yield Cautions(notes)
        yield Text(hardened.command, "command")


def _frontiers(outcomes: Outcomes, hardened: Hardened | None) -> Iterator[Block]:
    reference = "unhardened plan" if outcomes.hardening else "plan on paper"
    has_hardened = hardened or any(group.hardened for group in outcomes.groups.values())
    origins = ", and a hardened plan to the one that it replaces" if has_hardened else ""
    if groups := _groups_of_several(outcomes, hardened):
        yield Text(
            f"A grey line joins each plan to what it delivered{origins}. Coloured lines join the "
            f"frontier’s efficient plans. The dashed lines pass through the best {reference} and "
            "the leader when executed, both in bold: a point to the left of a line has a lower "
            "generalised cost, unless it is off the scale."
        )
    for group, heading in groups:
        yield from heading
        yield from _panels(frontier, outcomes, group, hardened)


def _regret(outcomes: Outcomes) -> Iterator[Block]:
    if groups := _groups_of_several(outcomes):
        yield Text(
            "Plans are compared run by run on the same random numbers, so a difference can be "
            "clear where two means’ own intervals overlap. The worst regret leaves out a scenario "
            "in which nothing can go wrong. “In doubt” means beaten on the means, but not on both "
            "paired intervals."
        )
    for group, heading in groups:
        yield from heading
        yield from (x(outcomes, group) for x in (grids.leaders, grids.regret, grids.efficiency))


def _bridges(outcomes: Outcomes) -> Iterator[Block]:
    yield Text(
        "Each part is a mean over the runs, and the parts add up to the realised figure. A part "
        "says where time was spent, not why: a late or full ship shows as waiting at origin and "
        "at connections. Fewer voyages mean less fuel and CO₂ a week, which is no gain if less is "
        "delivered; the change in volume is what that does to the cost per TEU."
    )
    for group, heading in _groups(outcomes):
        own = _contenders(outcomes, group)
        shown = [(x.name, x.setting) for x in own]
        if len(own) == 1:
            hardest = _hardest_first(outcomes, own[0].name)
            shown += [(own[0].name, x) for x in hardest if x != outcomes.main][:1]
        yield from heading
        days, cost, tonnes = (
            [bridge(outcomes, of=of, plan=name, **setting._asdict()) for name, setting in shown]
            for of in ("days", "cost", "co2")
        )
        yield pictures([*share_limits(days, "x"), *share_span(cost), *share_span(tonnes)])


def _weeks(outcomes: Outcomes) -> Iterator[Block]:
    text = "The backlog is cargo that has missed its sailing."
    if outcomes.disrupted:
        text += (
            " A run has recovered once the cargo not yet delivered is back near its level without "
            "the disruption, and stays there. Transit time is by week of booking, so it can rise "
            "before a disruption starts."
        )
    yield Text(text)
    for group, heading in _groups(outcomes):
        yield from heading
        names = [outcome.name for outcome in _contenders(outcomes, group)]
        settings = _hardest_first(outcomes, names[-1]) or [outcomes.main]
        own = [outcomes.every[name, x] for x in settings[:_MOST_WEEKLY] for name in names]
        drawn = [weekly(outcomes, plan=x.name, **x.setting._asdict()) for x in own]
        yield pictures(share_limits(drawn, "y"))
        if outcomes.disrupted:
            told = [
                Finding(f"{x.called.phrase} under {outcomes.title(x.setting)}.", recovery(x))
                for x in own
            ]
            yield Findings(told, leading=0)
    yield from _left_out(_MOST_WEEKLY, settings)


def _co2(outcomes: Outcomes, hardened: Hardened | None) -> Iterator[Block]:
    if groups := _groups_of_several(outcomes, hardened):
        yield Text(
            "CO₂ is per TEU delivered, so that a plan gains nothing by falling behind. A plan’s "
            "height above the leader’s dashed line is what choosing it would cost."
        )
    for group, heading in groups:
        yield from heading
        yield from _panels(co2, outcomes, group, hardened)


def _network(outcomes: Outcomes) -> Iterator[Block]:
    yield Text(
        "Ships follow the sea lanes of the searoute package, and trains straight lines (land: "
        "Natural Earth). In the tables, slack is a round trip’s spare time, and the load on the "
        "fullest leg and the calls within 24 h of their window are as executed."
    )
    for group, heading in _groups(outcomes):
        own = _contenders(outcomes, group)[::-1]
        yield from heading
        yield pictures([network(outcomes, plan=own[0].name)], wide=True)
        rest = [outcomes.every[name, outcomes.main] for name in (*group.others, *group.hardened)]
        for outcome in dict.fromkeys([*own, *rest]):
            yield grids.deployment(outcomes, outcome, folded=outcome not in own)


def _service(outcomes: Outcomes) -> Iterator[Block]:
    for group, heading in _groups(outcomes):
        own = _contenders(outcomes, group)
        yield from heading
        yield pictures(share_limits([service(outcomes, plan=x.name) for x in own], "x"))
        yield from (grids.service(outcomes, outcome) for outcome in own)
