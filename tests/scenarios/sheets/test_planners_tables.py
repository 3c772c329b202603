"""Tables as planners keep them mean the same as plain ones, or the message names the cause."""

import re
from datetime import time, timedelta

import openpyxl
import pytest

import linertwin
from linertwin import InputError
from scenarios.io.case_files import read_case
from scenarios.io.deployment_files import read_services
from tests.support.feeder import TABLES, write_feeder

PAIRS = ("HAM,GOT", "HAM,AAR", "GOT,HAM")
DEMAND, LEGS = TABLES["demand"], TABLES["legs"]
GRID = "HAM,GOT,AAR\nHAM,0,1000,200\nGOT,800,0,0\nAAR,0,0,0"


def demand(header, *figures):
    rows = (f"{pair},{figure}" for pair, figure in zip(PAIRS, figures, strict=True))
    return "\n".join([f"origin,destination,{header}", *rows])


def ports(header, *rows):
    names = ("HAM,Hamburg", "GOT,Gothenburg", "AAR,Aarhus")
    return "\n".join([f"port,name,{header}", *map(",".join, zip(names, rows, strict=True))])


def vessels(header, row):
    return f"vessel,fuel,{header}\nfeeder,oil,{row}"


def meaning(case):
    legs = {key: ways[0].distance_nm for key, ways in case.legs_between.items()}
    cargo = {(row.origin, row.destination): row.teu_per_week for row in case.demand}
    return case.ports, case.fuels, case.vessels, case.routes, legs, cargo


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return meaning(read_case(write_feeder(tmp_path_factory.mktemp("plain")))[0])


