import json
import signal
import time

import pytest

import linertwin
from linertwin import Constraints, InfeasibleError, InputError
from optimiser.frontier import sweep
from optimiser.frontier.merging import Answer, Task, points_of
from optimiser.model.budget import Budget
from scenarios.base.progress import silent
from scenarios.base.workers import Workers, tell
from tests.support.cases import TRIANGLE, random_case, triangle


def frontier(case, **options):
    return linertwin.frontier(case, **{"workers": 1, "gap": 0} | options)


def with_middling_ship():
    """One ocean line, of three types. On paper, as (USD, TEU-hours) a week:

    slow (79,500; 173,200), middling (131,500; 133,200), fast (153,500; 103,200).

    Neither other plan dominates the middling one. But at its time, the straight line between
    them costs 121,786 USD, so every α prefers one of the two.
    """
    slow = TRIANGLE["vessels"][0]
    middling = slow | {"vessel": "middling", "speed_knots": 14, "fuel_tonnes_per_hour": 4}
    ocean, inland = TRIANGLE["routes"]
    return triangle(
        vessels=[*TRIANGLE["vessels"], middling], routes=[ocean | {"max_lines": 1}, inland]
    )


@pytest.mark.slow
def test_identical_plans_merge_and_keep_their_alphas():
    traced = frontier(triangle())
    assert [(point.plan.name, point.alphas) for point in traced.points] == [
        ("baseline-a0-0.5", (0, 0.1, 0.2, 0.3, 0.4, 0.5)),
        ("baseline-a0.6-1", (0.6, 0.7, 0.8, 0.9, 1)),
    ]
    for row in traced.summary():
        usd, hours = (79_500, 173_200) if row["alpha"] < 0.55 else (153_500, 103_200)
        objective = (1 - row["alpha"]) * usd + row["alpha"] * hours
        assert (row["objective"], row["bound"]) == pytest.approx((objective, objective))
    assert list(traced.table.alpha) == [step / 10 for step in range(11)]


@pytest.mark.slow
def test_limits_on_time_find_an_efficient_plan_that_no_alpha_does():
    traced = frontier(with_middling_ship(), time_steps=3)
    found = {point.plan.lines[0].vessel: point for point in traced.points}
    hidden = found["middling"]
    assert hidden.plan.criteria == pytest.approx((131_500, 133_200))
    assert (hidden.alphas, hidden.sweep, hidden.dominated) == ((), "time", False)
    (slow_usd, slow_hours), (fast_usd, fast_hours) = (
        found[name].plan.criteria for name in ("slow", "fast")
    )
    share = (slow_hours - 133_200) / (slow_hours - fast_hours)
    assert slow_usd + share * (fast_usd - slow_usd) < 131_500 < fast_usd


def test_caps_run_from_the_best_plan_down_to_the_lowest_co2():
    case = with_middling_ship()
    case = case.replace(settings=case.settings.replace(value_of_time_usd_per_teu_day=240))
    table = frontier(case, alphas=[1], co2_steps=3).table.query("sweep == 'co2'")
    assert list(table.limit.fillna(0)) == [0, 2580, 1740, 900]
    assert list(table.co2_tonnes) == pytest.approx([3420, 2460, 900, 900])
    assert not table.dominated.any()


def test_a_worse_plan_is_replaced_at_its_alpha_and_marked_under_a_limit(tmp_path):
    case, limits = triangle(), Constraints()
    (tmp_path / "d.csv").write_text("route,vessel,ships_per_line\nocean,slow,3\ninland,train,1")
    wasteful = linertwin.plan(case, alpha=0.1, deployment=tmp_path / "d.csv")
    best = linertwin.plan(case, alpha=0.2)
    answers = [
        Answer(Task(case, limits, 0.1), wasteful),
        Answer(Task(case, limits, 0.2), best),
        Answer(Task(case, limits, 0.1, "time", 8), wasteful),
    ]
    points = list(points_of(answers, 0.001, set()))
    assert [(p.plan.ships, p.alphas, p.dominated) for p in points] == [
        (2, (0.1, 0.2), False),
        (3, (), True),
    ]


def test_an_infeasible_set_does_not_end_the_sweep():
    tight = Constraints(name="tight", co2_cap_tonnes=1)
    rows = frontier(triangle(), constraints=[tight, "baseline"], alphas=[0, 1]).summary()
    assert [row["status"] for row in rows] == ["infeasible"] * 2 + ["optimal"] * 2
    assert "lowest reachable CO₂ is 900 t" in rows[1]["reason"]
    with pytest.raises(InfeasibleError, match=r"tight: .*900 t"):
        frontier(triangle(), constraints=tight)


@pytest.mark.slow
def test_a_plan_serves_a_capped_set_only_within_the_cap():
    capped = Constraints(name="capped", co2_cap_tonnes=1000)
    traced = frontier(triangle(), constraints=["baseline", capped])
    (point,) = (point for point in traced.points if point.constraints == "capped")
    assert (len(point.alphas), point.plan.constraints) == (11, capped)
    assert point.plan.co2_tonnes == pytest.approx(900)


