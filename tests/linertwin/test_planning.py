"""`plan` as a user meets it: deployments, starts, limits, other solvers and refusals."""

import json
import re
import shutil
import signal

import highspy
import pytest

import linertwin
from linertwin import Constraints, InfeasibleError, InputError, LinertwinError
from optimiser.model.budget import Budget
from optimiser.model.goal import Goal
from optimiser.model.highs import Highs
from optimiser.model.menu import Menu
from optimiser.model.milp import Model, Problem
from optimiser.model.solution import as_plan, integers_of, read
from optimiser.search.deployments import deployment_of
from optimiser.search.finishing import trimmed
from optimiser.search.lines import route_cargo
from optimiser.solve import solve
from scenarios.inputs.service import Service
from scenarios.plans.lines import ride_flows
from tests.support.cases import TRIANGLE, random_case, triangle
from tests.support.places import LINERLIB, needs

needs_glpk = pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")


@pytest.fixture
def table(tmp_path):
    def write(*rows):
        path = tmp_path / "deployment.csv"
        path.write_text("\n".join(["route,vessel,ships_per_line,lines,speed_knots", *rows]))
        return path

    return write


def test_a_deployment_is_kept_as_it_is(table):
    path = table("ocean,slow,3,2,", "ocean,fast,1,1,", "inland,train,1,1,")
    plan = linertwin.plan(triangle(), alpha=0, deployment=path)
    assert plan.ships == 7
    assert plan.cost == pytest.approx(2 * 59_000 + 123_000 + 2_000 + 4_000 + 24_500)
    # The cost is the same on any line, so the tie goes to the fast one.
    assert plan.criteria[1] == pytest.approx(72_000 + 31_200)


def test_a_blank_speed_is_the_slowest_that_closes_the_week_with_its_cargo(table):
    ranged = TRIANGLE["vessels"][0] | {"min_speed_knots": 6}
    case = triangle(vessels=[ranged, TRIANGLE["vessels"][2]])
    for given, knots in (("", 2800 / (336 - 4 - 20)), ("12.5", 12.5)):
        path = table(f"ocean,slow,2,1,{given}", "inland,train,1,1,")
        assert linertwin.plan(case, deployment=path).lines[0].speed_knots == pytest.approx(knots)


@pytest.mark.parametrize(
    ("rows", "settings", "words"),
    [
        (
            ["ocean,slow,1,1,", "inland,train,1,1,"],
            {},
            "needs 304.0 h .* 20.0 h of handling .* at least 2 ships a line, not 1",
        ),
        (["ocean,slow,2,1,15"], {}, "given 15 knots, but is planned at 10"),
        (["ocean,slow,16,1,"], {}, "max_round_trip_weeks"),
        (["ocean,slow,2,4,"], {}, "has 4 lines, and max_lines is 3"),
        (["ocean,slow,2,2,"], {"ships_available": {"slow": 3}}, "uses 4 vessels of 'slow'"),
        (["ocean,train,2,1,"], {}, "it is a rail type"),
        (["ocean,slow,2,1,"], {}, "no service reaches C, which strands 300 TEU"),
        (["ocean,slow,2,1,", "inland,train,1,1,"], {"max_load_factor": 0.7}, "short by 100 TEU"),
        (["ocean,slow,2,1,", "inland,train,1,1,"], {"co2_cap_tonnes": 10}, "CO₂ is 900 t"),
    ],
)
def test_a_deployment_that_cannot_serve_says_why(table, rows, settings, words):
    with pytest.raises(InfeasibleError, match=words):
        linertwin.plan(triangle(), deployment=table(*rows), constraints=Constraints(**settings))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"co2_cap_tonnes": 899}, "the lowest reachable CO₂ is 900 t a week, and the cap is 899"),
        ({"max_days_per_teu": 4}, "mean transit time is 4.30 days, and the limit is 4"),
        ({"min_carried_teu": 1200}, "the most that can be carried is 1,000 TEU"),
        (
            {"co2_cap_tonnes": 1000, "max_days_per_teu": 5},
            "within co2_cap_tonnes, the shortest reachable mean transit time is 7.22 days",
        ),
        ({"closed_routes": ["inland"]}, "no route reaches C.*\n.*'inland': the route is closed"),
        ({"closed_ports": ["C"]}, "no route reaches C.*\n.*C is closed"),
        (
            {"ships_available": {"slow": 1, "fast": 0}},
            "slow, a line needs 2 vessels, and can have 1",
        ),
        (
            {"ships_available": {"slow": 2, "fast": 0}, "max_load_factor": 0.75},
            "the fleet is short by 50 TEU a week, for example 50 from A to [BC]",
        ),
    ],
)
def test_infeasibility_explains_itself(settings, words):
    with pytest.raises(InfeasibleError, match=words):
        linertwin.plan(triangle(), constraints=Constraints(**settings))


