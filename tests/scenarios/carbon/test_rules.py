"""The carbon formulas, against published worked figures."""

import typing

import pytest

from scenarios.carbon import cii, ets, fueleu, scope
from scenarios.carbon.law import law
from scenarios.carbon.makeup import Makeup
from scenarios.inputs.carbon_rules import CarbonRules
from scenarios.inputs.case import Port
from scenarios.inputs.fuels import Fuel, Standard

HFO, MGO = Makeup.of("hfo"), Makeup.of("mgo")
PORTS = {
    code: Port(port=code, country=code[:2])
    for code in ["USHOU", "NLRTM", "DEBRV", "SGSIN", "GBSOU", "MAPTM", "EGPSE", "ESALG", "NOOSL"]
}


def shares(rule, codes):
    stops = [CarbonRules(year=2026).standing_of(rule, PORTS[code]) for code in codes.split()]
    return scope.shares_along(stops[1:], stops[:1], [])


@pytest.mark.parametrize(
    ("codes", "legs", "stays"),
    [
        ("USHOU NLRTM DEBRV SGSIN", [0.5, 1, 0.5], [1, 1, 0]),
        ("USHOU NLRTM GBSOU DEBRV SGSIN", [0.5, 0.5, 0.5, 0.5], [1, 0, 1, 0]),
        ("SGSIN MAPTM NLRTM", [0.5, 0.5], [0.5, 1]),
        ("NLRTM MAPTM EGPSE ESALG", [1, 1, 1], [1, 1, 1]),
        ("SGSIN EGPSE USHOU", [0, 0], [0, 0]),
    ],
)
def test_a_voyage_runs_from_one_port_of_call_to_the_next(codes, legs, stays):
    assert shares("ets", codes) == (legs, stays)


def test_norway_is_inside_the_ets_and_outside_fueleu():
    assert shares("ets", "NLRTM NOOSL") == ([1], [1])
    assert shares("fueleu", "NLRTM NOOSL") == ([0.5], [0])
    assert (len(law()["ets"]["countries"]), len(law()["fueleu"]["countries"])) == (29, 27)


def test_a_transshipment_port_is_known_by_its_name_or_by_the_rules():
    rules = CarbonRules(year=2026, transshipment_ports=["PSD"])
    ports = [("TNG", "Tanger-Med"), ("PSD", ""), ("CAS", "Casablanca")]
    standings = [rules.standing_of("ets", Port(port=x, name=n, country="MA")) for x, n in ports]
    assert standings == [None, None, 0]


@pytest.mark.parametrize(("fuel", "tonnes"), [("hfo", 3.1631), ("lfo", 3.2001), ("mgo", 3.2551)])
def test_the_ets_counts_methane_and_nitrous_oxide_from_2026(fuel, tonnes):
    assert ets.allowances_per_tonne(Makeup.of(fuel), 2026) == pytest.approx(tonnes, abs=5e-5)


def test_the_ets_is_phased_in_on_co2_alone():
    due = [ets.allowances_per_tonne(HFO, year) for year in (2023, 2024, 2025)]
    assert due == pytest.approx([0, 0.4 * 3.114, 0.7 * 3.114])
    plain = Makeup.of(None, co2=3.114)
    assert ets.allowances_per_tonne(plain, 2026) == 3.114
    assert [ets.leaves_out_gases(plain, year) for year in (2025, 2026)] == [False, True]


@pytest.mark.parametrize(
    ("fuel", "intensity", "within"),
    [
        ("hfo", 91.744, 5e-4),
        ("lfo", 91.392, 5e-4),
        ("mgo", 90.767, 5e-4),
        ("lng-otto-medium", 89.20, 5e-3),
        ("lng-otto-slow", 82.87, 5e-3),
        ("lng-diesel", 76.08, 5e-3),
        ("methanol", 103.15, 5e-3),
    ],
)
def test_well_to_wake_intensities(fuel, intensity, within):
    assert fueleu.g_per_mj(Makeup.of(fuel)) == pytest.approx(intensity, abs=within)


def test_the_fueleu_limit_steps_down_every_five_years():
    years = {2025: 2, 2029: 2, 2030: 6, 2035: 14.5, 2040: 31, 2045: 62, 2050: 80, 2070: 80}
    for year, less in years.items():
        assert fueleu.limit_g_per_mj(year) == pytest.approx(91.16 * (1 - less / 100))
    assert fueleu.limit_g_per_mj(2024) is None


def test_fueleu_penalties_in_2025():
    limit = fueleu.limit_g_per_mj(2025)
    assert fueleu.Pool({HFO: 1}, limit).penalty_euros == pytest.approx(62.21, abs=0.005)
    assert fueleu.Pool({HFO: 12_000, MGO: 1400}, limit).penalty_euros == pytest.approx(
        802_011, abs=5
    )
    assert fueleu.Pool({HFO: 5, Makeup.of("lng-diesel"): 1}, limit).penalty_euros == 0


def test_a_ship_attains_a_c():
    scale = cii.Scale(95_000, HFO.cii_co2, 2025)
    attained = scale.attained(18_000, 85_000)
    assert (attained, scale.required) == pytest.approx((6.941, 6.645), abs=5e-4)
    assert cii.letter_of(attained / scale.required) == "C"


def test_cii_letters_reductions_and_the_deadweight_fit():
    ratios = 0.83, 0.831, 0.94, 0.941, 1.07, 1.071, 1.19, 1.191
    assert "".join(map(cii.letter_of, ratios)) == "ABBCCDDE"
    reference = 1984 * 95_000**-0.489
    less = [
        100 * (1 - cii.Scale(95_000, 3, year).required / reference) for year in range(2023, 2031)
    ]
    assert less == pytest.approx([5, 7, 9, 11, 13.625, 16.25, 18.875, 21.5])
    assert cii.estimated_deadweight(10_000) == pytest.approx(37 * 10**3.5)
    assert cii.estimated_deadweight(4700) is None


def test_a_blend_is_its_parts_by_mass_and_a_biofuel_is_counted_as_each_rule_asks():
    def fuel(name, co2, **more):
        return Fuel(fuel=name, usd_per_tonne=0, co2_tonnes_per_tonne=co2, **more)

    fuels = {
        "oil": fuel("oil", 3.114, standard="hfo"),
        "bio": fuel("bio", 0, standard="biodiesel", well_to_tank_g_per_mj=14.9),
    }
    b30 = fuel("b30", 2.18, blend=["oil", "bio"], blend_shares=[0.7, 0.3]).makeup(fuels)
    # As the regulation puts it: the CO₂ of burning is taken off upstream, and added at the funnel.
    bio = 14.9 - 2.834 / 0.037 + (2.834 + 25 * 0.00005 + 298 * 0.00018) / 0.037
    mj = 0.7 * 40_500, 0.3 * 37_000
    assert fueleu.g_per_mj(b30) == pytest.approx((91.7442 * mj[0] + bio * mj[1]) / sum(mj))
    assert ets.allowances_per_tonne(b30, 2026) == pytest.approx(0.7 * 3.114 + 0.0491)
    assert b30.cii_co2 == pytest.approx(0.7 * 3.114 + 0.3 * 14.9 * 0.037)
    assert Makeup.of("biodiesel", well_to_tank=50).cii_co2 == 3.206


def test_every_standard_fuel_is_in_the_data():
    assert set(typing.get_args(Standard)) == set(law()["fuels"])
