"""Whatever happens to a batch, running it again gives what an undisturbed one gives."""

import json
import os
import shlex
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

import pandas as pd
import psutil
import pytest

import linertwin
from analysis.report.page import write_page
from linertwin import InputError, LinertwinError, Policy
from linertwin._cli.main import main
from tests.support.batches import CHOPPY, WEEKS, assert_same, own_policy, small_batch, small_plan
from tests.support.waiting import gone, until
from twin.batch import claims
from twin.batch.policy_code import policy_fingerprint
from twin.simulation import Twin

REPLICATIONS = 40
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


@pytest.fixture(scope="module")
def undisturbed():
    return small_batch(replications=REPLICATIONS)


@pytest.fixture
def ran(monkeypatch):
    """The replications that this process runs from now on."""
    numbers, run = [], Twin.run

    def counted(twin, seed, replication, *usual):
        numbers.append(replication)
        return run(twin, seed, replication, *usual)

    monkeypatch.setattr(Twin, "run", counted)
    return numbers


def stored(folder):
    path = folder / "replications.sqlite"
    if not path.exists() or not path.stat().st_size:
        return []
    with closing(sqlite3.connect(path, timeout=60)) as database:
        rows = database.execute("SELECT replication FROM replications WHERE error IS NULL")
        return [number for (number,) in rows]


def start(tmp_path, replications, **popen):
    small_plan().save(tmp_path / "plan.json", overwrite=True)
    (tmp_path / "choppy.json").write_text(CHOPPY.model_dump_json())
    options = f"--scenario choppy.json --weeks {WEEKS} --replications {replications} --workers 2"
    command = [sys.executable, "-m", "linertwin", "batch", "plan.json", "--out", "out"]
    return psutil.Popen(
        command + options.split(),
        cwd=tmp_path,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        **popen,
    )


@contextmanager
def under_way(tmp_path):
    """The real command and its two workers, once it has stored something."""
    process = start(tmp_path, 100_000)
    try:
        until(lambda: stored(tmp_path / "out") or process.poll() is not None)
        workers = process.children()
        assert len(workers) == 2
        yield process, workers
        until(lambda: all(map(gone, workers)))
    finally:
        if process.poll() is None:
            process.kill()
        process.wait()
        process.stderr.close()


def assert_resumes(folder, undisturbed, ran):
    before = stored(folder)
    resumed = small_batch(replications=REPLICATIONS, out=folder)
    assert sorted(ran + [n for n in before if n < REPLICATIONS]) == list(range(REPLICATIONS))
    assert_same(resumed, undisturbed)
    assert_same(linertwin.load_batch(folder), undisturbed)
    assert not list(folder.rglob("*.partial*"))


@pytest.mark.slow
@posix
def test_a_killed_batch_resumes_and_a_second_writer_is_refused(tmp_path, undisturbed, ran):
    with under_way(tmp_path) as (process, workers):
        assert not any(each.net_connections() for each in (process, *workers))
        with pytest.raises(InputError, match="Another batch is writing"):
            small_batch(out=tmp_path / "out", overwrite=True)
        seen = stored(tmp_path / "out")
        process.send_signal(signal.SIGKILL)
    assert set(seen) <= set(stored(tmp_path / "out"))
    with pytest.raises(InputError, match="has not finished"):
        linertwin.load_batch(tmp_path / "out")
    assert_resumes(tmp_path / "out", undisturbed, ran)


@pytest.mark.slow
@posix
def test_ctrl_c_ends_a_batch_in_words_and_it_resumes(tmp_path, undisturbed, ran):
    with under_way(tmp_path) as (process, _):
        seen = stored(tmp_path / "out")
        os.killpg(process.pid, signal.SIGINT)
        said = process.stderr.read()
        assert process.wait() == 1
    assert "run the same command to go on" in said
    assert "Traceback" not in said
    assert set(seen) <= set(stored(tmp_path / "out"))
    assert_resumes(tmp_path / "out", undisturbed, ran)


