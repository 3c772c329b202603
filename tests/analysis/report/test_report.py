"""The page and its figures: users' text, awkward results, labels, the map and a real browser."""

import base64
import html
import io
import itertools
import json
import re
from dataclasses import replace
from html.parser import HTMLParser
from types import SimpleNamespace
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest

import linertwin
from analysis.compare.outcomes import outcomes_of
from analysis.figures.scales import scale_for, share_span
from analysis.report.assumptions import assumptions
from linertwin import InputError, figures
from tests.support import browser
from tests.support.cases import TRIANGLE, triangle

pytestmark = pytest.mark.slow

NAMES = {"A": "<script>alert(1)</script>", "B": "=1+1", "C": "$\\x$ 上海"}
PLACES = {"A": (121.5, 31.2), "B": (-122.3, 47.6), "C": (-87.6, 41.9)}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data

    @property
    def drawings(self):
        images = (x.partition("base64,")[2] for x in self.addresses if "image/svg" in x)
        return [ElementTree.fromstring(base64.b64decode(image)) for image in images]


def texts(drawing):
    return ["".join(x.itertext()) for x in drawing.iter("{http://www.w3.org/2000/svg}text")]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    ports = [
        port | dict(zip(("longitude", "latitude"), PLACES[port["port"]], strict=True))
        for port in TRIANGLE["ports"]
    ]
    text = json.dumps(TRIANGLE | {"ports": ports})
    for code, name in NAMES.items():
        text = text.replace(f'"{code}"', json.dumps(name))
    case = linertwin.Case.model_validate_json(text.replace("triangle", "<img src=x>"))
    strike = {"kind": "strike", "ports": [NAMES["B"]], "start_day": 7, "days": 10}
    scenario = linertwin.load_scenario("normal").replace(
        name="$a$ <b>", disruptions={"strike": strike}
    )
    out = tmp_path_factory.mktemp("study")
    return linertwin.study(
        case, out=out, alphas=[0, 1], scenarios=scenario, replications=3, weeks=8, workers=1
    )


@pytest.fixture(scope="module")
def hardening(study):
    plain = study.batch.plans["baseline-a1"]
    padded = linertwin.Constraints(name="padded", slack_hours_per_call=40)
    plans = [plain, linertwin.plan(plain.case, alpha=1, constraints=padded)]
    return SimpleNamespace(
        confirmation=linertwin.batch(
            plans, scenarios=study.batch.scenarios.values(), replications=2, weeks=8, workers=1
        ),
        plan=plans[1],
        baseline=plain,
        pairs={"baseline-a1": "padded-a1"},
        findings=["Slack pays.", "One ship more."],
        levers=pd.DataFrame(
            {"lever": ["slack"], "generalised_cost_per_teu": [1.0], "saving_share": [0.125]}
        ).assign(on_time_share=0.9),
        command="linertwin harden",
    )


def test_names_stay_text_in_the_page_and_its_figures(study):
    page = Page(study.report)
    assert "b" not in page.tags
    assert study.report.read_text(encoding="utf-8").count("<script") == 2  # and its data
    assert all(address.startswith(("data:", "#")) for address in page.addresses)
    assert all(name in page.text for name in NAMES.values())
    drawn = [text for drawing in page.drawings for text in texts(drawing)]
    assert {NAMES["B"], NAMES["C"], "Under $a$ <b>"} <= set(drawn)
    assert any(text.startswith("<script>") for text in drawn)


def test_names_stay_text_in_the_exports(study):
    cells = openpyxl.load_workbook(study.folder / "tables.xlsx")["service"].iter_rows()
    kinds = {x.value: x.data_type for row in cells for x in row if x.value in NAMES.values()}
    assert kinds == dict.fromkeys(NAMES.values(), "s")
    table = pd.read_csv(study.folder / "tables" / "service.csv")
    assert set(table["destination"]) == {NAMES["A"], "'=1+1", NAMES["C"]}


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    if browser.WHY_NOT:
        pytest.skip(browser.WHY_NOT)
    with browser.launched(tmp_path_factory.mktemp("profile")) as opened:
        yield opened
        assert opened.faults == []


