"""Where tests find the project, and the outside data that it may not carry."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FEEDER = Path(__file__).with_name("feeder")
_VARIABLE = "LINERTWIN_DATA"
OUTSIDE = Path(os.environ.get(_VARIABLE) or ROOT.parent / "shared" / "data")
LINERLIB = OUTSIDE / "linerlib"
PANAMA = OUTSIDE / "panama" / "port_calls.csv"


def needs(path):
    reason = f"{path} is absent. Set {_VARIABLE}; docs/architecture.md says where to get the data"
    return pytest.mark.skipif(not path.exists(), reason=reason)