def test_a_plan_that_rightly_carries_nothing_is_optimal():
    case = triangle(demand=[row | {"rejection_usd_per_teu": 0} for row in TRIANGLE["demand"]])
    plan = linertwin.plan(case, alpha=0)
    assert (plan.status, plan.lines, plan.objective) == ("optimal", (), 0)


@pytest.mark.slow
def test_a_cap_out_of_reach_exits_with_the_lowest_co2(cli):
    assert "the lowest reachable CO₂ is 195,171 t" in cli("plan", "--co2-cap", 1e5, code=3).stderr


@pytest.mark.parametrize("seed", range(3))
def test_a_plan_is_never_worse_than_its_start(seed):
    case = random_case(seed)
    best = linertwin.plan(case, alpha=0.5, gap=0)
    for options in ({"gap": 0.5}, {"time_limit": 0}):
        plan = linertwin.plan(case, alpha=0.5, start=best, **options)
        assert plan.bound <= plan.objective == pytest.approx(best.objective)


def test_a_start_that_the_constraints_forbid_is_not_used():
    fast = linertwin.plan(triangle(), alpha=1)
    for settings in ({"co2_cap_tonnes": 1000}, {"ships_available": {"fast": 0}}):
        plan = linertwin.plan(triangle(), alpha=1, start=fast, constraints=Constraints(**settings))
        assert plan.lines[0].vessel == "slow"


@pytest.mark.slow
def test_a_time_limit_keeps_a_plan_with_its_true_gap(monkeypatch):
    monkeypatch.setattr("optimiser.model.budget._GRACE_SECONDS", 600)  # however slow the machine
    plan = linertwin.plan(alpha=0.5, time_limit=0)
    assert plan.status == "time_limit"
    assert 0 < plan.bound < 125_573_028 < plan.objective
    assert plan.gap == pytest.approx(1 - plan.bound / plan.objective)


def test_a_time_limit_with_no_plan_is_not_called_infeasible(monkeypatch):
    monkeypatch.setattr("optimiser.model.budget._GRACE_SECONDS", 0)
    with pytest.raises(LinertwinError, match="time limit before it found any plan") as caught:
        linertwin.plan(triangle(), time_limit=0)
    assert caught.value.exit_code == 1


@pytest.mark.parametrize("seed", range(3))
def test_with_no_time_to_route_again_a_plan_is_still_trimmed_and_audited(monkeypatch, seed):
    case = random_case(seed)
    fastest = linertwin.plan(case, alpha=1, gap=0)
    monkeypatch.setattr(Budget, "finishing", lambda _: Budget(0))
    monkeypatch.setattr("optimiser.search.finishing.route_cargo", None)
    plan = linertwin.plan(case, alpha=1, gap=0)
    assert plan.objective == pytest.approx(fastest.objective)
    assert plan.status != "optimal"
    assert set(ride_flows(plan.itineraries)) == {line.name for line in plan.lines}


