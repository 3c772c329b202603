"""Rendering an answer and its sections as a page."""

import base64
import hashlib
from collections.abc import Sequence
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from analysis.report.blocks import Answer, Replay, Section
from scenarios.base.files import write_text
from scenarios.version import VERSION

_TEMPLATES = Path(__file__).with_name("templates")


def write_page(
    path: Path, title: str, subtitle: str, sections: Sequence[Section], answer: Answer | None = None
) -> None:
    templates = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    has_replay = any(isinstance(x, Replay) for section in sections for x in section.blocks)
    files = ["page.js", *["replay.js"] * has_replay]
    script = "".join((_TEMPLATES / name).read_text(encoding="utf-8") for name in files)
    page = templates.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        answer=answer,
        sections=[section for section in sections if section.blocks],
        script=script,
        # The page's policy lets the browser run this script, and no other.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=VERSION,
    )
    write_text(path, page + "\n")
