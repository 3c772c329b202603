"""Logs whose dates and cells could be misread."""

from datetime import datetime, timedelta

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from linertwin import InputError
from scenarios.io.port_calls import LogFormat, read_port_calls


@pytest.mark.parametrize(
    ("other", "order", "month"),
    [("03.04.2020", None, 2), ("03.04.2020", "mdy", 1), ("03.25.2020", None, 1)],
)
def test_full_stops_put_the_day_first_unless_the_user_or_the_log_says_no(
    tmp_path, other, order, month
):
    (tmp_path / "log.csv").write_text(f"port,day,wait\nA,01.02.2020,3\nA,{other},4")
    form = LogFormat("port", date="day", wait="wait", date_order=order)
    assert read_port_calls(tmp_path / "log.csv", form)[0][0].moment.month == month


@pytest.mark.parametrize(
    ("port", "wait", "words"),
    [
        ("#REF!", 3, "column port: the cell shows the error #REF!"),
        ("A", timedelta(hours=-3), "column wait: should be 0 or more"),
    ],
)
def test_a_workbooks_wrong_cell_is_refused(tmp_path, port, wait, words):
    book = openpyxl.Workbook()
    book.active.append(["port", "day", "wait"])
    book.active.append([port, datetime(2020, 1, 1), wait])
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(InputError, match=words):
        read_port_calls(tmp_path / "log.xlsx", LogFormat("port", date="day", wait="wait"))


def test_a_name_that_is_repeated_does_not_settle_a_code_page(tmp_path):
    rows = "".join(f"Усть-Луга,2020-01-{day:02},{day}\n" for day in range(1, 29))
    (tmp_path / "log.csv").write_text(f"port,day,wait\n{rows}", "cp1251")
    with pytest.raises(InputError, match="code page is unclear"):
        read_port_calls(tmp_path / "log.csv", LogFormat("port", date="day", wait="wait"))


def read(tmp_path, text, port="port", **form):
    (tmp_path / "log.csv").write_text(text, "utf-8")
    return read_port_calls(tmp_path / "log.csv", LogFormat(port, **form))


def read_workbook(tmp_path, rows, epoch=CALENDAR_WINDOWS_1900, shown=None, **form):
    book = openpyxl.Workbook()
    book.epoch = epoch
    for row in rows:
        book.active.append(row)
    for cell in book.active["C"][1:] if shown else ():
        cell.number_format = shown
    book.save(tmp_path / "log.xlsx")
    return read_port_calls(tmp_path / "log.xlsx", LogFormat("port", **form))


@pytest.mark.parametrize(
    ("header", "cell", "is_noted"),
    [
        ("wait_days", "1.5", True), ("Wait (d)", "1.5", True), ("DaysWaiting", "1.5", True),
        ("wait [min]", "2160", True), ("waitSeconds", "129600", True), ("wait_h", "36", False),
        ("min_wait", "36", False), ("ship's wait", "36", False), ("wait\n,,days", "1.5", True),
        ("wait", "1.5 days", False), ("wait", "2160 min", False), ("wait", "1d 12h", False),
        ("wait", "1 days 12:00:00", False), ("wait", "P1DT12H", False), ("wait", "36:00", False),
        ("wait", "1900-01-01 12:00:00", False), ("wait", "36,,", False),
        ("wait", "36\nTotal,,36\nMax,,36", False), ("WAITDAYS", "1.5", True),
        ("wait_min_total", "2160", True), ("day_shift_wait", "36", False),
        ("WAITMIN", "2160", True), ("Wartezeit in Tagen", "1.5", True), ("wait_dy", "1.5", True),
        ("等待时间(天)", "1.5", True), ("wait (dd:hh:mm)", "01:12:00", False),
        ("wait (d:hh)", "1:12", False), ("wait\n,,dd:hh:mm", "1:12:00", False),
        ("wait (hhmm)", "3600", False), ("wait", "1.12:00:00", False),
        ("wait", "1:12:00:00", False), ("wait (hh:mm:ss)", "36:00:00", False),
    ],
)  # fmt: skip
def test_a_wait_of_36_hours_in_any_unit(tmp_path, header, cell, is_noted):
    text = f"port,day,{header}\nA,2020-01-01,{cell}"
    calls, notes = read(tmp_path, text, date="day", wait=header.partition("\n")[0])
    assert [call.wait_hours for call in calls] == [36]
    assert ["the header's unit" in note for note in notes] == [True] * is_noted


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("wait (m)", "3", "cannot be converted to hours"),
        ("wait_days_hours", "3", "cannot be converted to hours"),
        ("wait_days\n,,h", "3", "Make them agree"),
        ("wait (mm:ss)", "30:00", "may be hours or minutes"),
        ("wait (hh.mm)", "6.75", "not in the form that the header shows"),
        ("wait (dd:hh:mm)", "12:30", "not in the form that the header shows"),
    ],
)
def test_a_unit_that_is_unclear_is_refused(tmp_path, header, cell, words):
    text = f"port,day,{header}\nA,2020-01-01,{cell}"
    with pytest.raises(InputError, match=words):
        read(tmp_path, text, date="day", wait=header.partition("\n")[0])


