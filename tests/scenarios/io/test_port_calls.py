"""Logs whose dates and cells could be misread."""

from datetime import datetime, timedelta

import openpyxl
import pytest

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
