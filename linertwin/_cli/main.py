"""The `linertwin` command. Commands import what they need only when run, so help is instant."""

import io
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperArgument, TyperCommand

from linertwin._cli.commands import (
    batches,
    calibrating,
    forecasting,
    hardening,
    inputs,
    planning,
    reports,
    simulating,
    studies,
)
from linertwin._cli.console import say, warn
from scenarios.base.errors import InputWarning, LinertwinError
from scenarios.version import VERSION


def _show_version(asked: bool) -> None:
    if asked:
        say(f"linertwin {VERSION}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Plan a liner fleet's deployment, execute it in a twin, and see what it really delivers.

    Start with: linertwin study --out my-study
    """


class _Command(TyperCommand):
    """Help names an argument as the manual does, without typer's braces and Python type."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        own = [param for param in self.params if isinstance(param, TyperArgument)]
        return [*(str(x.metavar) if x.required else f"[{x.metavar}]" for x in own), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for param in self.get_params(ctx):
            if record := param.get_help_record(ctx):
                is_argument = isinstance(param, TyperArgument)
                row = (str(param.metavar), record[1]) if is_argument else record
                sections.setdefault("Arguments" if is_argument else "Options", []).append(row)
        for title, rows in sorted(sections.items()):
            with formatter.section(title):
                formatter.write_dl(rows)


def _group(commands: dict[str, Callable[..., None]], **settings: Any) -> typer.Typer:
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None, **settings)
    for name, command in commands.items():
        group.command(name, cls=_Command)(command)
    return group


def build_app() -> typer.Typer:
    commands: dict[str, Callable[..., None]] = {
        "study": studies.study,
        "plan": planning.plan,
        "frontier": planning.frontier,
        "simulate": simulating.simulate,
        "batch": batches.batch,
        "harden": hardening.harden,
        "pro-forma": forecasting.pro_forma,
        "positions": forecasting.positions,
        "forecast": forecasting.forecast,
        "report": reports.report,
        "compare": reports.compare,
        "reproduce": reports.reproduce,
        "list": inputs.list_bundled,
        "init": inputs.init,
        "distances": inputs.distances,
        "check": inputs.check,
        "calibrate": calibrating.calibrate,
    }
    app = _group(commands, callback=_options, add_completion=False, pretty_exceptions_enable=False)
    importers = _group({"linerlib": inputs.linerlib}, help="Make a case from another tool's files.")
    app.add_typer(importers, name="import")
    return app


def _word_warnings_plainly() -> None:
    """A doubt about an input is for its author, who has no use for a line of our source."""
    usual, seen = warnings.showwarning, set[str]()

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            usual(message, category, *place, **more)
        elif str(message) not in seen:
            seen.add(str(message))
            warn(f"Warning: {message}")

    warnings.showwarning = show


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe defaults to a code page that has no α or ₂.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            _word_warnings_plainly()
            build_app()(prog_name="linertwin")
    except LinertwinError as error:
        warn(f"Error: {error}")
        sys.exit(error.exit_code)