@pytest.mark.parametrize(("header", "cell"), [("hh.mm", "6.30"), ("h.mm", "6.3"), ("hhmm", "630")])
def test_minutes_that_look_like_decimals_are_read_as_the_header_says(tmp_path, header, cell):
    text = f"port,day,wait ({header})\nA,2020-01-01,{cell}"
    assert read(tmp_path, text, date="day", wait=f"wait ({header})")[0][0].wait_hours == 6.5


@pytest.mark.parametrize(
    ("above", "header", "below", "hours", "words"),
    [
        ("Unit: days\n", "wait", "", 36, "multiplied by 24"),
        ("Waiting days by call\n", "wait", "", 1.5, "the log speaks of days"),
        ("", "wait", "\nNote: waits are in days", 1.5, "the log speaks of days"),
        ("", "wait (shifts)", "", 1.5, "'shifts' is no unit that is known"),
        ("Calls of the last 90 days\n", "wait", "", 1.5, ""),
    ],
)
def test_a_hint_of_another_unit_is_not_passed_over(tmp_path, above, header, below, hours, words):
    text = f"{above}port,day,{header}\nA,2020-01-01,1.5{below}"
    (call,), notes = read(tmp_path, text, date="day", wait=header)
    assert call.wait_hours == hours
    assert words in notes[0] if words else notes == []


@pytest.mark.parametrize(
    "moment",
    ["25JAN25 07:00", "25/01/2025 - 07:00", "25/01/2025 0700 hrs", "2025-01-25 15:00 UTC+8",
     "2025-01-25 12:30 GMT +5:30"],
)  # fmt: skip
def test_a_moment_as_agents_write_it(tmp_path, moment):
    (call,), _ = read(tmp_path, f"port,day,wait\nA,{moment},5", date="day", wait="wait")
    assert call.moment == datetime(2025, 1, 25, 7)


def test_planned_time_has_a_unit_and_moves_have_none(tmp_path):
    text = "Times in minutes\nport,day,work,planned_days\nA,2020-01-01,90,0.5"
    for is_hours, size in ((True, 12), (False, 0.5)):
        form = {"handling": "work", "size": "planned_days", "size_is_hours": is_hours}
        (call,), _ = read(tmp_path, text, date="day", **form)
        assert (call.handling_hours, call.size) == (1.5, size)


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
@pytest.mark.parametrize("shown", ["h:mm", "[h]:mm"])
def test_a_workbooks_durations_may_be_over_a_day(tmp_path, epoch, shown):
    hours = [5, 24, 30, 1500]
    rows = [["port", "day", "wait"], *(["A", "2020-01-01", h / 24] for h in hours)]
    calls, _ = read_workbook(tmp_path, rows, epoch, shown, date="day", wait="wait")
    assert [call.wait_hours for call in calls] == hours


