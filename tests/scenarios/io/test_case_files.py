"""Files as people save them give the same case as clean ones, and wrong ones are refused."""

import csv
import io
import re
import shutil
import subprocess
import sys
import zipfile

import openpyxl
import pytest

import linertwin
from linertwin import InputError, load_case
from scenarios.base.errors import InputWarning
from scenarios.inputs.case_checks import MAX_ROWS, case_problems
from scenarios.io.bundled import locate
from scenarios.sheets.numerals import Numerals
from tests.support.cases import TRIANGLE, random_case, triangle

pytestmark = pytest.mark.filterwarnings("ignore::scenarios.base.errors.InputWarning")

CHINA_US = load_case("china-us")
CODE_COLUMNS = {"origin", "destination", "calls", "mode", "canals"}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(locate("cases", "china-us"), tmp_path / "case")


@pytest.fixture
def workbook(tmp_path):
    return linertwin.init(tmp_path / "case.xlsx", source="china-us").files[0]


def resave(folder, change=None, encoding="utf-8", only="*", start="", **dialect):
    for path in folder.glob(f"{only}.csv"):
        rows = list(csv.reader(path.read_text("utf-8").splitlines()))
        text = io.StringIO()
        csv.writer(text, **dialect).writerows(change(rows) if change else rows)
        path.write_bytes((start + text.getvalue()).encode(encoding))


def numbers(thousands, mark):
    def spell(cell):
        if not re.fullmatch(r"-?\d+(\.\d+)?", cell):
            return cell
        whole, point, part = cell.partition(".")
        return f"{int(whole):,}".replace(",", thousands) + (point and mark) + part

    return lambda rows: [[spell(cell) for cell in row] for row in rows]


def sloppy_codes(rows):
    loose = [name in CODE_COLUMNS for name in rows[0]]
    return [rows[0]] + [
        [f"\u00a0{cell.swapcase()} " if on else cell for cell, on in zip(row, loose, strict=True)]
        for row in rows[1:]
    ]


def edit(folder, name, old, new):
    text = (folder / name).read_text("utf-8")
    assert old in text
    (folder / name).write_text(text.replace(old, new, 1), "utf-8")


def refusal(source):
    with pytest.raises(InputError) as caught:
        load_case(source)
    return str(caught.value)


