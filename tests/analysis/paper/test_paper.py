"""Rebuilding the paper's results: the arithmetic, the verdicts and the folder."""

import json
import math
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

import linertwin
from analysis.paper import comparison
from analysis.paper.experiments import Solved, load_paper
from linertwin._api import reports
from linertwin._cli.main import build_app
from tests.support.cases import triangle
from tests.support.places import ROOT

PUBLISHED = comparison.published()


def as_published(name, alpha=0.9):
    """A stand-in for a plan, with the paper's own cost, time, fuel and CO₂."""
    figures = comparison.published_figures()
    cost, days = figures[f"{name}.cost"], figures[f"{name}.days"]
    return SimpleNamespace(
        alpha=alpha,
        cost_per_teu=cost,
        days_per_teu=days,
        generalised_cost_per_teu=cost + 287.8 * days,
        cost=cost * 194_108,
        fuel_cost=figures.get(f"{name}.fuel_usd", 0),
        co2_tonnes=figures.get(f"{name}.co2_tonnes", 0),
        predicted=SimpleNamespace(carried_teu=194_108),
        case=SimpleNamespace(settings=SimpleNamespace(value_of_time_usd_per_teu_day=287.8)),
    )


def test_the_papers_own_plans_give_its_derived_figures_in_our_units():
    plans = {name: as_published(name) for name in ("benchmark", "delay", "cap")}
    frontier = [as_published("fastest", 1), plans["benchmark"], as_published("cap", 0.8)]
    solved = Solved(load_paper(), {"benchmark": frontier}, plans, {}, None)
    table = comparison.comparison(solved)
    missed = table.loc[table["verdict"] == "different", ["source", "figure"]].to_numpy().tolist()
    # Table 8 is of another run than Tables 7 and 9, and the rest needs plans that are not given.
    assert [row for row in missed if row[0] not in ("Figure 5", "Value of time")] == [
        ["Table 8", "20% cap, extra other cost"],
        ["Table 8", "20% cap, extra total cost"],
    ]
    assert comparison.break_even_usd(solved) == pytest.approx(40.8 / 1.11)
    assert list(comparison.value_of_time(solved)["alpha"]) == [0.9] * 9 + [0.8]
    states = comparison.states(solved).set_index("state")
    assert len(states) == 48
    assert states.loc["Louisiana", "delay"] == pytest.approx(1725.01 + 0.0037 * 44_449.4 * 21.26)


def test_the_verdict_follows_its_rule():
    assert comparison.verdict(-100.9, -100, rests_on_fit=False) == "reproduced"
    assert comparison.verdict(100.9, 100, rests_on_fit=True) == "fitted"
    assert comparison.verdict(101.1, 100, rests_on_fit=True) == "different"
    assert comparison.verdict(math.nan, 100, rests_on_fit=False) == "different"


@pytest.mark.slow
def test_the_command_writes_its_folder_on_a_small_case(tmp_path, monkeypatch):
    linertwin.init(tmp_path / "case", source=triangle())
    (tmp_path / "delay.toml").write_text("entry_hours = { B = 100 }")
    (tmp_path / "cap.toml").write_text("co2_cap_tonnes = 1000")
    files = {key: str(tmp_path / f"{key}.toml") for key in ("delay", "cap")}
    small = load_paper().replace(
        case=str(tmp_path / "case"), alphas=(0, 1), cuts_percent=(35, 99), **files
    )
    monkeypatch.setattr(reports, "load_paper", lambda: small)
    out = tmp_path / "out"
    command = ["reproduce", "--out", str(out), "--workers", "1", "--json"]
    done = CliRunner().invoke(build_app(), command, catch_exceptions=False)
    ours = {row["figure"]: row["ours"] for row in json.loads(done.stdout)}
    assert ours["Benchmark, fuel"] == linertwin.plan(triangle(), alpha=0.9).fuel_cost
    assert {"figure-3.png", "figure-5.png", "report.html"} <= {x.name for x in out.iterdir()}
    with pytest.raises(linertwin.InputError, match="not empty"):
        linertwin.reproduce(out)


def test_the_manual_lists_every_published_figure():
    manual = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    for source, figure in PUBLISHED[["source", "figure"]].to_numpy():
        assert f"| {source} | {figure} |" in manual
