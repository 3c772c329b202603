"""A hardening's own part of its report: the answer, the changes, the curve and the buffers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from analysis.figures import style
from analysis.hardening.findings import cost_name, floor_sentence, share_text, weekly_usd
from analysis.hardening.promise import Promise
from analysis.hardening.racing import usd_per_teu_day
from analysis.hardening.result import Change, Hardening, Point, landmarks, stored_parts
from analysis.hardening.verdict import Verdict
from analysis.names import mean_knots, scenario_name
from analysis.report.blocks import (
    Answer,
    Block,
    Cell,
    KeyFigure,
    Section,
    Table,
    Text,
    browser_fonts,
    pictures,
)
from analysis.wording import counted, listed, number, percent

# A point that is this much dearer than the dearest on the curve would flatten it.
_OFF_THE_SCALE = 0.03


class Page:
    def __init__(self, hardening: Hardening) -> None:
        index, self._outcome = stored_parts(hardening)
        self._plan, self._baseline = hardening.plan, hardening.baseline
        self._what = cost_name(self._plan.case, index.alpha, index.objective)
        self._day_usd = usd_per_teu_day(self._plan.case, index.alpha)
        self._before = "today’s fleet" if index.from_deployment else "the best unhardened plan"
        self._verdict = Verdict(
            hardening.confirmation,
            self._baseline.name,
            index.objective,
            index.alpha,
            Promise(),
            self._baseline.constraints.co2_cap_tonnes,
        )

    @property
    def answer(self) -> Answer:
        outcome = self._outcome
        with browser_fonts():
            picture = pictures([self._curve()]) if len(outcome.curve) > 1 else None
        return Answer(
            self._headline(),
            self._detail(),
            list(self._figures()),
            picture,
            list(self._warnings()),
            [f"{x.change} {_alone(x)}" for x in outcome.changes],
        )

    @property
    def sections(self) -> list[Section]:
        return [
            Section("Changes to make", list(self._changes())),
            Section("The price of punctuality", list(self._prices())),
            Section("Buffers by call", list(self._buffers())),
        ]

    def _headline(self) -> str:
        outcome, promised = self._outcome, self._outcome.on_time
        made = percent(self._verdict.shares(self._plan.name).mean(), 1)
        what = f"the {self._what}" if self._what.startswith("carrier") else self._what
        share = outcome.savings["unhardened"].share if outcome.improved else None
        by = percent(abs(share or 0), 1)
        if promised and promised.out_of_reach:
            return f"{share_text(promised.floor)} on time is out of reach: this plan makes {made}"
        if share is None:
            return (
                f"Keep {self._before}: nothing better was confirmed. Its calls are {made} on time"
            )
        count = len(outcome.changes)
        subject = "The hardened plan" if not count else counted(count, "change")
        verb = ("cut" if share >= 0 else "raise") + "s" * (count < 2)
        return f"{subject} {verb} {what} by {by}, with {made} of calls on time"

    def _detail(self) -> str:
        batch, plan, before = self._verdict.batch, self._plan, self._baseline
        under = listed([scenario_name(x, name) for name, x in batch.scenarios.items()], 3)
        basis = f"{under}, on {batch.manifest['replications']} fresh replications."
        if not self._outcome.improved:
            return f"Under {basis}"
        is_saving = (self._outcome.savings["unhardened"].share or 0) > 0
        if is_saving and self._day_usd and self._verdict.added_carrier_usd_per_week(plan.name) > 0:
            basis += " The saving is in cargo’s time: the carrier pays more."
        if self._outcome.changes:
            return f"Against {self._before} under {basis} Each change has new berth windows."
        return (
            f"Run {counted(plan.ships, 'ship')} at {mean_knots(plan):.1f} knots on average, on a "
            f"new timetable, in place of {self._before}’s {before.ships} at "
            f"{mean_knots(before):.1f}. That is under {basis}"
        )

    def _figures(self) -> Iterator[KeyFigure]:
        verdict, name, promised = self._verdict, self._plan.name, self._outcome.on_time
        made = verdict.on_time(name)
        floor = f"floor {percent(promised.floor, 1)}" if promised and promised.floor else "no floor"
        if not self._outcome.improved:
            yield KeyFigure(
                self._what[0].upper() + self._what[1:], number(verdict.cost(name)), "USD/TEU"
            )
            yield KeyFigure("Calls on time", percent(made.share, 1), floor)
            return
        saved, teu = self._outcome.savings["unhardened"], self._plan.case.demand_teu
        usd, low, high = (
            teu * (x or 0.0) for x in (saved.usd_per_teu, saved.ci95_low, saved.ci95_high)
        )
        low, high = (low, high) if usd >= 0 else (-high, -low)
        yield KeyFigure(
            f"{'Saving' if usd >= 0 else 'Added cost'}, USD a week",
            weekly_usd(abs(usd)),
            f"95% interval {weekly_usd(low)} to {weekly_usd(high)}",
        )
        was = percent(made.baseline_share, 1)
        yield KeyFigure("Calls on time", percent(made.share, 1), f"was {was}; {floor}")
        days = number(verdict.added(name, "days_per_teu"), 1, signed=True)
        if self._day_usd:
            usd = verdict.added_carrier_usd_per_week(name)
            yield KeyFigure("Carrier’s cost, USD a week", _signed(usd), f"transit time {days} days")
        else:
            yield KeyFigure("Transit time, days", days, "not counted in the saving")
        tonnes = verdict.added(name, "co2_tonnes")
        usual = verdict.values(self._baseline.name, "co2_tonnes").mean()
        yield KeyFigure(
            "CO₂, t a week",
            number(tonnes, signed=True),
            percent(tonnes / usual, signed=True) if usual else "",
        )

    def _warnings(self) -> Iterator[str]:
        outcome, verdicts = self._outcome, self._verdict.batch.verdicts
        if outcome.on_time and not outcome.on_time.met:
            yield floor_sentence(outcome.on_time)
        if excess := self._verdict.excess_co2_tonnes(self._plan.name):
            yield f"Its realised CO₂ is {number(excess)} t a week above the cap."
        if not verdicts.loc[verdicts["plan"] == self._plan.name, "stable"].all():
            yield "The plan is unstable, so these figures hold only for the weeks measured."
        if outcome.cut_short_at_seconds:
            yield "The time limit cut the search short, so a better plan may exist."
        yield from outcome.cautions if outcome.improved else ()

    @style.styled
    def _curve(self) -> Figure:
        outcome = self._outcome
        figure = style.chart("The price of punctuality", (5.4, 3.9))
        axes, best = figure.subplots(), [x for x in outcome.curve if x.efficient]
        marks = {
            outcome.baseline: (self._before.removeprefix("the "), "s", style.REALISED),
            **({outcome.plan: ("hardened plan", "D", style.HARDENED)} if outcome.improved else {}),
        }
        own = [*best, *(x for x in outcome.curve if x.plan in marks)]
        top = max(x.usd_per_teu for x in own) * (1 + _OFF_THE_SCALE)
        left = min(x.on_time_share for x in own) - _OFF_THE_SCALE
        shown = [x for x in outcome.curve if x.usd_per_teu <= top and x.on_time_share >= left]

        def drawn(points: list[Point], label: str, **look: Any) -> tuple[Artist, str]:
            shares, usd = [100 * x.on_time_share for x in points], [x.usd_per_teu for x in points]
            return axes.plot(shares, usd, **look)[0], label

        entries = [
            drawn(shown, "plans tried", ls="", marker="o", ms=3.5, color=style.FAINT),
            drawn(best, "cheapest for its share", marker="o", ms=3.5, color=style.PLANNED),
        ]
        for name, (label, marker, colour) in marks.items():
            points = [x for x in shown if x.plan == name]
            entries.append(drawn(points, label, ls="", marker=marker, ms=8, color=colour))
        if outcome.on_time and outcome.on_time.floor >= left:
            floor = axes.axvline(100 * outcome.on_time.floor, color=style.MUTED, ls="--", lw=1)
            entries.append((floor, "floor"))
        for point in shown:
            text = f"{percent(point.on_time_share, 1)} on time\n{number(point.usd_per_teu)} USD/TEU"
            at = 100 * point.on_time_share, point.usd_per_teu
            style.hover(axes, f"{text}\n{counted(point.ships, 'ship')}", at)
        style.numbered(axes.xaxis, "Calls on time, %")
        short = self._what.split(" with ")[0].split(" in the ")[0].capitalize()
        style.numbered(axes.yaxis, f"{short}{', worst 5%' * ('worst' in self._what)}, USD/TEU")
        style.legend(figure, entries)
        return figure

    def _changes(self) -> Iterator[Block]:
        if not (changes := self._outcome.changes):
            return
        yield Text(
            f"Each row is today’s fleet with that one change. The saving is in the {self._what}. "
            "The changes need not add up to the whole, because their connections depend on "
            "each other. The folder changes/ has each as a plan and a pro forma."
        )
        rows: list[list[Cell | str]] = [
            [
                f"{order}. {x.change}",
                Cell(
                    _signed(x.saving_usd_per_week).removeprefix("+"),
                    f"{_figure(x.saving_usd_per_teu)} a TEU "
                    f"({_figure(x.ci95_low)} to {_figure(x.ci95_high)})",
                    order=x.saving_usd_per_week,
                ),
                Cell(percent(x.on_time_share, 1), "" if x.keeps_floor else "floor not secured"),
                Cell(_signed(x.added_carrier_usd_per_week), order=x.added_carrier_usd_per_week),
                _figure(x.added_days_per_teu, 2, signed=True),
                number(x.added_co2_tonnes, signed=True),
            ]
            for order, x in enumerate(changes, 1)
        ]
        columns = ["Saving, USD a week", "Calls on time", "Carrier’s cost, USD a week"]
        columns += ["Transit, days", "CO₂, t a week"]
        yield Table("What each change buys alone", ["Change", *columns], rows)

    def _prices(self) -> Iterator[Block]:
        if len(best := landmarks(self._outcome.curve, self._plan.name)) < 2:
            return
        yield Text(
            "These are the cheapest plans tried for their punctuality, with the plan to run in "
            "bold. Those that did not run on fresh seeds are rough: each is placed by how it "
            "differed from the winner in the search. To confirm one, give its share as --on-time."
        )
        if self._day_usd != self._plan.case.settings.value_of_time_usd_per_teu_day:
            yield Text(
                "The sections from Findings on rank plans by generalised cost at the case’s own "
                "value of time, which is not what this search was asked to lower."
            )
        teu, least = self._plan.case.demand_teu, min(x.usd_per_teu for x in best)
        rows: list[list[Cell | str]] = [
            [
                Cell(percent(x.on_time_share, 1), bold=x.plan == self._plan.name),
                number(x.usd_per_teu, 1),
                Cell(_signed(teu * (x.usd_per_teu - least)), order=x.usd_per_teu),
                number(x.ships),
                f"{x.replications} {'fresh' if x.plan else 'in the search'}",
            ]
            for x in best
        ]
        columns = ["Calls on time", "USD/TEU", "Over the cheapest, USD a week", "Ships"]
        yield Table(f"The least {self._what} for each share", [*columns, "Replications"], rows)

    def _buffers(self) -> Iterator[Block]:
        plan = self._plan
        routes = [x.route for x in plan.lines if plan.case.route[x.route].mode == "sea"]
        if not routes or not self._outcome.improved:
            return
        yield Text(
            "A buffer lies between a ship’s planned entry and its berth window, and all the cargo "
            "on board waits for it. The stay holds the cargo work, and any layover. pro-forma.csv "
            "has the windows."
        )
        calls = plan.timetable
        calls["aboard"] = calls.groupby("line")["load_teu"].transform(np.roll, 1)
        calls["stay"] = calls["depart_hour"] - calls["berth_hour"]
        columns = ["Line", "Port", "Buffer, h", "Stay, h", "On board on arrival, TEU a week"]
        for route in dict.fromkeys(routes):
            rows = [
                [x["line"], x["port"], *(number(x[y]) for y in ("buffer_hours", "stay", "aboard"))]
                for x in calls[calls["route"] == route].to_dict("records")
            ]
            yield Table(route, columns, rows, text_columns=2, folded=True)


def _alone(change: Change) -> str:
    usd = change.saving_usd_per_week or 0.0
    return (
        f"Alone: {'saves' if usd >= 0 else 'costs'} {weekly_usd(abs(usd))} USD a week, "
        f"{percent(change.on_time_share, 1)} on time."
    )


def _signed(usd: float | None) -> str:
    return "–" if usd is None else "+" * (usd >= 0.5) + weekly_usd(usd)


def _figure(value: float | None, decimals: int = 1, signed: bool = False) -> str:
    return "–" if value is None else number(value, decimals, signed)