FORMS = {
    "byte-order mark": {"encoding": "utf-8-sig"},
    "UTF-16": {"encoding": "utf-16"},
    "UTF-16 without a mark": {"encoding": "utf-16-be"},
    "Excel's Unicode text": {"encoding": "utf-16", "delimiter": "\t"},
    "Windows code page": {"encoding": "cp1252"},
    "old Mac line ends": {"lineterminator": "\r"},
    "all quoted": {"quoting": csv.QUOTE_ALL},
    "tabs": {"delimiter": "\t"},
    "semicolons": {"delimiter": ";"},
    "sep line": {"delimiter": ";", "start": "sep=;\r\n"},
    "decimal commas": {"delimiter": ";", "change": numbers("", ",")},
    "decimal commas in one file": {"delimiter": ";", "change": numbers("", ","), "only": "fuels"},
    "quoted decimal commas": {"change": numbers("", ",")},
    "thousands commas": {"change": numbers(",", ".")},
    "thousands points": {"delimiter": ";", "change": numbers(".", ",")},
    "thousands spaces": {"delimiter": ";", "change": numbers("\u202f", ",")},
    "thousands apostrophes": {"delimiter": ";", "change": numbers("'", ".")},
    "headers in capitals": {
        "change": lambda rows: [[f" {h.upper().replace('_', ' ')} " for h in rows[0]], *rows[1:]]
    },
    "codes in any case, with spaces": {"change": sloppy_codes},
    "blank rows": {"change": lambda rows: [r for row in rows for r in ([], row, [""] * len(row))]},
    "title": {"change": lambda rows: [["Network; draft 3, final"], ["port"], [], *rows]},
    "extra columns": {
        "change": lambda rows: [["", *rows[0], "Comment"], *([7, *r, "a, b\nc"] for r in rows[1:])]
    },
    "columns in another order": {"change": lambda rows: [row[::-1] for row in rows]},
    "repeated header": {"change": lambda rows: [*rows[:2], rows[0], *rows[2:]]},
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_of_saving_changes_nothing(folder, form):
    resave(folder, **FORMS[form])
    assert load_case(folder) == CHINA_US


@pytest.mark.parametrize("separator", [">", " -> ", "-", " – ", ";"])
def test_calls_may_be_separated_otherwise(folder, separator):
    edit(
        folder, "routes.csv", "SHA > SEA > LAX > OAK", separator.join(["SHA", "sea", "LAX", "OAK"])
    )
    assert load_case(folder) == CHINA_US


def name_a_port(folder, name, encoding):
    edit(folder, "ports.csv", "Colón", name)
    resave(folder, encoding=encoding)


@pytest.mark.parametrize("name", ["Gdańsk", "Świnoujście", "Łódź", "Kołobrzeg", "Elbląg"])
def test_a_name_that_only_one_code_page_spells_is_read_in_it(folder, name):
    name_a_port(folder, name, "cp1250")
    with pytest.warns(InputWarning, match=rf"read as cp1250\. It then has '{name}'"):
        assert load_case(folder).port["MIT"].name == name


@pytest.mark.parametrize(
    ("name", "page"), [("Přerov", "cp1250"), ("Ploče", "cp1250"), ("Klaipėda", "cp1257")]
)
def test_a_name_that_may_be_western_is_shown_both_ways_until_the_page_is_stated(folder, name, page):
    name_a_port(folder, name, page)
    with pytest.warns(InputWarning, match=rf"read as cp1252.* may have .*'{name}' \({page}\)"):
        load_case(folder)
    edit(folder, "case.toml", "\nname =", f'\nencoding = "{page}"\nname =')
    checked = linertwin.check(folder)
    assert (checked.case.port["MIT"].name, checked.warnings) == (name, ())


@pytest.mark.parametrize(
    ("name", "page"),
    [("İzmir", "cp1254"), ("Aliağa", "cp1254"), ("Çeşme", "cp1254"), ("Одеса", "cp1251")],
)
def test_a_code_page_that_is_not_clear_is_refused_with_its_readings(folder, name, page):
    name_a_port(folder, name, page)
    assert "code page is unclear: it may have" in refusal(folder)
    assert f"'{name}' ({page})" in refusal(folder)


@pytest.mark.parametrize("name", ["São Paulo", "A Coruña", "Tromsø", "Sète", "Århus", "Cœur"])
def test_western_names_are_read_as_western(folder, name):
    name_a_port(folder, name, "cp1252")
    assert linertwin.check(folder).case.port["MIT"].name == name


def test_an_accent_stored_apart_makes_no_other_name(folder):
    edit(folder, "ports.csv", "east-asia", "Ame\u0301rica")
    assert load_case(folder).ports_named["América"] == ("SHA",)


def test_another_script_is_inferred_or_refused_but_never_read_as_western(folder):
    edit(folder, "ports.csv", "Colón", "上海洋山深水港")
    ports = (folder / "ports.csv").read_text("utf-8")
    (folder / "ports.csv").write_text(ports, "cp936")
    assert load_case(folder).port["MIT"].name == "上海洋山深水港"
    (folder / "ports.csv").write_text(ports.replace("上海洋山深水港", "東京"), "cp932")
    assert "its code page is unclear" in refusal(folder)


def test_damaged_utf8_is_not_taken_for_a_code_page(folder):
    path = folder / "ports.csv"
    path.write_bytes(path.read_bytes().replace(b"Miami", b"Mi\xe1mi"))
    assert "Save it as CSV UTF-8" in refusal(folder)


def test_a_number_is_not_ambiguous_if_its_column_admits_one_meaning(folder):
    codes = "".join(f"{code}\t57,125\n" for code in CHINA_US.port)
    (folder / "ports.csv").write_text(f"port\tlatitude\n{codes}")
    assert load_case(folder).port["SHA"].latitude == 57.125


def test_an_ambiguous_number_is_refused_until_the_mark_is_stated(folder):
    resave(folder, numbers(".", ","), only="demand", delimiter=";")
    message = refusal(folder)
    assert "demand.csv, row 2, column teu_per_week: '5.200' is ambiguous" in message
    assert "5200 or 5.2" in message
    assert "decimal_mark" in message
    resave(folder, numbers("", ","), only="[!d]*", delimiter="\t")
    edit(folder, "case.toml", "\nname =", '\ndecimal_mark = ","\nname =')
    assert load_case(folder) == CHINA_US


@pytest.mark.parametrize(
    ("text", "number"),
    [("1,234.5", 1234.5), ("1.234,5", 1234.5), ("0,125", 0.125), ("1234,567", 1234.567),
     ("1,234,567", 1234567), ("12,34,567", 1234567), ("1.5E+3", 1500), ("−2", -2), ("\uff15", 5),
     (".5", 0.5)],
)  # fmt: skip
def test_a_number_with_one_meaning_needs_no_context(text, number):
    assert Numerals().read(text) == number


@pytest.mark.parametrize("text", ["1,234", "1.234", "1,2,3", "1 2", "1_000", "12%", "²", "(5)"])
def test_other_numbers_are_refused(text):
    with pytest.raises(ValueError, match=r"ambiguous|not a number"):
        Numerals().read(text)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("demand.csv", "5200", "-5200", "row 2, column teu_per_week: should be greater than"),
        ("demand.csv", "5200", "inf", "row 2, column teu_per_week: 'inf' is not a number"),
        ("demand.csv", "5200", "1e999", "row 2, column teu_per_week: should be a finite"),
        ("demand.csv", "5200", "NaN", "'NaN' is not a number"),
        ("demand.csv", "5200", "", "row 2, column teu_per_week: this is blank"),
        ("demand.csv", "5200", "5,200", "row 2: 4 cells under a header of 3"),
        ("demand.csv", "SHA,OAK", "sha,sea", "row 3, column origin: repeats row 2"),
        ("demand.csv", "SHA,OAK", "SHA,OKA", "'OKA' is not in the ports table. Did you mean 'OAK'"),
        ("demand.csv", "SHA,OAK", "SHA,Oaklands", "not in the ports table. Did you mean 'OAK'"),
        ("demand.csv", "SHA,OAK", "SHA,SEA", "Add their volumes in one row"),
        ("fuels.csv", "usd_per_tonne", "usd", "Did you mean 'usd_per_tonne'?"),
        ("canals.csv", "\npanama", "\n\0panama", "not a text file"),
        ("demand.csv", "SHA,OAK", "SHA,SHA", "'SHA' is the origin too"),
        ("demand.csv", "SHA,OAK", 'SHA,"OAK', "row 3: a quotation mark opens here"),
        ("demand.csv", "teu_per_week", "volume", "the column teu_per_week is missing"),
        ("demand.csv", "teu_per_week", "boxes_per_week", "a box may be one TEU or two"),
        ("legs.csv", "5094", "5,094", "row 2: 6 cells under a header of 5"),
        ("legs.csv", "SEA,LAX,sea,1139,\n", "", "no sea leg joins 'SEA' and 'LAX'"),
        ("legs.csv", "SEA,LAX,sea", "SEA,LAX,ship", "column mode: should be 'sea' or 'rail'"),
        ("legs.csv", "2011,panama", "2011,pamana", "Did you mean 'panama'?"),
        ("ports.csv", "31.2", '"31,2"', "'31,2' is not a number with a decimal point"),
        ("ports.csv", "entry_hours", "entry_huors", "Did you mean 'entry_hours'?"),
        ("ports.csv", "entry_hours", "Entry (tides)", "Did you mean 'entry_hours'?"),
        ("ports.csv", "entry_hours", "Pilot entry time", "Did you mean 'entry_hours'?"),
        ("ports.csv", "berths", "berth", "Did you mean 'berths'?"),
        ("ports.csv", "dwell_hours", "Entry Hours", "column entry_hours: this column stands twice"),
        ("ports.csv", "east-asia", "sea", "the group 'sea' is named like a port"),
        ("routes.csv", "LAX > OAK", "LAX > LAX > OAK", "'LAX' follows itself"),
        ("routes.csv", "SHA > SEA > LAX > OAK", "SHA", "two or more ports"),
        ("routes.csv", "OAK,12", "OAK,1.5", "should be a whole number"),
        ("vessels.csv", "5000,18,24", "5000,18,17", "18 is above the top speed, 17"),
        ("vessels.csv", "v11,hull-5000", "v11,v12", "the class 'v12' is named like a vessel type"),
        ("case.toml", "max_round_trip_weeks", "max_trip_weeks", "mean 'max_round_trip_weeks'?"),
        ("case.toml", "= 287.8", "= nan", "value_of_time_usd_per_teu_day: should be a finite"),
        ("case.toml", "\nname =", "\nformat_version = 2\nname =", "Upgrade linertwin"),
        ("case.toml", "\nname =", '\nencoding = "klingon"\nname =', "is not an encoding"),
        ("case.toml", "\nname =", '\nencoding = "rot13"\nname =', "is not an encoding"),
    ],
)
def test_one_mistake_draws_one_message_with_its_place(folder, name, old, new, words):
    edit(folder, name, old, new)
    message = refusal(folder)
    assert words in message
    assert "problems:" not in message