def test_trimming_takes_off_the_cost_of_what_it_removes():
    problem, goal = Problem(triangle(), Constraints()), Goal({"usd": 1.0}, {"co2_tonnes": 1e6})
    rows = [("ocean", "slow", 3), ("inland", "train", 1), ("inland", "train", 2)]
    services = [Service(route=r, vessel=v, ships_per_line=n) for r, v, n in rows]
    routed = route_cargo(problem, deployment_of(problem, services, goal)[0], goal, Budget()).best
    lean = trimmed(routed)
    plan = as_plan(problem, lean, "lean", 0)
    assert [line.ships for line in plan.lines] == [2, 1, 1]
    assert lean.totals == pytest.approx({"usd": plan.cost, "co2_tonnes": plan.co2_tonnes})
    assert (plan.cost, plan.co2_tonnes) == pytest.approx((79_500 + 4_000, 900 + 60))


def test_a_spent_limit_routes_the_start_once_and_builds_no_other_model(monkeypatch):
    start, built, build = linertwin.plan(triangle(), alpha=0), [], Model.__init__
    monkeypatch.setattr(Model, "__init__", lambda *x, **k: built.append(build(*x, **k)))
    plan = linertwin.plan(triangle(), alpha=0, start=start, time_limit=0)
    assert (len(built), plan.status, plan.lines) == (1, "time_limit", start.lines)


def test_highs_keeps_a_start_under_a_time_limit():
    problem, goal = Problem(triangle(), Constraints()), Goal({"usd": 1.0})
    menu = Menu(problem, goal).bounding()
    model = Model(problem, menu, goal)
    dear = {x: 1 for x in menu if x.rotation.vessel.vessel != "slow" and x.ships == 1}
    dear = route_cargo(problem, dear, goal, Budget()).best
    for nodes, usd in ((0, 153_500), (100, 79_500)):
        Highs(model.pyomo, model.totals, relaxed=False).minimise(
            goal.weights, Budget(600), start=integers_of(model, dear), max_nodes=nodes
        )
        assert read(model).totals["usd"] == pytest.approx(usd)


def test_ctrl_c_keeps_a_plan_for_the_user_and_stops_any_other_caller(monkeypatch):
    case = random_case(1)
    optimum = linertwin.plan(case, alpha=0.5, gap=0).objective
    solve_within, pressed = Highs.solve_within, []

    def press_once(*arguments):
        lp = solve_within(*arguments)
        if not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)
        return lp

    monkeypatch.setattr(Highs, "solve_within", press_once)
    plan = linertwin.plan(case, alpha=0.5, gap=0)
    assert plan.status == "interrupted"
    assert plan.bound < optimum <= plan.objective * (1 + 1e-9)
    pressed.clear()
    with pytest.raises(KeyboardInterrupt):
        solve(case, Constraints(), 0.5)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_has_the_plans_optimum(tmp_path, suffix):
    path = tmp_path / f"model.{suffix}"
    plan = linertwin.plan(random_case(2), alpha=0.4, gap=0, co2_cap=1e6, export=path)
    reader = highspy.Highs()
    reader.silent()
    reader.setOptionValue("threads", 1)
    reader.readModel(str(path))
    reader.run()
    assert reader.getObjectiveValue() == pytest.approx(plan.objective, rel=1e-4)
    assert re.search(r"lines_\d+_loop_ship0_\d+kn_\dships", path.read_text())
    with pytest.raises(InputError, match="already exists"):
        linertwin.plan(random_case(2), export=path)


@pytest.mark.slow
@needs_glpk
@pytest.mark.parametrize("alpha", [0, 0.5, 1])
def test_another_solver_reaches_the_same_plan(alpha):
    ours = linertwin.plan(random_case(3), alpha=alpha, gap=0)
    theirs = linertwin.plan(random_case(3), alpha=alpha, gap=0, solver="glpk")
    assert (theirs.solve.solver, theirs.status) == ("glpk", "optimal")
    assert theirs.criteria == pytest.approx(ours.criteria, rel=1e-5)
    rough = linertwin.plan(random_case(3), alpha=alpha, gap=0.2, solver="glpk")
    assert (rough.status, rough.bound <= ours.objective * (1 + 1e-9)) == ("optimal", True)


