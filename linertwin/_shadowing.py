"""linertwin's other packages have everyday names, which a user's own file can hide."""

import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("scenarios", "optimiser", "twin", "analysis")


def refuse_if_hidden() -> None:
    home = Path(__file__).resolve().parent.parent
    for name in _PACKAGES:
        spec = (
            getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
        )
        found = spec and (spec.origin or next(iter(spec.submodule_search_locations or []), None))
        if found and Path(found).resolve() != home / name / "__init__.py":
            culprit = Path(found).parent if Path(found).name == "__init__.py" else Path(found)
            raise ImportError(
                f"{culprit} hides linertwin's own '{name}' package. "
                f"Rename it, for example to my_{culprit.name}."
            )
