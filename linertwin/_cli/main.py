"""The `linertwin` command. Commands import what they need only when run, so help is instant."""

import importlib
import io
import pkgutil
import sys
from typing import Annotated

import typer

from linertwin._cli import commands
from linertwin._cli.console import say, warn
from scenarios.errors import LinertwinError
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


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe defaults to a code page that has no α or ₂.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        build_app()(prog_name="linertwin")
    except LinertwinError as error:
        warn(f"Error: {error}")
        sys.exit(error.exit_code)
