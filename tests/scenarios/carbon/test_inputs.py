"""What a rule needs is refused by name, and never guessed."""

import re

import pytest

import linertwin
from linertwin import InputError
from tests.support.carbon import OIL, atlantic, rules

PLAIN = OIL | {"standard": None}
BIO = {"fuel": "bio", "usd_per_tonne": 1, "co2_tonnes_per_tonne": 0, "standard": "biodiesel"}
BLEND = PLAIN | {"fuel": "mix", "blend": ["oil", "bio"], "blend_shares": [0.5, 0.5]}


def ports(country):
    return {"ports": [{"port": "US", "country": "us"}, {"port": "EU", "country": country}]}


def ship(**changes):
    return {"vessels": [atlantic().vessels[0].replace(**changes)]}


@pytest.mark.parametrize(
    ("changes", "settings", "words"),
    [
        (ports(None), {"ets_usd_per_tonne": 0}, "need the country of EU."),
        (ports("UK"), {"fueleu": True}, "country of EU (not 'UK')"),
        (ports("Netherlands"), {"fueleu": True}, "ISO 3166"),
        ({"fuels": [PLAIN]}, {"fueleu": True}, "fuel 'oil' its mj_per_gram, well_to_tank_g_per_mj"),
        ({"fuels": [BIO | {"fuel": "oil"}]}, {"fueleu": True}, "its well_to_tank_g_per_mj."),
        ({"fuels": [BIO | {"fuel": "oil"}]}, {"worst_cii": "C"}, "its well_to_tank_g_per_mj."),
        (ship(capacity_teu=4000, deadweight_tonnes=None), {"worst_cii": "C"}, "give ship a dead"),
        ({}, {"fueleu": True, "usd_per_euro": None}, "Give usd_per_euro"),
        ({}, {"year": 2031, "worst_cii": "C"}, "no rating after 2030"),
        ({}, {"transshipment_ports": ["EV"]}, "no port 'EV'"),
        ({"fuels": [OIL | {"standard": "lng-diesel"}]}, {}, "counts 2.75, not 3.114"),
        ({"fuels": [OIL, BIO, BLEND]}, {}, "its parts give 1.5570"),
        ({"fuels": [OIL, BLEND]}, {}, "'bio' is not in the fuels table"),
        ({"fuels": [OIL, BIO, BLEND | {"blend_shares": [0.5, 0.4]}]}, {}, "adding up to 1"),
        ({"fuels": [OIL, BLEND | {"blend": ["oil", "mix"]}]}, {}, "'mix' is a blend itself"),
        (ship(other_fuels=["gas"]), {}, "'gas' is not in the fuels table"),
        (ship(other_fuels=["bio"]) | {"fuels": [PLAIN, BIO]}, {}, "fuel 'oil' its mj_per_gram"),
    ],
)
def test_what_is_missing_or_at_odds_is_named(changes, settings, words):
    with pytest.raises(InputError, match=re.escape(words)):
        linertwin.plan(atlantic().replace(**changes), constraints=rules(**settings))


def test_what_is_assumed_is_noted():
    case = atlantic(deadweight_tonnes=None).replace(fuels=[PLAIN], **ports("MA"))
    notes = linertwin.plan(case, constraints=rules(ets_usd_per_tonne=80)).carbon["notes"]
    assert [note.split(",")[0] for note in notes] == [
        "ETS is charged on the CO₂ of oil alone",
        "EU counts as a port of call. If it is Tanger Med",
        "The deadweight of ship is an estimate from its slots",
    ]


def test_co2_by_trade_shares_the_empty_way_back_among_the_cargo():
    case = atlantic(min_speed_knots=None).replace(
        ports=[{"port": "US", "groups": ["asia"]}, {"port": "EU", "groups": ["north-europe"]}]
    )
    (trade,) = linertwin.plan(case).co2_by_trade
    assert trade["g_per_teu_km"] == pytest.approx(840 * 3.114e6 / (4000 * 4200 * 1.852))
    assert (trade["teu_per_week"], trade["published_g_per_teu_km"]) == (4000, 35.3)


@pytest.mark.parametrize("case", ["asia-europe", "china-us"])
@pytest.mark.parametrize("year", [2026, 2030])
def test_the_bundled_sets_fit_the_bundled_cases(case, year):
    limits = linertwin.load_constraints(f"carbon-{year}", case=linertwin.load_case(case))
    assert (limits.carbon_rules.year, limits.carbon_rules.charging) == (year, ["ets", "fueleu"])
    assert "assumptions" in limits.description


def test_shares_may_be_written_as_percentages(tmp_path):
    linertwin.init(tmp_path, source="asia-europe")
    fuels = tmp_path / "fuels.csv"
    text = fuels.read_text("utf-8-sig").replace("0.7|0.3", "70% | 30 %")
    fuels.write_text(text.replace("lfo,,,,,", "LFO,,,,,1.5%"), "utf-8")
    oil, _, blend = linertwin.load_case(tmp_path).fuels
    assert (oil.standard, oil.slip_share, blend.blend_shares) == ("lfo", 0.015, (0.7, 0.3))
