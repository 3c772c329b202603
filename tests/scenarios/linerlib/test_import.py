"""LINERLIB's files become a case whose costs are the published ones."""

import json

import pytest

import linertwin
from linertwin import Constraints, InputError
from scenarios.inputs.tariffs import Bill
from scenarios.io.deployment_files import read_deployment
from scenarios.plans.rotation import rotation_of
from tests.support.places import LINERLIB, needs

needs_linerlib = needs(LINERLIB)

# An invented instance in LINERLIB's form, with the oddities that its larger instances have.
FILES = {
    "fleet_data.csv": """\
Vessel class|Capacity FFE|TC rate daily (fixed Cost)|draft|minSpeed|maxSpeed|designSpeed|\
Bunker ton per day at designSpeed|Idle Consumption ton/day|panamaFee|suezFee
Small|100|5000|8|10|14|12|24|2.4|7000|9000
Large|500|11000|13|12|20|16|48|4.8||30000""",
    "fleet_Toy.csv": "Vessel class|Quantity\nSmall|5\nLarge|2",
    "Demand_Toy.csv": """\
Origin|Destination|FFEPerWeek|Revenue_1|TransitTime
AAAAA|BBBBB| 30 |1000|9
BBBBB|CCCCC|10|800|20
AAAAA|BBBBB|10|2000|7""",
    "ports.csv": """\
UNLocode|name|D_Region|Longitude|Latitude|Draft|CostPerFULL|CostPerFULLTrnsf|\
PortCallCostFixed|PortCallCostPerFFE
AAAAA|Aa|Far North|1|2|14|100|60|1000|2
BBBBB|Bb|Far North|3|4|14|NULL|NULL|2000|4
CCCCC|Cc|South|5|6|9|80|40|-500|10
DDDDD|Unused|NULL|NULL|NULL||NULL|NULL||""",
    "dist_dense.csv": """\
fromUNLOCODe|ToUNLOCODE|Distance|Draft|IsPanama|IsSuez
AAAAA|BBBBB|1728|12|1|0
AAAAA|BBBBB|2000||0|0
BBBBB|AAAAA|1728||0|0
BBBBB|CCCCC|900||0|0
CCCCC|BBBBB|900||0|0""",
}


@pytest.fixture
def toy(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text.replace("|", "\t"))

    def run(rotations, **options):
        (tmp_path / "rotations").write_text(rotations)
        given = {"instance": "toy", "rotations": tmp_path / "rotations", "out": tmp_path / "out"}
        return linertwin.import_linerlib(tmp_path, **given | options)

    return run


def rots(*services):
    keys = ("rot_class", "rot_num_v", "rot_calls")
    return json.dumps(
        [
            dict(zip(keys, (vessel, ships, [c * 5 for c in calls]), strict=True), rot_id=number)
            for number, (vessel, ships, calls) in enumerate(services)
        ]
    )


def log(charter):
    return (
        "service 0 service id 0\ncapacity 100\n # vessels 2\n0\tAAAAA\tAa\n1\tBBBBB\tBb\n\n"
        " speed 12\n Port call cost 3600\n Total bunker cost at 600 USD for one round trip 175680\n"
        f" Total TC cost {charter}\n Canal Cost 7000\n ---Flow Solution---\n0.5 service id 0\n"
    )


def weekly_usd(written):
    case, bill = written.case, Bill()
    for service in read_deployment(written.files[-1], case):
        route, vessel = case.route[service.route], case.vessel[service.vessel]
        miles = rotation_of(case, Constraints(), route, vessel, 1).distance_nm
        knots = miles / (168 * service.ships_per_line - 24 * len(route.calls))
        rotation = rotation_of(
            case, Constraints(), route, vessel, max(knots, vessel.min_speed_knots)
        )
        bill.add(rotation.line_bill(service.ships_per_line), service.lines)
    items = ("vessels", "sailing_fuel", "port_fuel", "calls", "canal_transits")
    return [bill.usd[item] for item in items]