@pytest.mark.slow
def test_two_workers_give_the_same_result_even_if_one_is_killed(tmp_path, undisturbed):
    killed = []

    def kill_one(stage, done, total):
        if done and not killed:
            killed.append(psutil.Process().children()[0])
            killed[0].kill()

    assert_same(small_batch(replications=REPLICATIONS, workers=2, progress=kill_one), undisturbed)
    assert killed
    assert not psutil.Process().children()


@pytest.mark.slow
@posix
def test_a_full_disk_ends_a_batch_in_words_and_it_resumes(tmp_path, undisturbed, ran):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    with start(tmp_path, REPLICATIONS, preexec_fn=small_disk) as process:
        said = process.stderr.read()
    assert process.returncode == 1
    assert "replications.sqlite could not be written" in said
    assert "Traceback" not in said
    assert 0 < len(stored(tmp_path / "out")) < REPLICATIONS
    assert_resumes(tmp_path / "out", undisturbed, ran)


@pytest.mark.slow
def test_tables_half_written_are_never_read(tmp_path, monkeypatch, undisturbed, ran):
    small_batch(out=tmp_path)
    write = pd.DataFrame.to_parquet

    def failing(table, path, **options):
        write(table, path, **options)
        if "week" in table:
            raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(pd.DataFrame, "to_parquet", failing)
        with pytest.raises(LinertwinError, match=r"weekly\.parquet could not be written"):
            small_batch(replications=6, out=tmp_path)
    with pytest.raises(InputError, match="has not finished"):
        linertwin.load_batch(tmp_path)
    assert ran == list(range(6))
    ran.clear()
    assert_resumes(tmp_path, undisturbed, ran)


@pytest.mark.slow
def test_fewer_replications_summarise_the_first_and_lose_none(tmp_path):
    small_batch(replications=5, out=tmp_path)
    assert_same(small_batch(replications=3, out=tmp_path), small_batch(replications=3))
    assert len(stored(tmp_path)) == 5


@pytest.mark.slow
def test_other_inputs_are_refused_and_nothing_is_touched(tmp_path, monkeypatch):
    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    same = {"out": tmp_path, "policies": own_policy(15)}
    small_batch(**same)
    before = contents()
    for change, message in [
        ({"seed": 2}, "seed was 1, and is now 2"),
        ({"weeks": 5}, "weeks was 4"),
        ({"plans": small_plan("fast").replace(name="cheap")}, "plan 'cheap' has changed"),
        ({"scenarios": CHOPPY.replace(berth_limits=False)}, "scenario 'choppy' has changed"),
        ({"policies": "hold"}, "policy 'Mine' is left out; policy 'hold' is new"),
        ({"policies": own_policy(16)}, "policy 'Mine' has changed"),
    ]:
        with pytest.raises(InputError, match=message):
            small_batch(**same | change)
    with monkeypatch.context() as patch:
        patch.setattr(claims, "VERSION", "99.0")
        with pytest.raises(InputError, match="and this is 99"):
            small_batch(**same)
    assert contents() == before
    small_batch(out=tmp_path, policies=own_policy(15), scenarios=CHOPPY.replace(description="New"))

    def no_old_summary(*_):
        assert not (tmp_path / "summary.csv").exists()

    afresh = small_batch(out=tmp_path, seed=2, overwrite=True, progress=no_old_summary)
    assert_same(afresh, small_batch(seed=2))


def test_a_policy_changes_with_a_constant_that_it_uses():
    def fingerprint(**names):
        return policy_fingerprint(own_policy("min(TOP for _ in situation.port)", **names))

    assert fingerprint(TOP=15) == fingerprint(TOP=15, port="A") != fingerprint(TOP=16)


@pytest.mark.slow
def test_a_discarded_batch_takes_its_page_along_but_nobody_elses(tmp_path):
    small_batch(out=tmp_path)
    write_page(page := tmp_path / "report.html", "Old results", "", [])
    small_batch(out=tmp_path, seed=2, overwrite=True)
    assert not page.exists()
    page.write_text("mine")
    small_batch(out=tmp_path, overwrite=True)
    assert page.read_text() == "mine"


