import signal
import subprocess
import sys

import pytest


@pytest.fixture(scope="session", autouse=True)
def heed_ctrl_c():
    """A shell's background job ignores Ctrl-C, and so would the commands that tests interrupt."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def cli(tmp_path):
    """Run the real command in an empty folder, and check its exit code."""

    def run(*arguments, code=0):
        command = [sys.executable, "-m", "linertwin", *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == code, done.stdout + done.stderr
        return done

    return run


@pytest.fixture
def short_pages(monkeypatch):
    """Reports without the sections whose many figures take most of their time."""
    for section in ("_bridges", "_weeks", "_co2", "_service"):
        monkeypatch.setattr(f"analysis.report.sections.{section}", lambda *arguments: ())
