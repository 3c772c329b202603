"""Files that earlier releases wrote must open, whole, in every later one. Never regenerate them."""

import shutil
from pathlib import Path

import pytest

import linertwin
from tests.support.cases import triangle

V1 = Path(__file__).parent / "stored" / "v1"


@pytest.mark.parametrize("name", ["case", "case.xlsx"])
def test_a_case(name):
    assert linertwin.load_case(V1 / name) == triangle()


def test_a_frontier_and_its_plans():
    cheapest = linertwin.load_frontier(V1 / "study" / "frontier").plans[0]
    assert (cheapest.alpha, cheapest.ships, cheapest.co2_tonnes) == (0, 2, 900)
    assert linertwin.simulate(cheapest, "calm", weeks=4).cost_per_teu == pytest.approx(
        cheapest.cost_per_teu
    )


@pytest.mark.slow
def test_a_study_and_its_batch(tmp_path):
    batch = linertwin.load_batch(V1 / "study" / "batch")
    assert (len(batch.runs), list(batch.scenarios)) == (4, ["normal"])
    linertwin.report(linertwin.load_study(V1 / "study"), out=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("triangle", "Run the 2-ship plan", "and lack realised"))


def test_a_hardening():
    hardening = linertwin.load_hardening(V1 / "hardening")
    assert hardening.improved
    assert hardening.pairs == {hardening.baseline.name: hardening.plan.name}
    assert len(hardening.levers) == 7


@pytest.mark.slow
@pytest.mark.usefixtures("short_pages")
@pytest.mark.parametrize("kind", ["batch", "study", "hardening"])
def test_what_an_earlier_twin_began_is_not_resumed_and_stays_whole(kind, tmp_path):
    folder = tmp_path / kind
    shutil.copytree(V1 / ("study/batch" if kind == "batch" else kind), folder)
    before = {path: path.read_bytes() for path in folder.rglob("*.*") if path.is_file()}
    options = {"scenarios": "normal", "replications": 3, "weeks": 4, "workers": 1, "out": folder}
    verb = {"batch": linertwin.batch, "study": linertwin.study, "hardening": linertwin.harden}[kind]
    with pytest.raises(linertwin.InputError, match=rf"a {kind} that linertwin 0\.1\.0 began"):
        verb(folder if kind == "batch" else triangle(), **options)
    assert {path: path.read_bytes() for path in before} == before
    linertwin.report(folder, out=tmp_path / "report.html")