# The table, its text, and words of the note that it draws.
SAME = [
    ("demand", demand("ffe_per_week", 500, 100, 400), "multiplied by 2 "),
    ("demand", demand("Volume (FEU/wk)", 500, 100, 400), "multiplied by 2 "),
    ("demand", demand("TEU per year", 52000, 10400, 41600), "teu per year"),
    ("demand", demand("Annual TEU", 52000, 10400, 41600), "teu per year"),
    ("demand", demand("demand ('000 TEU p.a.)", 52, 10.4, 41.6), "multiplied by 19.2308"),
    ("demand", demand("teu_per_week (TEU)", 1000, 200, 800), ""),
    ("demand", demand("volume\n,,FEU/week", 500, 100, 400), "multiplied by 2 "),
    ("demand", demand("teu_per_week\n,,TEU/week", 1000, 200, 800), ""),
    ("demand", demand("teu_per_week\ncode,code,[TEU]", 1000, 200, 800), ""),
    ("demand", demand("teu_per_week", "1000 TEU", "100 FEU", "800 TEU/week"), ""),
    ("demand", DEMAND.replace("origin,destination", "From,To"), ""),
    ("demand", DEMAND.replace("HAM,GOT", "Hamburg,gothenburg"), ""),
    *(
        ("demand", f"{DEMAND}\n{labels},2000", "")
        for labels in ("Total,", "GRAND TOTAL:,", ",Sum", "Gesamt,", "合计,", "All,All", ",",
                       "Total (all),-")
    ),
    ("demand", DEMAND.replace("\nGOT", "\nHAM Total,,1200\nGOT") + "\nGOT,Subtotal,800", ""),
    ("demand", demand("teu_per_week\nTotal,,2000", 1000, 200, 800), ""),
    ("demand", f"{DEMAND}\nAverage,,667\nSource: sales", ""),
    ("demand", f"{DEMAND}\nTotal,,2300", "row 5, column teu_per_week: the total is 2300, but"),
    ("demand", f"{DEMAND}\nTotal,Total,2300", "add up to 2,000"),
    ("demand", f"{DEMAND}\nHAM,HAM,0\nGOT,GOT,", ""),
    ("demand", demand("teu_per_week", "1000,,", 200, "800,"), ""),
    ("demand", f"from / to,{GRID}", ""),
    ("demand", f"origin,{GRID}".replace(",", ";").replace(";0", ";-"), ""),
    ("demand", ",Gothenburg,Aarhus,Hamburg\nHamburg,1000,200,\nGothenburg,,,800", ""),
    ("demand", "to \\ from,HAM,GOT\nHAM,,800\nGOT,1000,\nAAR,200,", "rows are destinations"),
    ("demand", "Annual volumes in FEU\n,HAM,GOT,AAR\nHAM,,26000,5200\nGOT,20800", "feu per year"),
    (
        "demand",
        ",HAM,GOT,AAR,Total\nHAM,0,1000,200,1200\nGOT,800,0,0,800\nTotal,800,1000,200,2000",
        "",
    ),
    ("demand", ",HAM,GOT,AAR,Total\nHAM,0,1000,200,1500\nGOT,800,0,0,800", "add up to 1,200"),
    ("demand", ",,Origin\n,,HAM,GOT\nDestination,HAM,,800\n,GOT,1000\n,AAR,200",
     "are destinations"),
    ("demand", f"destination,{GRID}", "the rows are read as origins"),
    ("demand", f"Hamburg\n,Hamburg,Gothenburg,Aarhus\n,{GRID}", ""),
    ("demand", f"Volumes in tonnes\n,{GRID}", "it speaks of tonnes"),
    ("demand", "40' units,HAM,GOT,AAR\nHAM,,500,100\nGOT,400", "multiplied by 2 "),
    *(
        ("demand", f"{unit},HAM,GOT,AAR\nHAM,,{1000 * x:g},{200 * x:g}\nGOT,{800 * x:g}", note)
        for x, note, units in (
            (13, "per quarter", ("TEU per quarter", "Quarterly volumes\n")),
            (2, "by 0.5 ", ("TEU/fortnight", "Bi-weekly volumes\n", "TEU per 2 weeks")),
            (52, "by 0.0192308", ("TEU/a", "TEU/y", "TEU pro Jahr")),
            (0.001, "by 1000 ", ("TEU x1000", "k TEU", "TEU (x 1000)", "in 1000 TEU")),
            (1, "", ("Annual plan\nTEU per week", '"For the 8,000 TEU ships"\n', "TEU p/w")),
            (1, "it speaks of per sailing", ("TEU per sailing",)),
        )
        for unit in units
    ),
    ("demand", demand("TEU per quarter", 13000, 2600, 10400), "teu per quarter"),
    ("demand", f"All volumes in FEU\n{DEMAND}", "the table speaks of feu per week"),
    ("demand", f"{DEMAND}\nNote: figures in FEU", "the table speaks of feu per week"),
    ("demand", f",{GRID}\nFigures in FEU", "it speaks of feu per week"),
    ("demand", f",{GRID}\nSource: annual report", ""),
    ("demand", f"{DEMAND}\nNote: 1 FEU = 2 TEU", ""),
    *(
        ("demand", f"{head}\nHAM,,800\nGOT,1000,\nAAR,200,", "rows are destinations")
        for head in ("origin,HAM,GOT\ndestination,,", ",From,\nTo,HAM,GOT", ",Origin\n,HAM,GOT",
                     "Rows: destination; columns: origin\n,HAM,GOT")
    ),
    ("demand", "destination," + GRID.replace("\n", "\norigin,,,\n", 1), ""),
    ("demand", demand("teu_per_week\n:--,:--,--:", 1000, 200, 800), ""),
    ("demand", DEMAND.replace("HAM,GOT", "Hamburg (HAM),GOT (Gothenburg)"), ""),
    ("ports", ports("entry_hours,stay_hours,call_usd,draft_m,berths,load_usd_per_teu",
                    "8,4,28000,n/a,-,-", "2,4,8000,-,N/A,", "3,4,6000,,,"), ""),
    ("routes", "route,calls,headway_days\nloop,HAM > GOT > AAR,Weekly", ""),
    ("legs", "from,to,km\nHAM,GOT,740.8\nHAM,AAR,926\nGOT,AAR,277.8", "km, was used"),
    ("ports", f"{TABLES['ports']}\nTotal,,14,12,42000\nAverage,,4.3,4,14000", ""),
    ("routes", f"{TABLES['routes']}\nTotal Express,", "row 3: this is taken for a total"),
    ("legs", "from,to,Distance (km)\nHAM,GOT,740.8\nHAM,AAR,926\nGOT,AAR,277.8", "km, was used"),
    ("legs", LEGS.replace("distance_nm", "Distance in nautical miles"), ""),
    ("legs", f"{LEGS}\nGOT,HAM,400\nham,got,400.0\nHAM,HAM,0", ""),
    ("legs", ",HAM,GOT,AAR\nHAM,0,400,500\nGOT,400,0,150\nAAR,500,150,0", ""),
    ("legs", ",HAM,GOT,AAR\nHAM,x,400,500\nGOT,,x,150\nAAR,,,x", ""),
    ("legs", ",HAM,GOT\nGOT,400\nAAR,500,150", ""),
    ("legs", "km,HAM,GOT,AAR\nHAM,0,0,0\nGOT,740.8,0,0\nAAR,926,277.8,0", "km, was used"),
    ("legs", "code,name,HAM,GOT\nGOT,Gothenburg,400,\nAAR,Aarhus,500,150", ""),
    ("ports", ports("entry_minutes,stay_hours,call_usd", "480,4,28000", "120,4,8000", "180,4,6000"),
     "multiplied by 0.0166667"),
    ("ports", ports("entry_hours,stay_hours,Call cost (kUSD)", "8:00,4 h,28", "2h00,4,8", "3,4,6"),
     "multiplied by 1000"),
    ("ports", f"{TABLES['ports']}\nHAM,Hamburg,8,4,28000", ""),
    ("ports", f"{TABLES['ports']}\nTotal,,,,42000", ""),
    ("vessels", vessels("Capacity (FFE),Speed (kn),Fuel burn (t/day),Charter ($/day)",
                        "600,15,26.4,10000"), "multiplied by 7 "),
    ("vessels", vessels("capacity_teu,speed_kmh,fuel_tpd,daily_usd", "1200,27.78,26.4,10000"),
     "multiplied by 0.0416667"),
    *(
        ("routes", f'route,rotation\nloop,"{calls}"', "")
        for calls in ("HAM GOT AAR", "HAM/GOT/AAR", "HAM\nGOT\nAAR", "HAM - GOT → AAR",
                      "Hamburg – Gothenburg – Aarhus – Hamburg")
    ),
]  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize(("name", "text", "note"), SAME)
def test_a_planners_table_means_the_same(tmp_path, plain, name, text, note):
    case, notes = read_case(write_feeder(tmp_path, **{name: text}))
    assert meaning(case) == plain
    assert note in " ".join(notes) if note else notes == []


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("demand", demand("teu_per_week\n,,FEU/week", 1, 2, 3), "the row of units says FEU/week"),
        ("demand", demand("teu_per_week\n,,TEU/year", 1, 2, 3), "the row of units says TEU/year"),
        ("demand", demand("teu_per_week", "5 tonnes", 2, 3), "it measures something else"),
        ("demand", demand("teu_per_week,# note", "1,000,", "200,", "800,"), "'1,000' may be one"),
        ("demand", demand("teu_per_week,# note", "10,5,", "200,", "800,"), "row 2: 5 cells"),
        ("demand", demand("teu_per_week,,", "1,000,", "200,,", "800,,"), "under a header of 3"),
        ("demand", f"{DEMAND}\nHAM,GOT,1000", "Add their volumes"),
        ("demand", f"{DEMAND}\nHAM,HAM,5", "'HAM' is the origin too"),
        ("demand", f",{GRID}".replace(",GOT,", ",GOX,"), "'GOX' is not in the ports table"),
        ("demand", f",{GRID}".replace(",HAM,", ",HAX,"), "'HAX' is not in the ports table"),
        ("demand", f"containers,{GRID}", "a box may be one TEU or two"),
        ("demand", DEMAND.replace("HAM,GOT", "Hamburg (AAR),GOT"), "not in the ports table"),
        ("demand", demand("teu_per_week,rejection_usd_per_teu", "1,-", "2,", "3,"), "not a number"),
        ("legs", LEGS.replace("distance_nm", "distance (miles)"), "nautical or statute"),
        ("legs", LEGS.replace("distance_nm", "distance_nm (km)"), "mind the unit"),
        ("legs", f"{LEGS}\nHAM,GOT,410", "repeats row 2"),
        ("ports", TABLES["ports"].replace("call_usd", "call_eur"), "no exchange rate"),
        ("ports", TABLES["ports"].replace("28000", "€28000"), "no exchange rate"),
        *(
            ("routes", f'route,calls\nloop,"{calls}"', "'GOX' is not in the ports table. Did you")
            for calls in (
                "HAM - GOX",
                "GOX-HAM",
                "HAM,GOX,AAR",
                "HAM GOX AAR",
                "HAM>GOX",
                "HAM GOX",
            )
        ),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(tmp_path, name, text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read_case(write_feeder(tmp_path, **{name: text}))


def test_a_record_that_is_named_like_a_total_stays(tmp_path):
    fuels = f"{TABLES['fuels']}\nTotal,600,3.114"
    case, (note,) = read_case(
        write_feeder(tmp_path, fuels=fuels, ports=f"{TABLES['ports']}\nSUM,,1,4,9")
    )
    assert (list(case.fuel), case.ports[-1].port) == (["oil", "Total"], "SUM")
    assert note.startswith("fuels.csv, row 3: this is read as a record")


def test_a_column_by_its_own_name_goes_before_one_in_another_unit(tmp_path):
    text = demand("teu_per_year,teu_per_week", "1,1000", "1,200", "1,800")
    assert read_case(write_feeder(tmp_path, demand=text))[0].demand_teu == 2000


def test_coordinates_may_be_in_degrees_and_minutes(tmp_path):
    text = ports("lat,lon\n,,°N,°E", "53°33'N,9°54′E", "33 55 30 S,18.5 W", "56.15,10.2")
    found = read_case(write_feeder(tmp_path, ports=text))[0].ports
    assert [(x.latitude, x.longitude) for x in found[:2]] == [(53.55, 9.9), (-33.925, -18.5)]


def test_a_deployment_is_read_by_the_same_rules(tmp_path):
    case, _ = read_case(write_feeder(tmp_path))
    text = "route,vessel,ships_per_line,speed\n,,ships,km/h\nloop,feeder,2,18.52,,\nTotal,,2,"
    (tmp_path / "today.csv").write_text(text)
    (service,), _ = read_services(tmp_path / "today.csv", case)
    assert (service.ships_per_line, service.speed_knots) == (2, 10)


@pytest.mark.slow
def test_a_workbook_has_matrices_durations_and_sheets_that_are_missed(tmp_path):
    path = tmp_path / "case.xlsx"
    linertwin.init(path, source=write_feeder(tmp_path / "plain"))
    book = openpyxl.load_workbook(path)
    del book["demand"]
    sheet = book.create_sheet("Demands")
    for row in (["FEU", "HAM", "GOT"], ["HAM", 0, 500], ["GOT", 400, 0], ["Total", "=B3", "=C2"]):
        sheet.append(row)
    book["ports"]["F2"], book["ports"]["F3"] = timedelta(hours=30), time(2, 30)
    book["ports"]["F2"].number_format = "h:mm"
    book.save(path)
    with pytest.raises(InputError, match=r"the sheet demand is missing\. If 'Demands' is it"):
        read_case(path)
    sheet.title = "demand"
    book.save(path)
    case, _ = read_case(path)
    assert (case.demand_teu, [port.entry_hours for port in case.ports]) == (1800, [30, 2.5, 3])
    with pytest.raises(InputError, match="the sheet deployment is missing"):
        read_services(path, case)