@pytest.mark.slow
def test_all_problems_are_listed_together(folder, cli):
    edit(folder, "case.toml", "max_round_trip_weeks", "weeks")
    edit(folder, "ports.csv", "31.2", "north")
    edit(folder, "demand.csv", "SHA,OAK,20546", "SHA,OAKL,-1")
    (folder / "fuels.csv").unlink()
    lines = cli("check", folder, code=2).stderr.splitlines()
    assert "has 5 problems" in lines[0]
    assert [line.removeprefix("  - ").split(":")[0][:45] for line in lines[1:]] == [
        "case.toml, weeks",
        "fuels.csv is missing. Add it; `linertwin init",
        "ports.csv, row 2, column latitude",
        "demand.csv, row 3, column teu_per_week",
        "demand.csv, row 3, column destination",
    ]


def test_an_extra_column_is_mentioned_unless_marked(folder):
    resave(folder, lambda rows: [[*rows[0], "Owner", "# draft"], *rows[1:]], only="ports")
    assert linertwin.check(folder).warnings == (
        "ports.csv, column Owner: no such column, so it is ignored.",
    )
    with pytest.warns(InputWarning, match="column Owner"):
        load_case(folder)


@pytest.mark.slow
def test_a_table_beyond_the_limit_is_refused_before_its_cells_are_read(folder):
    rows = "SHA,SEA,wrong\n" * (MAX_ROWS["demand"] + 1)
    (folder / "demand.csv").write_text(f"origin,destination,teu_per_week\n{rows}")
    assert refusal(folder).endswith("demand.csv: more than the limit of 250,000 rows. Use fewer.")