@pytest.mark.slow
def test_the_frontier_is_the_same_for_any_number_of_workers():
    options = {"alphas": [0, 0.5, 1], "time_steps": 2, "co2_steps": 1, "gap": 0.001}
    one, two = (frontier(random_case(3), workers=count, **options) for count in (1, 2))
    assert one.summary() == two.summary()
    assert [plan.fingerprint for plan in one.plans] == [plan.fingerprint for plan in two.plans]


def test_where_optima_tie_the_frontier_does_not_depend_on_which_solve_ends_first(monkeypatch):
    slow, _, train = TRIANGLE["vessels"]
    case, limits = triangle(vessels=[slow, slow | {"vessel": "twin"}, train]), Constraints()
    answers = [
        Answer(
            Task(case, limits, alpha),
            linertwin.plan(case, alpha=alpha, constraints=Constraints(ships_available={idle: 0})),
        )
        for alpha, idle in ((0, "twin"), (0.1, "slow"))
    ]
    monkeypatch.setattr(sweep, "_answer", lambda task, _, start: Answer(task, start))
    for finished in (answers, answers[::-1]):
        status = sweep._Status(silent, 3)
        swept = sweep._Sweep(Workers(in_process=True), sweep.Settings(), Budget(), status)
        for answer in finished:
            swept._add(answer)
        swept.answer([Task(case, limits, 0, "time", 99)])
        assert swept.plans_of(limits)[-1].lines[0].vessel == "slow"


@pytest.mark.slow
def test_a_long_solve_tells_how_it_is_doing_from_any_worker(monkeypatch):
    def answer(task, settings, start, solve=sweep._answer):
        tell((task.label, "gap 9%"))
        time.sleep(0.3)  # longer than the sweep waits before it shows what it has heard
        return solve(task, settings, start)

    monkeypatch.setattr(sweep, "_answer", answer)
    for workers in (1, 2):
        shown = []
        frontier(
            triangle(), alphas=[0, 1], workers=workers, progress=lambda *x, to=shown: to.append(x)
        )
        assert any(
            text.startswith("Planning: baseline at α") and "gap 9%" in text for text, _, _ in shown
        )
        assert shown[-1] == ("Planning", 2, 2)


def test_a_start_gives_every_point_a_plan_however_short_the_time(monkeypatch):
    monkeypatch.setattr("optimiser.model.budget._GRACE_SECONDS", 0)
    start = linertwin.plan(triangle(), alpha=0)
    (point,) = frontier(triangle(), alphas=[0.2, 0.8], start=start, time_limit=0).points
    assert point.plan.criteria == pytest.approx(start.criteria)
    assert {solve.status for solve in point.solves} == {"time_limit"}


def test_ctrl_c_keeps_the_points_so_far():
    def press(stage, done, total):
        if done == 2:
            signal.raise_signal(signal.SIGINT)

    traced = frontier(triangle(), progress=press)
    assert traced.interrupted
    assert list(traced.table.status) == ["optimal"] * 2 + ["interrupted"] * 9


def test_a_folder_holds_the_frontier_and_no_earlier_plan(tmp_path):
    odd = [Constraints(name=name) for name in ("../a b", "A/b")]
    first = frontier(triangle(), constraints=odd, alphas=[0], out=tmp_path)
    assert [plan.name for plan in first.plans] == ["a-b-a0", "A-b-a0_2"]
    assert linertwin.load_frontier(tmp_path).summary() == first.summary()
    with pytest.raises(InputError, match="not empty"):
        frontier(triangle(), out=tmp_path)
    (tmp_path / "plans" / "mine.json").write_text("{}")
    frontier(triangle(), alphas=[1], out=tmp_path, overwrite=True)
    assert {path.stem for path in (tmp_path / "plans").iterdir()} == {"baseline-a1", "mine"}


def test_a_foreign_or_newer_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a frontier's folder"):
        linertwin.load_frontier(tmp_path)
    frontier(triangle(), alphas=[0], out=tmp_path)
    path = tmp_path / "frontier.json"
    index = json.loads(path.read_text())
    path.write_text(json.dumps(index | {"format_version": 2}))
    with pytest.raises(InputError, match="Upgrade"):
        linertwin.load_frontier(tmp_path)


@pytest.mark.parametrize(
    "options",
    [
        {"alphas": []},
        {"alphas": 0.5},
        {"alphas": [0, 2]},
        {"time_steps": 1.5},
        {"time_steps": 2, "alphas": [0]},
        {"co2_steps": -1},
        {"workers": 0},
        {"constraints": [Constraints(), Constraints(max_load_factor=0.9)]},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        frontier(triangle(), **options)


@pytest.mark.slow
def test_the_command_lists_every_alpha_of_every_set(cli, tmp_path):
    (tmp_path / "gone.toml").write_text('closed_ports = ["SHA"]')
    sets = ["--constraints", "gone.toml", "--constraints", "baseline"]
    done = cli("frontier", *sets, "--alpha", 0.9, "--workers", 1, "--out", "f", "--json")
    gone, baseline = json.loads(done.stdout)
    assert (gone["status"], gone["cost_per_teu"]) == ("infeasible", None)
    assert "SHA is closed" in done.stderr
    assert (tmp_path / "f" / "plans" / f"{baseline['name']}.json").exists()
