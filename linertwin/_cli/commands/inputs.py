"""`linertwin init`, `distances`, `check`, `list` and `import linerlib`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import linertwin
from linertwin._cli import options
from linertwin._cli.console import print_json, print_table, say, say_wrapped
from linertwin._cli.options import argument, flag, option
from scenarios.io.bundled import DEFAULT_CASE, bundled

if TYPE_CHECKING:
    from linertwin import Constraints, Scenario
    from linertwin._api.inputs import Checked, Distances, Written

_CASE_PLACE = "A new folder, or a name.xlsx."


def init(
    out: Annotated[Path, argument("DIR", _CASE_PLACE)],
    source: Annotated[
        str | None, option("CASE", "Copy or convert this case instead of the starter.", "--from")
    ] = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Write a case to edit, as CSV and TOML or as a workbook."""
    written = linertwin.init(out, source=source, overwrite=overwrite)
    place = shlex.quote(str(out))
    _show(written, json, f"Wrote {out}", f"Edit it, then run: linertwin check {place}")


def distances(
    case: options.Case,
    out: Annotated[
        Path | None, option("DIR", f"Write a copy instead of the case itself. {_CASE_PLACE}")
    ] = None,
    refresh: Annotated[bool, flag("--refresh", "Make earlier estimates anew.")] = False,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Work out a case's missing sea legs, and check the others.

    Ports are placed by their coordinates, or else by their UN/LOCODEs. Typed distances are kept.
    """
    result = linertwin.distances(case, out=out, refresh=refresh, overwrite=overwrite)
    if json:
        print_json(result.summary())
        return
    _show_distances(result)
    if result.files:
        copies = "".join(f"; the old one is kept as {file}" for file in result.files[1:] if not out)
        say(f"Wrote {out or result.files[0]}{copies}")
        say(f"Next: linertwin check {shlex.quote(str(out or case))}")
    elif result.added:
        say("Nothing is written to a bundled case. Pass --out for a copy with these legs.")


def _show_distances(result: "Distances") -> None:
    if result.placed:
        print_table(
            "Placed by code; give a latitude and longitude to correct one",
            ["Port", "Listed as", "Latitude", "Longitude"],
            (
                [code, at["listed_as"], f"{at['latitude']:.2f}", f"{at['longitude']:.2f}"]
                for code, at in result.placed.items()
            ),
            text_columns=2,
        )
    hops = {frozenset(hop) for route in result.case.routes for hop in route.hops}
    sailed = [leg for leg in result.added if frozenset((leg.origin, leg.destination)) in hops]
    if sailed:
        print_table(
            "Estimated between successive calls",
            ["From", "To", "Canals", "nm"],
            (
                [x.origin, x.destination, ", ".join(x.canals), f"{x.distance_nm:,.0f}"]
                for x in sailed
            ),
            text_columns=3,
        )
    if result.added:
        say_wrapped(
            f"Legs estimated: {len(sailed):,} between successive calls, and "
            f"{len(result.added) - len(sailed):,} more for skipped and swapped calls. Against "
            "LINERLIB's table, the median error is 1.4%, and 5.8% on legs under 1,000 nm."
        )
    else:
        say("No leg is added.")
    for warning in result.warnings:
        say(f"Warning: {warning}")


def check(case: options.Case = DEFAULT_CASE, json: options.Json = False) -> None:
    """List a case's problems, each with its place and its fix."""
    step = f"Next: linertwin plan {shlex.quote(case)}"
    _show(linertwin.check(case), json, f"{case} is valid", step)


def linerlib(
    data_dir: Annotated[Path, argument("DATA_DIR", "LINERLIB's data folder.")],
    instance: Annotated[str, option("NAME", "Such as Baltic or WorldSmall.")],
    rotations: Annotated[Path, option("FILE", "A published result log, or a rots.json.")],
    out: Annotated[Path, option("DIR", _CASE_PLACE)],
    demand: Annotated[
        Path | None, option("FILE", "Demand, in place of the instance's own.")
    ] = None,
    capacity: Annotated[
        str | None,
        option("base|low|high", "Fleet variant. By default, the log's."),
    ] = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Turn a LINERLIB instance into a case and a deployment.csv."""
    written = linertwin.import_linerlib(
        data_dir,
        instance=instance,
        rotations=rotations,
        out=out,
        demand=demand,
        capacity=cast("Any", capacity),
        overwrite=overwrite,
    )
    plan = ["linertwin", "plan", str(out), "--alpha", "0", "--deployment", str(written.files[-1])]
    _show(written, json, f"Wrote {out}", f"Next: {shlex.join(plan)}")


def list_bundled(json: options.Json = False) -> None:
    """List the bundled cases, constraints, scenarios and policies."""
    from twin.policies import POLICIES

    cases = {name: linertwin.load_case(name) for name in bundled("cases")}

    def described(thing: "Constraints | Scenario") -> str:
        fitting = [name for name, case in cases.items() if not any(thing.problems(case))]
        only = "" if len(fitting) == len(cases) else f"Only for {' and '.join(fitting)}. "
        return only + thing.description

    kinds = {
        "cases": {name: case.settings.description for name, case in cases.items()},
        "constraints": {
            n: described(linertwin.load_constraints(n)) for n in bundled("constraints")
        },
        "scenarios": {n: described(linertwin.load_scenario(n)) for n in bundled("scenarios")},
        "policies": {name: policy.description for name, policy in POLICIES.items()},
    }
    if json:
        print_json(kinds)
        return
    for kind, descriptions in kinds.items():
        title = "Constraint sets" if kind == "constraints" else kind.capitalize()
        print_table(title, ["Name", "What it is"], descriptions.items(), text_columns=2)


def _show(result: "Checked | Written", json: bool, outcome: str, next_step: str) -> None:
    if json:
        print_json(result.summary())
        return
    case = result.case
    say(
        f"{outcome}: {len(case.ports):,} ports, {len(case.routes):,} routes, {len(case.vessels):,} "
        f"vessel types and {len(case.demand):,} demands of {case.demand_teu:,.0f} TEU a week."
    )
    for warning in result.warnings:
        say(f"Warning: {warning}")
    say(next_step)