@pytest.mark.parametrize("content", [b"", b"\n\n", b"a,b\n1,2\n", bytes(range(256)), b"PK\3\4\0\0"])
def test_a_file_that_is_no_table_is_refused(folder, content):
    (folder / "legs.csv").write_bytes(content)
    assert "legs.csv" in refusal(folder)


def test_a_case_made_in_python_is_checked_too():
    twice = triangle(demand=TRIANGLE["demand"] * 2)
    assert "demand[3].origin: repeats demand[0]" in refusal(twice)
    assert "no cargo" in refusal(triangle(demand=[]))
    assert not any(case_problems(random_case(seed)) for seed in range(20))


@pytest.mark.slow
def test_a_csv_case_loads_without_the_heavy_libraries():
    code = "import sys, linertwin; linertwin.check(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "openpyxl", "pyomo"} & set(loaded)


def change_workbook(path, change):
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)


@pytest.mark.slow
def test_a_workbook_may_be_untidy(workbook):
    def untidy(book):
        sheet = book["demand"]
        sheet["C2"], sheet["A3"], sheet["H1"], sheet["H2"] = "5 200", " sha", "Sum", "=SUM(C:C)"
        sheet.insert_rows(1, 2)
        sheet.insert_cols(1)
        sheet["A1"], sheet.title = "Forecast", " Demand "
        book.create_sheet("Scratch", 0)["A1"] = "port"

    change_workbook(workbook, untidy)
    assert load_case(workbook) == CHINA_US


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sheet", "cell", "value", "words"),
    [
        ("ports", "F2", "=2+2", "sheet ports, row 2, column entry_hours: this formula has never"),
        ("ports", "F2", "#DIV/0!", "shows the error #DIV/0!"),
        ("ports", "F2", True, "'True' is not a number"),
        ("demand", "C2", "5,200", "'5,200' is ambiguous"),
        ("settings", "A5", "max_trip_weeks", "row 5, max_trip_weeks: unknown setting"),
        ("settings", "A5", "Rejected days", "row 6, rejected_days: this setting stands twice"),
        ("settings", "B4", "=1+1", "row 4, value_of_time_usd_per_teu_day: this formula"),
    ],
)
def test_a_wrong_cell_in_a_workbook_is_named(workbook, sheet, cell, value, words):
    change_workbook(workbook, lambda book: book[sheet].__setitem__(cell, value))
    message = refusal(workbook)
    assert words in message
    assert "problems:" not in message


