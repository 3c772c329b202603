"""The README's and the manual's own commands, code and settings, run at a small size."""

import re
import shlex
import shutil
import tomllib

import pytest
from pydantic import ValidationError
from typer.testing import CliRunner

import linertwin
from analysis.paper.experiments import load_paper
from linertwin._api import reports
from linertwin._cli.main import build_app
from scenarios.io.constraint_files import ConstraintFile
from tests.support.cases import triangle
from tests.support.places import LINERLIB, PANAMA, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

_FEW = {"weeks": 4, "replications": 2, "workers": 1}
# What each verb is given in place of what a page asks for, from a command or from Python.
SMALL = {
    "plan": {"gap": 0.2},
    "frontier": {"gap": 0.2, "alphas": [0.2, 0.5], "time_steps": 1, "co2_steps": 0, "workers": 1},
    "simulate": {"weeks": 4},
    "batch": _FEW | {"scheduler": None},
    "forecast": {"weeks": 2, "replications": 20, "workers": 1, "actions": False},
    "harden": _FEW | {"time_limit": 1},
    "study": _FEW | {"alphas": [0.5], "gap": 0.2},
}
# Outside data, by its name in the pages. An example that needs it runs where it is there.
OUTSIDE = {"LINERLIB": LINERLIB, "port_calls.csv": PANAMA}
# A line, with the text that it pastes into a file if it is `cat > FILE <<'END'`.
COMMAND = re.compile(r"^(.+)\n(?:(?<=<<'END'\n)((?s:.*?\n))END\n)?", re.MULTILINE)


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    return [(language, text) for language, text in found if language in languages]


def has_examples(page):
    return any("linertwin" in text for _, text in blocks(page, "sh", "python"))


def as_kept(word, folder):
    """LINERLIB's result logs are found by name, as a copy may keep them all in one folder."""
    if word.startswith("LINERLIB/results/"):
        return str(next((folder / "LINERLIB").rglob(word.rsplit("/", 1)[1])))
    return word


@pytest.fixture
def small(tmp_path, monkeypatch):
    def shrunk(verb, settings):
        return lambda *given, **asked: verb(*given, **asked | settings)

    for name, settings in SMALL.items():
        monkeypatch.setattr(linertwin, name, shrunk(getattr(linertwin, name), settings))

    def small_paper():
        linertwin.init(case := tmp_path / "triangle", source=triangle(), overwrite=True)
        sets = dict.fromkeys(("delay", "cap"), "baseline")
        return load_paper().replace(case=str(case), alphas=(0, 1), cuts_percent=(35,), **sets)

    monkeypatch.setattr(reports, "load_paper", small_paper)
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.usefixtures("small")
@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_a_pages_commands_and_code_run_in_order(page, tmp_path):
    names, ran = {"__name__": "__main__"}, 0
    for language, text in blocks(page, "sh", "python"):
        needed = {name: path for name, path in OUTSIDE.items() if name in text}
        if not all(path.exists() for path in needed.values()):
            continue
        for name, path in needed.items():
            (shutil.copytree if path.is_dir() else shutil.copy)(path, tmp_path / name)
        if language == "python":
            exec(text, names)
            ran += 1
            continue
        for line, pasted in COMMAND.findall(text.replace("\\\n", " ")):
            if pasted:
                (tmp_path / line.split()[2]).write_text(pasted, "utf-8")
            elif line.startswith("rm "):
                (tmp_path / line.split()[1]).unlink()
            elif line.startswith("linertwin "):
                words = [as_kept(word, tmp_path) for word in shlex.split(line, comments=True)[1:]]
                done = CliRunner().invoke(build_app(), words, catch_exceptions=False)
                assert done.exit_code == 0, f"{line}\n{done.output}"
                ran += 1
    assert ran


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_example_hides_from_that_test(page):
    assert [text for _, text in blocks(page, "", "text") if re.match(r"linertwin \w", text)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_settings_are_a_constraint_sets_or_a_scenarios(page):
    for _, text in blocks(page, "toml"):
        settings = tomllib.loads(text)
        try:
            ConstraintFile.model_validate(settings)
        except ValidationError:
            settings.pop("extends", None)
            linertwin.Scenario.model_validate(settings)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