@pytest.mark.parametrize("size", [(360, 800), (1280, 720)])
def test_the_page_opens_offline_with_its_answer_on_the_first_screen(study, chromium, size):
    chromium.open(study.report, *size)
    assert chromium.value("document.documentElement.scrollWidth") <= size[0]
    assert chromium.value("document.querySelector('h1').textContent") == study.answer[0]
    assert chromium.value("answer.querySelector('dl').getBoundingClientRect().bottom") < size[1]
    loaded = chromium.value("[...document.images].map(image => image.naturalWidth > 0)")
    assert loaded == [True] * len(Page(study.report).drawings)
    assert chromium.faults == []


def test_the_slider_moves_the_ships_and_names_stay_text(study, chromium):
    def on_day(day):
        return chromium.value(
            f"{{ const slider = document.getElementById('replay-day'); slider.value = {day}; "
            "slider.dispatchEvent(new Event('input')); "
            "[document.getElementById('replay-status').textContent, "
            "document.getElementById('replay-map').toDataURL()] }"
        )

    chromium.open(study.report, 1280, 720)
    (before, first), (_, second), (during, _) = on_day(1), on_day(4), on_day(16.5)
    assert before.startswith("Day 1, week 1: ")
    assert first != second
    assert f"{NAMES['B']}: strike" not in before
    assert re.search(
        rf"^Day 16, week 3: .* {re.escape(NAMES['B'])}: strike, \d ships? wait", during
    )
    tips = chromium.value(
        "{ const map = document.getElementById('replay-map'), box = map.getBoundingClientRect(); "
        "const seen = new Set(); for (let x = 0; x < box.width; x += 20) "
        "for (let y = 0; y < box.height; y += 20) { map.dispatchEvent(new PointerEvent("
        "'pointermove', { clientX: box.left + x, clientY: box.top + y })); "
        "seen.add(tip.innerHTML); } [...seen] }"
    )
    assert html.escape(NAMES["A"]) in tips
    assert chromium.faults == []


def test_a_chart_shows_the_value_under_the_pointer_and_a_table_sorts(study, chromium):
    chromium.open(study.report, 1280, 720)
    marks = chromium.value("JSON.parse(answer.querySelector('img').dataset.tips)")
    realised = [mark for mark in marks if "Realised" in mark[4]]
    best, other = sorted(study.table["generalised_cost_per_teu"])
    assert f"Realised: {best:,.0f} ±" in chromium.point_at("#answer img", *realised[0][:2])
    assert realised[0][0] < realised[1][0]  # the cheaper lies to the left, and above
    assert realised[0][1] < realised[1][1]
    assert chromium.point_at("#answer img", 0.01, 0.01) is None

    def after_a_click():
        return chromium.value(
            "{ const head = [...document.querySelectorAll('.sortable th')]"
            ".find(x => x.textContent == 'Generalised cost, USD/TEU'); head.click(); "
            "[...head.closest('table').tBodies[0].rows]"
            ".map(x => x.querySelectorAll('td')[1].textContent.match(/([\\d,]+) ±/)[1]) }"
        )

    shown = [f"{best:,.0f}", f"{other:,.0f}"]
    assert [after_a_click(), after_a_click()] == [shown, shown[::-1]]


def test_only_our_own_page_is_replaced(study, tmp_path):
    (page := tmp_path / "report.html").write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        linertwin.report(study.folder, out=page)
    assert page.read_text() == "mine"
    with pytest.raises(InputError, match="holds no results of the twin"):
        linertwin.report(study.folder / "frontier")


@pytest.mark.usefixtures("short_pages")
def test_a_hardening_stands_beside_a_study_only_if_it_met_the_same_world(
    study, hardening, tmp_path
):
    page = Page(linertwin.report(study, hardened=hardening, out=tmp_path / "both.html"))
    assert all(text in page.text for text in ("Slack pays.", "12.5%"))
    assert any("Hardened" in texts(drawing) for drawing in page.drawings)

    def legend(figure):
        return [text.get_text() for text in figure.legends[0].get_texts()]

    assert "Hardened" in legend(figures.frontier(hardening))
    longer = replace(hardening.confirmation, manifest=study.batch.manifest | {"weeks": 9})
    other = SimpleNamespace(**vars(hardening) | {"confirmation": longer})
    assert "Hardened" not in legend(figures.frontier(study, hardened=other))


@pytest.mark.usefixtures("short_pages")
def test_a_hardening_knows_nothing_of_the_best_plan_on_paper(hardening, tmp_path):
    page = Page(linertwin.report(hardening, out=tmp_path / "own.html"))
    assert "Slack pays." in page.text
    assert not re.search("best (plan )?on paper", page.text, re.IGNORECASE)
    assert "Running the 2-ship plan for padded in place of the 1-ship plan" in page.text.replace(
        " (unstable)", ""
    )
    assert "Planned flows: 2-ship plan for padded" in [
        text for x in page.drawings for text in texts(x)
    ]


