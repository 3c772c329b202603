"""The public surface, and what importing it does and does not do."""

import re
import subprocess
import sys
from typing import get_type_hints

import pytest

import linertwin
from tests.support.cases import triangle
from tests.support.places import ROOT


def python(code, folder):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")


def test_every_public_name_resolves():
    homes = {name for names in linertwin._HOMES.values() for name in names}
    assert homes | {"figures", "tables", "__version__"} == set(dir(linertwin))
    assert all(getattr(linertwin, name) for name in linertwin.__all__)


def test_the_manual_lists_every_public_name_and_only_attributes_that_exist():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert set(linertwin.__all__) <= set(re.findall(r"`(\w+)`", page))
    results = page.partition("## Results")[2].partition("## Inputs")[0]
    rows = re.findall(r"^\| `(\w+)` \|(.*)", results, re.MULTILINE)
    assert len(rows) >= 12
    run = linertwin.simulate(linertwin.plan(triangle()), "calm", weeks=1)
    for name, cell in rows:
        kind = getattr(linertwin, name)
        known = {*dir(run if name == "Run" else kind), *get_type_hints(kind)}
        assert set(re.findall(r"`(\w+)`", cell)) <= known, name


@pytest.mark.parametrize("culprit", ["analysis.py", "twin.py", "scenarios/__init__.py"])
def test_a_users_file_that_hides_a_package_is_named(tmp_path, culprit):
    (tmp_path / culprit).parent.mkdir(exist_ok=True)
    (tmp_path / culprit).write_text("")
    last_line = python("import linertwin", tmp_path).stderr.splitlines()[-1]
    assert culprit.removesuffix("/__init__.py") in last_line
    assert "Rename it" in last_line


@pytest.mark.slow
def test_a_plain_folder_of_the_same_name_hides_nothing(tmp_path):
    (tmp_path / "scenarios").mkdir()
    assert python("import linertwin; linertwin.load_scenario('calm')", tmp_path).returncode == 0


@pytest.mark.slow
def test_help_loads_no_heavy_library_and_a_simulation_no_solver(tmp_path):
    loaded = "; import sys; print(*(m for m in {} if m in sys.modules))"
    heavy = loaded.format(["numpy", "pandas", "pydantic", "pyomo", "matplotlib"])
    done = python("from linertwin._cli.main import build_app; build_app()" + heavy, tmp_path)
    assert (done.returncode, done.stdout.strip()) == (0, "")
    linertwin.plan(triangle()).save(tmp_path / "plan.json")
    solvers = loaded.format(["pyomo", "highspy"])
    done = python("import linertwin; linertwin.simulate('plan.json')" + solvers, tmp_path)
    assert (done.returncode, done.stdout.strip()) == (0, "")