def test_a_folder_of_other_files_is_never_written_in(tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    with pytest.raises(InputError, match="holds files, but no batch"):
        small_batch(out=tmp_path, overwrite=True)
    assert [path.name for path in tmp_path.iterdir()] == ["summary.csv"]


@pytest.mark.slow
def test_damage_is_named_and_running_again_repairs_it(tmp_path):
    whole = small_batch(out=tmp_path)
    (tmp_path / "runs.parquet").write_bytes(b"PAR1")
    with pytest.raises(InputError, match=r"runs\.parquet is missing or damaged"):
        linertwin.load_batch(tmp_path)
    small_plan("fast").save(tmp_path / "plans" / "cheap.json", overwrite=True)
    with pytest.raises(InputError, match=r"cheap\.json has been changed"):
        linertwin.load_batch(tmp_path)
    small_batch(out=tmp_path)
    assert_same(linertwin.load_batch(tmp_path), whole)
    (tmp_path / "replications.sqlite").write_bytes(b"not a database" * 99)
    with pytest.raises(LinertwinError, match=r"replications\.sqlite is damaged"):
        small_batch(out=tmp_path)
    (tmp_path / "manifest.json").write_text(json.dumps(whole.manifest | {"format_version": 2}))
    with pytest.raises(InputError, match="Upgrade linertwin"):
        linertwin.load_batch(tmp_path)


@pytest.mark.slow
def test_a_failed_replication_is_shown_repeatable_and_retried(
    tmp_path, monkeypatch, cli, undisturbed, ran
):
    run = Twin.run
    small_plan().save(tmp_path / "plan.json")
    (tmp_path / "choppy.json").write_text(CHOPPY.model_dump_json())
    command = f"batch plan.json --scenario choppy.json --weeks {WEEKS} --workers 1 --out out"
    with monkeypatch.context() as patch:
        patch.chdir(tmp_path)
        patch.setattr(
            Twin, "run", lambda twin, seed, n, usual: 1 / 0 if n == 2 else run(twin, seed, n, usual)
        )
        patch.setattr(sys, "argv", ["linertwin", *command.split(), "--replications", "4"])
        with pytest.raises(SystemExit) as exit_:
            main()
    assert exit_.value.code == 1
    partial = linertwin.load_batch(tmp_path / "out")
    [failure] = partial.failures.to_dict("records")
    assert (failure["replication"], failure["error"]) == (2, "ZeroDivisionError: division by zero")
    assert set(pd.read_csv(tmp_path / "out" / "summary.csv")["failed"]) == {1}
    assert partial.notes[0].startswith("1 of 4 replications failed")
    repeated = json.loads(cli(*shlex.split(failure["command"])[1:], "--json").stdout)
    assert repeated["days_per_teu"] == undisturbed.runs["days_per_teu"][2]
    ran.clear()
    assert_resumes(tmp_path / "out", undisturbed, ran)


@pytest.mark.slow
def test_a_batch_in_which_every_run_fails_still_ends_and_says_so(tmp_path):
    with pytest.warns(RuntimeWarning, match="2 of 2 replications failed"):
        small_batch(policies=own_policy("1 / 0"), replications=2, precision=0.1, out=tmp_path)
    broken = linertwin.load_batch(tmp_path)
    assert broken.runs.empty
    assert broken.paired().empty
    assert broken.summary["mean"].isna().all()
    assert "policy=<your policy 'Mine'>, weeks=4" in broken.failures["command"][0]
    assert "failed" in repr(broken)


@pytest.mark.slow
def test_only_the_replication_that_kills_its_worker_is_failed(tmp_path, monkeypatch):
    monkeypatch.setattr("scenarios.base.workers.ATTEMPTS", 1)

    class Seen(Policy):
        def speed_knots(self, situation):
            hours.append(situation.late_hours)
            return 0

    hours = []
    Twin(small_plan(), CHOPPY, Seen(), weeks=WEEKS).run(1, 9)
    fatal = own_policy(f"situation.late_hours == {max(hours)!r} and __import__('os')._exit(7)")
    with pytest.warns(RuntimeWarning, match="1 of 40 replications failed"):
        result = small_batch(policies=fatal, replications=40, workers=2, out=tmp_path)
    assert list(result.failures["replication"]) == [9]
    assert "exit code 7" in result.failures["error"][0]