def test_constraint_sets_that_share_a_name_are_each_listed(hardening):
    batch, padded = hardening.confirmation, hardening.plan
    namesake = padded.model_copy(
        update={"constraints": padded.constraints.replace(slack_hours_per_call=30)}
    )
    outcomes = outcomes_of(replace(batch, plans=batch.plans | {"baseline-a1": namesake}))
    (table,) = [
        x for x in assumptions(outcomes, "") if getattr(x, "title", "") == "Constraint sets"
    ]
    assert {name.note: settings.note for name, settings in table.rows} == {
        "of “baseline-a1”": "slack_hours_per_call = 30",
        "of the 2-ship plan": "slack_hours_per_call = 40",
    }


def test_bridges_side_by_side_draw_a_dollar_equally_long(study):
    drawn = share_span([figures.bridge(study, of="cost", plan=x) for x in study.batch.plans])
    one, other = (figure.axes[0].viewLim for figure in drawn)
    assert one.width == pytest.approx(other.width)
    assert one.x0 != other.x0


def test_a_long_tail_does_not_squash_the_destinations(study):
    batch = replace(study.batch, by_pair=study.batch.by_pair.assign(p95_days=999.0))
    (axes,) = figures.service(batch).axes
    assert axes.get_xlim()[1] < 2.5 * batch.by_pair["days_per_teu"].max()
    assert [text.get_text() for text in axes.texts] == ["999 d"] * 3


def test_weekly_transit_times_are_marked_as_too_low_if_cargo_never_arrived(study):
    def title(undelivered_teu):
        runs = study.batch.runs.assign(undelivered_teu=undelivered_teu)
        return figures.weekly(replace(study.batch, runs=runs)).axes[-1].get_title("left")

    assert "never arrived" in title(5.0)
    assert "never arrived" not in title(0.0)


def test_one_plan_with_no_coordinates_that_delivers_nothing_still_gets_a_page(tmp_path):
    shut = {"kind": "closure", "ports": ["A", "B", "C"], "start_day": 0, "days": "forever"}
    scenario = linertwin.Scenario(name="shut", disruptions={"all": shut})
    batch = linertwin.batch(
        linertwin.plan(triangle()),
        scenarios=scenario,
        sweep={"disruptions.all.start_day": [0]},
        targets="days_per_teu<=5",
        replications=1,
        weeks=1,
        workers=1,
    )
    assert batch.runs["cost_per_teu"].isna().all()
    page = Page(linertwin.report(batch, out=tmp_path / "report.html"))
    assert "cannot be priced" in page.text
    assert not any("Equal generalised cost" in texts(drawing) for drawing in page.drawings)
    assert not re.search(r"\bnan\b", page.text, re.IGNORECASE)


@pytest.mark.filterwarnings("ignore:Glyph")
def test_a_figure_saves_in_three_formats_and_names_what_it_lacks(study):
    figure = figures.service(study)
    for kind, start in (("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")):
        figure.savefig(file := io.BytesIO(), format=kind)
        assert file.getvalue().startswith(start)
    with pytest.raises(InputError, match="Did you mean 'baseline-a1'"):
        figures.bridge(study, plan="baselin-a1")
    with pytest.raises(InputError, match="not a Frontier"):
        figures.frontier(study.frontier)


def test_crowded_labels_do_not_overlap(study):
    plan = study.batch.plans["baseline-a1"]
    plans = {f"candidate {number}": plan for number in range(8)}
    batch = linertwin.batch(plans, scenarios="calm", replications=1, weeks=2, workers=1)
    (axes,) = figures.frontier(batch).axes
    boxes = [text.get_window_extent() for text in axes.texts if text.get_text()]
    assert len(boxes) >= 8
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_an_extreme_point_does_not_squash_the_rest_unless_it_leads():
    costs = [751, 775, 828, 853, 892, 959, 1035, 2002]
    scale = scale_for(costs)
    assert (1035 - 751) / (scale.high - scale.low) > 0.6
    assert 1035 < scale.drawn(2002) < scale.high
    assert scale_for(costs, keep=[2002]).drawn(2002) == 2002
    assert scale_for(costs[:-1]).drawn(1035) == 1035