@pytest.mark.slow
@needs_glpk
def test_another_solver_explains_infeasibility_too():
    with pytest.raises(InfeasibleError, match="lowest reachable CO₂ is 900 t"):
        linertwin.plan(triangle(), co2_cap=800, solver="glpk")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"alpha": 1.5}, "alpha must be a number from 0 to 1"),
        ({"alpha": float("nan")}, "alpha must be"),
        ({"alpha": "0.5"}, "alpha must be"),
        ({"alpha": 0.5, "value_of_time": 10}, "not both"),
        ({"value_of_time": -1}, "value of time must be"),
        ({"gap": 1}, "0.001 for 0.1%"),
        ({"time_limit": -1}, "time limit"),
        ({"co2_cap": float("inf")}, "cap must be"),
        ({"solver": "nonesuch"}, "no solver 'nonesuch'.*highs"),
        ({"export": "model.txt"}, r"\.lp or \.mps"),
        ({"constraints": "co2cap"}, "Did you mean 'co2-cap'"),
        ({"constraints": None}, "give a name, a path or a list"),
        ({"deployment": "a.csv", "start": "b.csv"}, "not both"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        linertwin.plan(triangle(), **options)


@pytest.mark.slow
def test_the_command_writes_a_plan_and_never_over_one(cli, tmp_path):
    printed = json.loads(cli("plan", "--alpha", 0.9, "--out", "p.json", "--json").stdout)
    assert printed["objective"] == pytest.approx(linertwin.load_plan(tmp_path / "p.json").objective)
    assert "already exists" in cli("plan", "--out", "p.json", code=2).stderr


# USD a week on the best networks of Brouer, Desaulniers and Pisinger (2014): charter, sailing
# fuel, idle fuel, calls and canals; and the profit when their cargo is routed optimally.
PUBLISHED = {
    "Baltic": ("Baltic_best_base", 252_000, 335_203, 19_020, 335_556, 0, 246_605),
    "WAF": ("WAF_base_best", 1_855_000, 2_177_553, 53_100, 973_157, 0, 5_590_380),
    "Pacific": (
        "Corrected_Pacific_base_pid_18529_7",
        *(9_597_000, 13_283_474, 279_480, 1_423_766, 230_400, 3_065_784),
    ),
    "WorldSmall": (
        "WorldSmall_Best_Base",
        *(35_658_000, 43_091_201, 765_120, 5_565_837, 13_935_090, 56_010_410),
    ),
}


@pytest.mark.slow
@needs(LINERLIB)
@pytest.mark.parametrize("instance", PUBLISHED)
def test_linerlib_deployments_give_their_published_costs(tmp_path, instance):
    log, *figures = PUBLISHED[instance]
    rotations = LINERLIB / "results" / f"{log}.log"
    linertwin.import_linerlib(
        LINERLIB / "data", instance=instance, rotations=rotations, out=tmp_path
    )
    plan = linertwin.plan(tmp_path, alpha=0, deployment=tmp_path / "deployment.csv")
    items = ("vessels", "sailing_fuel", "port_fuel", "calls", "canal_transits")
    assert [*map(plan.predicted.cost_usd.get, items), plan.profit] == pytest.approx(figures, abs=1)
    if instance != "WorldSmall":
        # Proving Pacific closely takes minutes, and is left to the benchmark.
        gap = 0.05 if instance == "Pacific" else 0.001
        free = linertwin.plan(tmp_path, alpha=0, start=plan, gap=gap)
        assert free.profit >= plan.profit - 0.01
        assert instance != "WAF" or free.profit > plan.profit * 1.04
