"""Rendering sections as a page, and writing it without losing anyone's file."""

from collections.abc import Sequence
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from analysis.report.blocks import Section
from scenarios.base.files import write_text
from scenarios.version import VERSION


def write_page(path: Path, title: str, subtitle: str, sections: Sequence[Section]) -> None:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = templates.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        sections=[section for section in sections if section.blocks],
        version=VERSION,
    )
    write_text(path, page + "\n")
