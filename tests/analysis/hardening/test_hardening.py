import json
import math
import signal
import subprocess
import sys
from itertools import product

import numpy as np
import pytest

import linertwin
from analysis.conditions import conditions_for
from analysis.hardening.confirmation import confirm
from analysis.hardening.evidence import Candidate, Evidence
from analysis.hardening.job import Found, Job
from analysis.hardening.racing import Judge, weighted
from analysis.hardening.timetables.phases import phased
from analysis.hardening.trials import Trial
from optimiser.solve import StoppedError, solve
from scenarios.base.progress import silent
from scenarios.base.workers import Workers
from tests.support.cases import TRIANGLE, triangle
from tests.support.twin_checks import scenario, written_plan
from tests.support.waiting import until

WAITS = scenario(name="waits", everyday={"entry_wait": {"distribution": "fixed", "mean_hours": 30}})
QUICK = {"weeks": 16, "replications": 2, "workers": 1}


@pytest.fixture(autouse=True)
def no_page(monkeypatch):
    """The page is most of the time that a small hardening takes. The command's test writes one."""
    monkeypatch.setattr("linertwin._api.reports.report", lambda *arguments, **options: None)


@pytest.mark.slow
def test_it_does_as_well_as_every_plan_written_out_for_a_small_case():
    # Nothing is random, so one run gives a candidate's true worth. The candidates are written out
    # here, without the optimiser: each type, fleet, placement of slack and hour of the train.
    case = triangle(routes=[route | {"max_lines": 1} for route in TRIANGLE["routes"]])
    paths = {("A", "B"): 500, ("A", "B", "C"): 300, ("B", "A"): 200}
    worth = {}
    for choice in product(
        [("slow", 2), ("slow", 3), ("slow", 4), ("fast", 1), ("fast", 2), ("fast", 3)],
        ["even", "layover"],
        range(0, 168, 4),
    ):
        ships, placement, hour = choice
        services = [
            ("ocean", *ships, {(0, 1): 800, (1, 0): 200}),
            ("inland", "train", 1, {(0, 1): 300}),
        ]
        plan = written_plan(case, services, paths, [0, hour], slack_placement=placement)
        worth[choice] = linertwin.simulate(plan, WAITS, weeks=16).generalised_cost_per_teu

    found = linertwin.harden(case, scenarios=WAITS, on_time=0, **QUICK)
    assert found.improved
    realised = linertwin.simulate(found.plan, WAITS, weeks=16).generalised_cost_per_teu
    assert realised <= min(worth.values()) + 1e-6
    assert found.levers.generalised_cost_per_teu.iloc[-1] == pytest.approx(realised)


def test_phases_make_the_train_meet_the_ship():
    # Ashore at 166 h, ready at 190 h: the train loads for 6 h, then needs 20 + 58 + 6.
    plan = phased(linertwin.plan(triangle(), alpha=0), margin_hours=0, by_line=False)
    days = linertwin.simulate(plan, "calm", weeks=4).by_pair.set_index("destination").days_per_teu
    assert 24 * days["C"] == pytest.approx(190 + 6 + 84)


@pytest.mark.slow
def test_it_says_so_when_nothing_is_better():
    # With no value on time, no buffer can earn back its cost in a calm world.
    case = triangle(settings={"name": "patient", "value_of_time_usd_per_teu_day": 0})
    found = linertwin.harden(case, scenarios="calm", **QUICK)
    assert not found.improved
    assert found.findings[0].startswith("Nothing better")
    assert found.plan.fingerprint == found.baseline.fingerprint
    assert found.pairs == {}


@pytest.mark.slow
def test_the_cheapest_uniform_buffer_is_the_rival_even_if_it_is_unstable(monkeypatch):
    def uniform_days(found):
        return found.confirmation.runs.query("plan == 'uniform-buffer'").days_per_teu.tolist()

    case = triangle(
        vessels=[TRIANGLE["vessels"][0] | {"top_speed_knots": 10}, TRIANGLE["vessels"][2]]
    )
    usual = linertwin.harden(case, scenarios=WAITS, on_time=0, **QUICK)
    monkeypatch.setattr(
        Judge, "_is_sound", lambda judge, x, *_: judge.wants_stability and x is judge.baseline
    )
    wary = linertwin.harden(case, scenarios=WAITS, on_time=0, **QUICK)
    assert not wary.improved
    assert uniform_days(wary) == uniform_days(usual) != []