def half_converted(written, taken_as):
    """Waits of 6 h, as a spreadsheet leaves them that takes day and month the other way round."""

    def cell(moment):
        text = f"{moment:{written}/%Y %H:%M}"
        return datetime.strptime(text, f"{taken_as}/%Y %H:%M") if moment.day <= 12 else text

    starts = [datetime(2025, 1, 1, 21) + timedelta(days=3 * n) for n in range(40)]
    return starts, [["A", cell(start), cell(start + timedelta(hours=6))] for start in starts]


@pytest.mark.parametrize(
    ("written", "taken_as"), [("%d/%m", "%m/%d"), ("%m/%d", "%d/%m"), ("%d/%m", "%d/%m")]
)
def test_dates_that_a_spreadsheet_swapped_are_swapped_back(tmp_path, written, taken_as):
    starts, rows = half_converted(written, taken_as)
    rows.insert(0, ["port", "in", "out"])
    text = "\n".join(",".join(map(str, row)) for row in rows)
    span = {"wait": ("in", "out")}
    for calls, notes in (read_workbook(tmp_path, rows, **span), read(tmp_path, text, **span)):
        assert [(call.moment, call.wait_hours) for call in calls] == [(x, 6) for x in starts]
        assert any("swapped back" in note for note in notes) == (written != taken_as)


def test_a_swap_that_the_order_of_the_log_does_not_prove_is_refused(tmp_path):
    text = "port,day,wait\nA,2025-03-04,1\nA,25/03/2025,1"
    with pytest.raises(InputError, match="a spreadsheet swapped day and month"):
        read(tmp_path, text, date="day", wait="wait", skip_bad_rows=True)


@pytest.mark.parametrize("times", ["21:00,02:00", "2100,200", "9:00 PM,2:00 AM"])
@pytest.mark.parametrize(
    "names", [("ATA date", "ATB date"), ("ATA time", "ATB time"), ("ATA date+ATA time", "ATB date")]
)
def test_a_date_and_its_time_may_stand_in_two_columns(tmp_path, times, names):
    text = f"port,ATA date,ATB date,ATA time,ATB time\nA,2025-01-01,2025-01-02,{times}"
    (call,), _ = read(tmp_path, text, wait=names)
    assert (call.moment, call.wait_hours) == (datetime(2025, 1, 1, 21), 5)


def test_a_missing_time_of_day_is_never_midnight(tmp_path):
    with pytest.raises(InputError, match="column b: it is blank"):
        read(tmp_path, "port,day,a,b\nA,2025-01-01,02:00,", wait=("day+a", "day+b"))


def test_a_log_of_one_port_needs_no_column_for_it(tmp_path):
    form = {"date": "day", "wait": "wait"}
    (call,), (note,) = read(tmp_path, "day,wait\n2025-01-01,5", "Oslo", **form)
    assert (call.port, "no column 'Oslo'" in note) == ("Oslo", True)
    for header, port in (("Port name", "Oslo"), ("Quay", "Quai")):
        with pytest.raises(InputError, match=f"Did you mean '{header}'"):
            read(tmp_path, f"{header},day,wait\nA,2025-01-01,5", port, **form)
    with pytest.raises(InputError, match=r"no column 'a'\. Choose from: day, wait"):
        read(tmp_path, "day,wait\n2025-01-01,5", "Oslo", date="a", wait="b")


@pytest.mark.parametrize(("moment", "count"), [("2025-01-01 09:30", 1), ("2025-01-01", 2)])
def test_a_repeated_row_is_one_call_if_it_is_timed(tmp_path, moment, count):
    calls, notes = read(tmp_path, "port,day,wait" + f"\nA,{moment},5" * 2, date="day", wait="wait")
    assert (len(calls), "from row 3" in notes[0]) == (count, True)
