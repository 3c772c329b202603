"""`init`, `check`, `list` and `import linerlib`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import linertwin
from linertwin._cli.console import (
    DEFAULT_CASE,
    CaseArgument,
    JsonOption,
    OverwriteOption,
    print_json,
    print_table,
    say,
)

if TYPE_CHECKING:
    from linertwin._api.inputs import Checked, Written


def init(
    out: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder, or a name.xlsx.")],
    source: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="CASE", help="Copy or convert this case instead of the starter."
        ),
    ] = None,
    overwrite: OverwriteOption = False,
    json: JsonOption = False,
) -> None:
    """Write a case to edit, as CSV and TOML or as one workbook."""
    written = linertwin.init(out, source=source, overwrite=overwrite)
    place = shlex.quote(str(out))
    _show(written, json, f"Wrote {out}", f"Edit it, then run: linertwin check {place}")


def check(case: CaseArgument = DEFAULT_CASE, json: JsonOption = False) -> None:
    """List all of a case's problems, each with its place and its fix."""
    step = f"Next: linertwin plan {shlex.quote(case)} --alpha 0.5"
    _show(linertwin.check(case), json, f"{case} is valid", step)


def linerlib(
    data_dir: Annotated[Path, typer.Argument(metavar="DATA_DIR", help="LINERLIB's data folder.")],
    instance: Annotated[str, typer.Option(metavar="NAME", help="Such as Baltic or WorldSmall.")],
    rotations: Annotated[
        Path, typer.Option(metavar="FILE", help="A published result log, or a rots.json.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder, or a name.xlsx.")],
    demand: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Demand, in place of the instance's own.")
    ] = None,
    capacity: Annotated[
        str | None,
        typer.Option(metavar="base|low|high", help="Fleet variant. By default, the log's."),
    ] = None,
    overwrite: OverwriteOption = False,
    json: JsonOption = False,
) -> None:
    """Turn a LINERLIB instance and its rotations into a case and a deployment.csv."""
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


def list_bundled(json: JsonOption = False) -> None:
    """Name the bundled cases, constraint sets, scenarios and policies."""
    from scenarios.bundled import bundled
    from twin.policies import POLICIES

    kinds = {
        "cases": {n: linertwin.load_case(n).settings.description for n in bundled("cases")},
        "constraints": {
            n: linertwin.load_constraints(n).description for n in bundled("constraints")
        },
        "scenarios": {n: linertwin.load_scenario(n).description for n in bundled("scenarios")},
        "policies": {name: policy.description for name, policy in POLICIES.items()},
    }
    if json:
        print_json(kinds)
        return
    for kind, descriptions in kinds.items():
        title = "Constraint sets" if kind == "constraints" else kind.capitalize()
        print_table(title, ["Name", "What it is"], descriptions.items(), text_columns=2)


def _show(result: "Checked | Written", json: bool, outcome: str, next_step: str) -> None:
    case = result.case
    facts: dict[str, Any] = {
        "name": case.name,
        "ports": len(case.ports),
        "routes": len(case.routes),
        "vessel_types": len(case.vessels),
        "demands": len(case.demand),
        "demand_teu": case.demand_teu,
        "warnings": result.warnings,
    }
    if json:
        files = [str(path) for path in getattr(result, "files", ())]
        print_json(facts | {"files": files} if files else facts)
        return
    say(
        f"{outcome}: {len(case.ports):,} ports, {len(case.routes):,} routes, {len(case.vessels):,} "
        f"vessel types and {len(case.demand):,} demands of {case.demand_teu:,.0f} TEU a week."
    )
    for warning in result.warnings:
        say(f"Warning: {warning}")
    say(next_step)


def register(app: typer.Typer) -> None:
    app.command()(init)
    app.command()(check)
    app.command("list")(list_bundled)
    importers = typer.Typer(
        help="Make a case from another tool's files.", no_args_is_help=True, rich_markup_mode=None
    )
    importers.command()(linerlib)
    app.add_typer(importers, name="import")