def test_a_service_costs_what_it_does_on_paper(toy, tmp_path):
    # 3,456 nm in 288 h is the design speed: 288 t at sea and 4.8 t in port, at 600 USD.
    written = toy(log(70_000))
    assert weekly_usd(written) == pytest.approx([70_000, 172_800, 2_880, 3_600, 7_000])
    assert not [note for note in written.warnings if "the log has" in note]
    assert linertwin.load_case(tmp_path / "out") == written.case
    merged = written.case.demand[0]
    assert (merged.teu_per_week, merged.revenue_usd_per_teu, merged.promised_days) == (80, 625, 7)
    port = written.case.port["CCCCC"]
    assert port.call_usd + 200 * port.call_usd_per_slot == -500 + 100 * 10


def test_the_capacity_variant_is_read_from_the_charter_rates(toy):
    small = toy(log(56_000)).case.vessel["Small"]
    assert (small.weekly_usd, small.available) == (28_000, 6)
    notes = toy(log(56_000), capacity="base", overwrite=True).warnings
    assert notes[-1] == (
        "s0: the log has 56,000 USD a week for vessels, and the data files give 70,000."
    )


def test_a_log_that_was_made_for_other_demand_is_reported(toy):
    def notes(penalty, carried, **options):
        totals = f"Objective without penalty: 9\nPenalty: {penalty}\ntransported % {carried}\n"
        written = toy(log(70_000) + totals, overwrite=True, **options)
        return [note for note in written.warnings if "was made for" in note]

    assert not notes(10_000, 80)  # the toy's own 50 FFE
    assert "made for 75 FFE a week, but Toy has 50" in notes("1.5e+04", 80)[0]
    assert not notes("1.5e+04", 80, demand="Demand_Toy.csv")
    assert not notes(0, 100)


def test_ships_that_are_added_to_a_service_are_priced_against_its_log(toy):
    notes = toy(log(35_000).replace("vessels 2", "vessels 1")).warnings
    assert "It is given 2" in notes[-2]
    assert notes[-1] == (
        "s0: the log has 35,000 USD a week for vessels, and the data files give 70,000."
    )


@pytest.mark.parametrize("classes", [["Small"], ["Large"], ["Small", "Large", "Large"]])
def test_a_negative_fixed_charge_costs_the_rotations_what_it_should(toy, classes):
    written = toy(rots(*((vessel, 2, "BC") for vessel in classes)))
    ffe = {"Small": 100, "Large": 500}
    on_paper = sum(2000 + 4 * ffe[vessel] - 500 + 10 * ffe[vessel] for vessel in classes)
    assert weekly_usd(written)[3] == pytest.approx(on_paper)


def test_no_ship_is_paid_to_call(toy, tmp_path):
    path = tmp_path / "ports.csv"
    path.write_text(path.read_text().replace("-500", "-1500"))
    written = toy(rots(("Small", 2, "BC")))
    assert weekly_usd(written)[3] == 2000 + 4 * 100
    assert "200 TEU would be paid to call" in written.warnings[-1]


def test_a_log_with_a_heading_a_butterfly_and_windows_line_ends_is_read(toy):
    text = (
        "Command line parameters: \nports data/ports.csv\nSeed = 14\n \n**Best found solution**\n"
        "service 0 service id 0\ncapacity 100\n # vessels 3\n Butterfly rotation \n"
        "1\tBBBBB\tBb on Sea\n0\tAAAAA\tAa\n1\tBBBBB\tBb on Sea\n12\tCCCCC\tCc\n\n"
        " speed 12.8824\nPanama canal traversed 1\n Port call cost 6500\n"
        " Total bunker cost at 600 USD for one round trip 308628\n Total TC cost 1.05e+05\n"
        " Canal Cost 7000\n ---Flow Solution--- \n0.5 service id 0\n"
    )
    written = toy(text.replace("\n", "\r\n"))
    assert written.case.routes[0].calls == ("BBBBB", "AAAAA", "BBBBB", "CCCCC")
    assert not [note for note in written.warnings if note.startswith("s0")]