@pytest.mark.slow
def test_a_co2_cap_holds_for_realised_emissions():
    # The slow ships plan 900 t. Two of them, kept waiting, speed up and emit far more.
    cap = linertwin.Constraints(name="cap", co2_cap_tonnes=950)
    unhardened = linertwin.plan(triangle(), constraints=cap)
    assert linertwin.simulate(unhardened, WAITS).co2_tonnes > 950
    found = linertwin.harden(triangle(), scenarios=WAITS, constraints=cap, **QUICK)
    assert found.improved
    assert linertwin.simulate(found.plan, WAITS, weeks=16).co2_tonnes <= 950
    assert any("unhardened plan’s realised CO₂" in sentence for sentence in found.findings)


@pytest.mark.slow
def test_rejecting_cargo_cannot_pass_for_an_improvement():
    # Rejection is nearly free here, and an emptier ship would keep far better time.
    settings = TRIANGLE["settings"] | {"rejected_days": 12}
    demand = [row | {"rejection_usd_per_teu": 100} for row in TRIANGLE["demand"]]
    found = linertwin.harden(triangle(settings=settings, demand=demand), scenarios=WAITS, **QUICK)
    carried = found.baseline.predicted.carried_teu
    assert carried > 0
    assert all(p.predicted.carried_teu >= carried - 1e-3 for p in found.confirmation.plans.values())
    assert found.plan.constraints.min_carried_teu == pytest.approx(carried)


@pytest.mark.slow
def test_a_whole_frontier_over_two_scenarios(tmp_path):
    options = QUICK | {"weeks": 8, "frontier": True, "out": tmp_path}
    found = linertwin.harden(triangle(), scenarios=["calm", WAITS], **options)
    assert len(found.pairs) >= 2
    stored = {linertwin.load_plan(path).name for path in (tmp_path / "plans").iterdir()}
    assert stored == set(found.pairs.values())


@pytest.mark.slow
def test_a_time_limit_cuts_the_search_short_and_a_longer_one_goes_on(tmp_path):
    options = QUICK | {"scenarios": WAITS, "out": tmp_path}
    short = linertwin.harden(triangle(), time_limit=0.01, **options)
    assert not short.improved
    assert "cut the search short" in short.findings[-1]
    assert linertwin.harden(triangle(), **options).improved
    with pytest.raises(linertwin.InputError, match="differs in its seed"):
        linertwin.harden(triangle(), seed=2, **options)
    assert linertwin.load_hardening(tmp_path).improved

    # More replications confirm the same winner, and an edited plan.json is not taken for it.
    short.plan.save(tmp_path / "plan.json", overwrite=True)
    winner = linertwin.load_hardening(tmp_path).plan
    assert winner.name == "hardened"
    more = linertwin.harden(triangle(), **options | {"replications": 3})
    assert (more.plan, more.confirmation.manifest["replications"]) == (winner, 3)


@pytest.mark.slow
def test_solves_that_a_short_limit_stopped_are_done_again_under_a_longer(tmp_path, monkeypatch):
    """Kept, they would leave a weak baseline, and a saving that is too large."""

    def slow_machine(case, constraints, alpha, **options):
        if options["time_limit"] < 10 and alpha > 0:
            raise StoppedError("Out of time.")
        return solve(case, constraints, alpha, **options)

    for module in ("optimiser.frontier.sweep", "analysis.hardening.trials"):
        monkeypatch.setattr(f"{module}.solve", slow_machine)
    case = triangle(settings={"name": "hurried", "value_of_time_usd_per_teu_day": 500})
    options = QUICK | {"scenarios": "calm", "weeks": 2}
    short = linertwin.harden(case, time_limit=100, out=tmp_path, **options)
    assert short.baseline.lines[0].vessel == "slow"
    assert "cut some solves short" in short.findings[-1]
    longer = linertwin.harden(case, out=tmp_path, **options)
    assert longer.baseline.lines[0].vessel == "fast"
    assert "short" not in longer.findings[-1]


def test_a_resumed_search_still_knows_how_long_a_replication_takes(tmp_path):
    conditions = conditions_for(triangle(), WAITS, "hold", weeks=2, seed=1)
    with Workers(1, in_process=True) as pool:
        first = Evidence(tmp_path, triangle(), conditions, pool, 5)
        first.run([Candidate(linertwin.plan(triangle()))], [0])
        resumed = Evidence(tmp_path, triangle(), conditions, pool, 5)
    assert resumed.replication_seconds == first.replication_seconds > 0


