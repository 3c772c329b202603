"""Sea lanes, against published distances and the map's own land."""

import csv
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from matplotlib.path import Path as Outline

from analysis.figures.network import land
from linertwin import load_case
from scenarios.geography.lanes import lane_between, lane_of, lanes_between
from tests.support.places import LINERLIB, needs

pytestmark = pytest.mark.slow

SHANGHAI, ROTTERDAM, NEW_YORK = (121.5, 31.4), (4.1, 51.95), (-74.1, 40.7)
BALBOA, COLON, TOKYO = (-79.56, 8.94), (-79.89, 9.37), (139.8, 35.6)


def test_shanghai_to_rotterdam_by_each_way():
    ways = {tuple(x.canal_at_nm): x.distance_nm for x in lanes_between(SHANGHAI, ROTTERDAM)}
    assert list(ways) == [("suez",), ("panama",), ()]
    assert (ways["suez",], ways[()]) == pytest.approx((10_600, 13_800), rel=0.01)


@pytest.mark.parametrize("ends", [(TOKYO, ROTTERDAM), (TOKYO, NEW_YORK), (SHANGHAI, NEW_YORK)])
def test_every_way_keeps_to_open_water_and_to_the_map(ends):
    for lane in lanes_between(*ends):
        assert abs(lane.points[:, 0]).max() <= 180
        assert lane.points[:, 1].max() < 60
        steps = np.linspace(0, lane.distance_nm, 300)
        east = np.interp(steps, lane.along_nm, np.unwrap(lane.points[:, 0], period=360))
        north = np.interp(steps, lane.along_nm, lane.points[:, 1])
        points = np.column_stack([(east + 180) % 360 - 180, north])
        # At the map's scale, canals, straits and bays are land.
        assert sum(Outline(ring).contains_points(points) for ring in land()).mean() < 0.04


def test_a_port_at_a_canals_mouth_needs_the_canal_only_to_cross():
    assert [x.canal_at_nm for x in lanes_between(BALBOA, SHANGHAI)] == [{}]
    assert [x.canal_at_nm for x in lanes_between(COLON, NEW_YORK)] == [{}]
    through, _ = lanes_between(BALBOA, COLON)
    assert 35 < through.distance_nm < 50  # the canal is 44 nm long


def test_no_way_goes_through_the_corinth_canal():
    assert lane_between((23.6, 37.95), (21.7, 38.25)).points[:, 1].min() < 36.5


def test_two_terminals_at_one_node_are_not_zero_apart():
    assert lane_between(ROTTERDAM, (4.12, 51.96)).distance_nm > 0


def test_a_leg_in_reverse_meets_its_canal_at_the_same_place():
    case = load_case("asia-europe")
    out, back = (
        case.legs_between[*ends, "sea"][0] for ends in (("NLRTM", "SGSIN"), ("SGSIN", "NLRTM"))
    )
    # Port Said is about 3,300 nm from Rotterdam, and Suez about 4,950 from Singapore.
    assert (*out.canal_at_nm, *back.canal_at_nm) == pytest.approx((3330, 5000), rel=0.02)
    assert (back.origin, back.in_reverse()) == ("SGSIN", out)
    lane = lane_of(case, back)
    assert lane.points[0].tolist() == [103.77, 1.26]
    assert lane.canal_at_nm["suez"] == pytest.approx(back.canal_at_nm[0], rel=0.005)


def test_threads_do_not_share_their_closed_canals():
    asked = [((121.5, 20.0 + n), ROTTERDAM, ["suez"] * (n % 2)) for n in range(12)]
    with ThreadPoolExecutor(4) as pool:
        lanes = list(pool.map(lambda question: lane_between(*question), asked))
    assert [list(lane.canal_at_nm) for lane in lanes] == [canals for *_, canals in asked]


@needs(LINERLIB)
def test_the_error_against_linerlib_is_as_the_manual_says():
    def rows(name):
        text = (LINERLIB / "data" / name).read_text("utf-8")
        return list(csv.DictReader(text.splitlines(), delimiter="\t"))

    ports = {row["UNLocode"]: (row["Longitude"], row["Latitude"]) for row in rows("ports.csv")}
    table, errors = [], []
    for row in rows("dist_dense.csv")[::61]:
        ends = [tuple(map(float, ports[row[end]])) for end in ("fromUNLOCODe", "ToUNLOCODE")]
        canals = [canal for canal in ("suez", "panama") if row[f"Is{canal.title()}"] == "1"]
        table.append(float(row["Distance"]))
        errors.append(abs(lane_between(*ends, canals).distance_nm / table[-1] - 1))
    assert np.median(errors) < 0.017
    assert np.median(np.array(errors)[np.array(table) < 1000]) < 0.07
