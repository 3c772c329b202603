"""The map of a plan."""

import pytest

import linertwin
from tests.support.feeder import write_feeder


@pytest.mark.slow
@pytest.mark.parametrize(("closed", "southmost"), [((), (0, 2)), (("suez",), (-38, -34))])
def test_the_map_follows_the_way_sailed_and_sums_a_shared_lane(tmp_path, closed, southmost):
    write_feeder(
        tmp_path,
        ports="port\nSGSIN\nNLRTM\nDEHAM",
        routes="route,calls\nloop,SGSIN > NLRTM > DEHAM",
        demand="origin,destination,teu_per_week\nSGSIN,NLRTM,600\nDEHAM,SGSIN,300",
        canals="canal,vessel,transit_usd\nsuez,feeder,1",
        legs=None,
    )
    case = linertwin.distances(tmp_path).case
    plan = linertwin.plan(case, constraints=linertwin.Constraints(closed_canals=closed))
    lines = [x for x in linertwin.figures.network(plan).axes[0].lines if x.get_marker() == "None"]
    trunk = min(lines, key=lambda line: min(line.get_ydata()))
    assert southmost[0] < min(trunk.get_ydata()) < southmost[1]
    shares = {round(x.get_linewidth() / trunk.get_linewidth(), 2) for x in lines}
    assert {1, 0.67, 0.33} <= shares