def test_every_weighting_charges_for_rejected_cargo():
    # On paper, it must be the optimiser's own objective, in USD for each TEU demanded.
    demand = [*TRIANGLE["demand"][::2], TRIANGLE["demand"][1] | {"rejection_usd_per_teu": 1}]
    plan = linertwin.plan(triangle(demand=demand), alpha=0.01)
    assert plan.predicted.rejected_teu == pytest.approx(300)
    planned = plan, plan.generalised_cost_per_teu, plan.days_per_teu
    assert weighted(*planned, 0.01) == pytest.approx(plan.objective / 0.99 / 1000)
    assert weighted(*planned, None) == pytest.approx(plan.generalised_cost_per_teu)


@pytest.mark.slow
def test_a_frontiers_plan_is_kept_only_if_fresh_seeds_confirm_it(tmp_path):
    cheap, fast = (linertwin.plan(triangle(), alpha=alpha) for alpha in (0, 1))
    conditions = conditions_for(triangle(), "calm", "hold", weeks=2, seed=1)
    job = Job(triangle(), cheap.constraints, conditions, "mean", True, 2, 60, 1, "")
    # As if the search's own seeds had made the fast ships look cheaper.
    found = Found(start := Candidate(fast), fast, start, {}, others=[(cheap, fast)])
    assert confirm(job, found, (0, 0), tmp_path, silent, math.inf).pairs == {}
    assert {path.stem for path in (tmp_path / "plans").iterdir()} == {cheap.name, fast.name}


@pytest.mark.slow
def test_a_killed_search_resumes_to_the_same_plan(tmp_path, cli):
    linertwin.init(tmp_path / "case", source=triangle())
    world = tmp_path / "world.toml"
    world.write_text('[everyday.entry_wait]\ndistribution = "exponential"\nmean_hours = 8\n')
    words = ["harden", "case", "--scenario", world.name, "--weeks", "4", "--out", "out"]
    words += ["--replications", "2", "--workers", "1"]
    search = subprocess.Popen([sys.executable, "-m", "linertwin", *words], cwd=tmp_path)
    until(lambda: any((tmp_path / "out" / "search" / "solved").glob("[!.]*.json")))
    search.send_signal(signal.SIGKILL)
    search.wait()
    with pytest.raises(linertwin.InputError, match="unfinished"):
        linertwin.load_hardening(tmp_path / "out")

    resumed = json.loads(cli(*words, "--json").stdout)
    whole = linertwin.harden(tmp_path / "case", scenarios=world, weeks=4, replications=2, workers=1)
    assert linertwin.load_plan(tmp_path / "out" / "plan.json").fingerprint == whole.plan.fingerprint
    assert resumed["curve"] == list(whole.summary()["curve"])
    assert resumed["findings"] == whole.findings
    assert (tmp_path / "out" / "report.html").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "worst"}, "Did you mean 'worst5'"),
        ({"objective": "worst5", "replications": 99}, "at least 100 replications"),
        ({"scenarios": "norml"}, "Did you mean 'normal'"),
        ({"time_limit": 0}, "time limit"),
        ({"on_time": 97}, r"For 97%, give 0\.97"),
        ({"on_time": math.nan}, "from 0 to 1"),
        ({"alpha": 2}, "alpha must be a number from 0 to 1"),
        ({"deployment": "missing.csv"}, "missing.csv"),
        ({"deployment": "today.csv", "frontier": True}, "not both"),
    ],
)
def test_bad_options_are_refused_before_any_work(tmp_path, options, message):
    with pytest.raises(linertwin.InputError, match=message):
        linertwin.harden(triangle(), out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_stable_gain_beats_a_larger_one_that_drifts():
    plan = linertwin.plan(triangle())

    class Named(Candidate):
        key = property(lambda self: self.plan.name)

    class Known:
        """Stands in for the twin, with a transit time for each week."""

        def run(self, candidates, replications):
            pass

        def trials(self, candidate, replications):
            days = weekly[candidate.key]
            return [
                [Trial(100 + 24 * days.mean(), days.mean(), 0, 1, 0, days)] for _ in replications
            ]

    level = np.ones(52)
    weekly = {"baseline": 20 * level + np.arange(52) / 9, "dear": 30 * level, "steady": 19 * level}
    weekly |= {f"drifting-{n}": n / 9 + 10 * level + np.arange(52) / 9 for n in range(15)}
    field = {name: Named(plan.replace(name=name)) for name in weekly}
    judge = Judge(Known(), None, baseline=field["baseline"])
    assert judge.best(list(field.values()), field["baseline"]).key == "steady"
    assert judge.best([field["dear"]], field["baseline"]).key == "baseline"
