"""The README's and the manual's own commands and code, run at a small size."""

import re
import shlex

import pytest

from tests.support.places import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

# The last of a repeated option holds, so these shrink whatever the page asks for.
SMALL = {
    "plan": "--gap 0.05",
    "simulate": "--weeks 4",
    "batch": "--weeks 4 --replications 2",
    "forecast": "--weeks 2 --replications 20 --workers 1 --no-actions",
    "harden": "--weeks 4 --replications 2 --time-limit 1",
    "study": "--weeks 4 --replications 2 --alpha 0.9 --gap 0.05",
}
# A line, with the text that it pastes into a file if it is `cat > FILE <<'END'`.
COMMAND = re.compile(r"^(.+)\n(?:(?<=<<'END'\n)((?s:.*?\n))END\n)?", re.MULTILINE)


def blocks(page):
    return re.findall(r"```(sh|python)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "name",
    [
        "README.md",
        "docs/tutorial.md",
        "docs/twin.md",
        "docs/inputs.md",
        "docs/calibration.md",
        "docs/forecast.md",
    ],
)
def test_a_pages_commands_and_code_run_in_order(name, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran = 0
    for language, text in blocks(ROOT / name):
        if language == "python":
            exec(text, {"__name__": "__main__"})
            continue
        for line, pasted in COMMAND.findall(text.replace("\\\n", " ")):
            if pasted:
                (tmp_path / line.split()[2]).write_text(pasted, "utf-8")
            elif line.startswith("rm "):
                (tmp_path / line.split()[1]).unlink()
            elif line.startswith("linertwin "):
                _, verb, *words = shlex.split(line, comments=True)
                cli(verb, *words, *SMALL.get(verb, "").split())
                ran += 1
    assert ran >= (1 if "calibration" in name else 2)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
