"""The command line as a whole: its help, and its agreement with the Python API."""

import inspect
import json
import re
from collections import defaultdict

import pytest
import typer
from typer.testing import CliRunner

import linertwin
from linertwin._api.commands import typed_command
from linertwin._cli.main import build_app
from tests.support.cases import TRIANGLE, triangle

APP = build_app()
COMMANDS = dict(typer.main.get_command(APP).commands)
COMMANDS["import linerlib"] = COMMANDS.pop("import").commands["linerlib"]
PLURALS = {"scenario": "scenarios", "policy": "policies", "target": "targets", "plan": "plans"}


@pytest.mark.parametrize("name", ["", "import", *COMMANDS])
def test_help_is_whole_and_free_of_python_at_80_columns(name):
    done = CliRunner().invoke(APP, [*name.split(), "--help"], terminal_width=78)
    assert done.exit_code == 0
    assert max(map(len, done.stdout.splitlines())) <= 80
    assert not re.search(r"<[\w\[\]]+>|[{}]|default:\s+\(|[a-z]\.\.\.$", done.stdout, re.M)


def test_an_option_has_one_meaning_in_every_command():
    texts = defaultdict(set)
    for command in COMMANDS.values():
        for param in command.params:
            texts[param.opts[0]].add((param.metavar, param.help.split(". ")[0].rstrip(".")))
    # What is written differs from command to command, and `harden` limits the whole job.
    assert {name for name, own in texts.items() if len(own) > 1} == {"--out", "--time-limit"}


@pytest.mark.parametrize("name", sorted(COMMANDS.keys() - {"list"}))
def test_a_command_has_the_defaults_of_its_verb(name):
    verb = inspect.signature(getattr(linertwin, re.sub("[ -]", "_", name))).parameters
    compared = 0
    for key, param in inspect.signature(COMMANDS[name].callback).parameters.items():
        if own := verb.get(key) or verb.get(PLURALS.get(key)):
            default = param.default[0] if isinstance(param.default, list) else param.default
            # In Python, results need no folder.
            if (key, own.default) != ("out", None):
                assert str(default) == str(None if own.default == () else own.default), key
            compared += 1
    assert compared


def test_a_recorded_command_never_passes_python_objects_off_as_bundled_ones():
    options = {"policy": linertwin.Recover(name="recover", slips=False), "frontier": True}
    assert typed_command("harden", "my case", options | {"gap": None, "alpha": [0, 1]}) == (
        "linertwin harden 'my case' --policy '<recover, made in Python>' --frontier "
        "--alpha 0 --alpha 1"
    )


@pytest.mark.parametrize(("file", "name"), [("today", "today"), ("plan", "baseline-a0")])
def test_a_plan_takes_the_name_of_its_file(tmp_path, file, name):
    linertwin.init(case := tmp_path / "case", source=triangle())
    out = tmp_path / f"{file}.json"
    done = CliRunner().invoke(APP, ["plan", str(case), "--alpha", "0", "--out", str(out), "--json"])
    assert json.loads(done.stdout)["name"] == linertwin.load_plan(out).name == name


@pytest.mark.slow
def test_doubts_about_a_case_and_the_basis_of_its_figures_are_said_plainly(cli, tmp_path):
    demand = [*TRIANGLE["demand"][::2], TRIANGLE["demand"][1] | {"rejection_usd_per_teu": 1}]
    linertwin.init(tmp_path / "case", source=triangle(demand=demand))
    (tmp_path / "case" / "fuels.csv").write_text(
        "fuel,usd_per_tonne,co2_tonnes_per_tonne,colour\noil,100,3,black\n"
    )
    done = cli("plan", "case", "--alpha", "0")
    [line] = [line for line in done.stderr.splitlines() if "colour" in line]
    assert line.startswith("Warning: case: ")
    assert "for each TEU demanded" in " ".join(done.stdout.split())