@pytest.mark.slow
def test_merged_cells_never_pass_for_blanks(workbook):
    def merge(book):
        book["ports"]["F2"] = 7
        book["ports"].merge_cells("F2:F4")
        book["legs"].insert_rows(1)
        book["legs"]["A1"] = "Distances"
        book["legs"].merge_cells("A1:F1")

    change_workbook(workbook, merge)
    hours = [port.entry_hours for port in load_case(workbook).ports]
    assert hours == [7, 7, 7, *(port.entry_hours for port in CHINA_US.ports[3:])]
    change_workbook(workbook, lambda book: book["ports"].merge_cells("J2:K2"))
    assert "row 2, column discharge_usd_per_teu: the cells J2:K2 are merged" in refusal(workbook)


@pytest.mark.slow
def test_a_sheet_beyond_the_limit_is_refused(workbook):
    def crowd(book):
        for number in range(2 * MAX_ROWS["fuels"]):
            book["fuels"].append([f"fuel {number}", 1, 1])
        for row in range(20, 2 * MAX_ROWS["vessels"]):
            book["vessels"].cell(row, 1).number_format = "0.0"

    change_workbook(workbook, crowd)
    assert refusal(workbook).endswith("sheet fuels: more than the limit of 1,000 rows. Use fewer.")


@pytest.mark.slow
def test_a_calculated_formula_gives_its_value(workbook, tmp_path):
    def formulas(book):
        book["demand"]["C2"], book["demand"]["D2"] = "=5000+200", '=""'

    change_workbook(workbook, formulas)
    saved = tmp_path / "calculated.xlsx"
    with zipfile.ZipFile(workbook) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            part = re.sub(rb"(5000\+200</f>)<v ?(/>|></v>)", rb"\1<v>5200</v>", old.read(name))
            new.writestr(name, part.replace(b'><f>""</f>', b' t="str"><f>""</f>'))
    assert load_case(saved) == CHINA_US


@pytest.mark.slow
def test_what_is_not_a_case_is_refused(workbook, tmp_path):
    assert "is not a case" in refusal(tmp_path)
    change_workbook(workbook, lambda book: book.remove(book["settings"]))
    assert "the sheet settings is missing" in refusal(workbook)
    workbook.write_bytes(workbook.read_bytes()[:3000])
    assert "may be damaged" in refusal(workbook)
    assert "Save it as .xlsx" in refusal(workbook.rename(tmp_path / "old.xls"))


@pytest.mark.slow
def test_china_us_gives_the_same_plan_from_a_workbook(workbook):
    plans = [linertwin.plan(case, alpha=0.9, gap=0.02) for case in ("china-us", workbook)]
    assert plans[0].case == plans[1].case
    assert plans[0].lines == plans[1].lines
    assert plans[0].itineraries == plans[1].itineraries
