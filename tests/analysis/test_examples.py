"""The example scripts, run as a user runs them, at their small size."""

import runpy
import sys
from pathlib import Path

import pytest

import analysis

EXAMPLES = Path(analysis.__file__).with_name("examples")
PRINTS = {
    "caught_by_delay": "What it costs to be caught",
    "planned_and_realised": "planned_days_per_teu",
    "strike_length": "buffered",
    "today_or_optimum": "Under random-strikes",
}


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.stem)
def test_an_example_runs_and_keeps_earlier_results(script, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [script.name, str(tmp_path / "out"), "--quick"])
    runpy.run_path(str(script), run_name="__main__")
    assert PRINTS[script.stem] in capsys.readouterr().out
    written = {file.suffix for file in (tmp_path / "out").iterdir()}
    assert ".png" in written
    assert written & {".csv", ".xlsx"}
    with pytest.raises(SystemExit):
        runpy.run_path(str(script), run_name="__main__")