def test_a_point_is_decimal_in_a_volume_with_a_warning_but_ambiguous_in_a_price(toy, tmp_path):
    path = tmp_path / "Demand_Toy.csv"
    path.write_text(path.read_text().replace("\t10\t800", "\t1.605\t800"))
    written = toy(log(70_000))
    assert written.case.demand[1].teu_per_week == 3.21
    assert "probably a thousands separator" in written.warnings[0]
    path.write_text(path.read_text().replace("\t2000", "\t2.000"))
    with pytest.raises(InputError, match=r"row 4, column Revenue_1: '2\.000' is ambiguous"):
        toy(log(70_000), overwrite=True)


def test_identical_rotations_share_a_route(toy):
    written = toy(rots(("Small", 2, "AB"), ("Small", 2, "BA"), ("Large", 2, "ABA")))
    assert [(route.route, route.max_lines) for route in written.case.routes] == [("s0", 3)]
    services = read_deployment(written.files[-1], written.case)
    assert [(s.vessel, s.lines) for s in services] == [("Small", 2), ("Large", 1)]


def test_rotations_that_break_the_rules_are_made_to_run_and_reported(toy, tmp_path):
    written = toy(rots(("Large", 1, "AB"), ("Large", 1, "BC")))
    header = " ".join((tmp_path / "out" / "case.toml").read_text("utf-8").replace("#", "").split())
    for words in ("draft is raised to 13 m", "It is given 2", "the rotations need 3"):
        assert words in " ".join(written.warnings)
        assert words in header
    plan = linertwin.plan(tmp_path / "out", alpha=0, deployment=written.files[-1])
    assert [line.ships for line in plan.lines] == [2, 1]


@pytest.mark.parametrize(
    ("rotations", "options", "words"),
    [
        (log(1), {"instance": "Toys"}, "Did you mean 'Toy'"),
        (log(1), {"capacity": "hihg"}, "Did you mean 'high'"),
        (log(1)[:40], {}, "service 0 has no '# vessels' figure"),
        ("hello", {}, "no rotation is in it"),
        (rots(("Smal", 2, "AB")), {}, "Did you mean 'Small'"),
        (rots(("Small", 2, "ABX")), {}, "no port 'XXXXX'"),
        (rots(("Small", 2, "AXY")), {}, "Name the instance"),
        (rots(("Small", 2, "ABC")), {}, "no sea leg joins"),
    ],
)
def test_wrong_input_is_refused_and_nothing_is_written(toy, tmp_path, rotations, options, words):
    with pytest.raises(InputError, match=words):
        toy(rotations, **options)
    assert not (tmp_path / "out").exists()


# Brouer, Desaulniers and Pisinger (2014): charter, sailing fuel, idle fuel, calls and canals.
PUBLISHED = {
    "Baltic": [252_000, 335_203, 19_020, 335_556, 0],
    "WAF": [1_855_000, 2_177_553, 53_100, 973_157, 0],
    "Pacific": [9_597_000, 13_283_474, 279_480, 1_423_766, 230_400],
    "WorldSmall": [35_658_000, 43_091_201, 765_120, 5_565_837, 13_935_090],
}


def imported(instance, out, **options):
    (result,) = (LINERLIB / "results").glob(f"*{instance}*")
    return linertwin.import_linerlib(
        LINERLIB, instance=instance, rotations=result, out=out, **options
    )


@pytest.mark.slow
@needs_linerlib
@pytest.mark.parametrize("instance", PUBLISHED)
def test_published_costs_are_reproduced(instance, tmp_path):
    written = imported(instance, tmp_path)
    assert weekly_usd(written) == pytest.approx(PUBLISHED[instance], abs=1)
    assert linertwin.load_case(tmp_path) == written.case
    assert len(written.warnings) == (instance == "WorldSmall")


@pytest.mark.slow
@needs_linerlib
def test_worldsmalls_corrected_demand_can_be_chosen(tmp_path):
    written = imported("WorldSmall", tmp_path, demand="Demand_WorldSmall_Fixed_Sep.csv")
    volumes = {(row.origin, row.destination): row.teu_per_week for row in written.case.demand}
    assert (volumes["CNSHA", "DEBRV"], written.warnings) == (2 * 1860, ())
