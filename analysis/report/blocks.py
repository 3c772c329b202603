"""What a page is made of. All text in a block is plain; the template escapes it."""

import base64
import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

from matplotlib.figure import Figure

from analysis.findings import Finding


class Cell(NamedTuple):
    """`note` stands small under the text. `shade`, from 0 to 1, tints the cell."""

    text: str
    note: str = ""
    doubt: str = ""
    bold: bool = False
    shade: float = 0.0


@dataclass(frozen=True)
class Table:
    """The first `text_columns` are aligned left. A `folded` table opens on a click."""

    kind: ClassVar[str] = "table"
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    text_columns: int = 1
    folded: bool = False


@dataclass(frozen=True)
class Pictures:
    """Figures side by side, as (description, address) pairs. A `wide` one fills the row."""

    kind: ClassVar[str] = "pictures"
    images: Sequence[tuple[str, str]]
    wide: bool = False


@dataclass(frozen=True)
class Text:
    kind: ClassVar[str] = "text"
    text: str
    look: Literal["plain", "heading", "command"] = "plain"


@dataclass(frozen=True)
class Findings:
    """The first `leading` stand out."""

    kind: ClassVar[str] = "findings"
    findings: Sequence[Finding]
    leading: int = 2


@dataclass(frozen=True)
class Cautions:
    kind: ClassVar[str] = "cautions"
    sentences: Sequence[str]


Block = Table | Pictures | Text | Findings | Cautions


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def pictures(figures: Sequence[Figure], wide: bool = False) -> Pictures:
    """Each figure is an SVG image of its own, so nothing in it can touch the page."""
    images = []
    for figure in figures:
        figure.savefig(svg := io.BytesIO(), format="svg", metadata={"Date": None, "Creator": None})
        title = figure.get_suptitle().replace("\n", " ").replace(r"\$", "$")
        address = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
        images.append((title, address))
    return Pictures(images, wide)


@contextmanager
def browser_fonts() -> Iterator[None]:
    """The browser draws the letters, so one that matplotlib lacks is no loss."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield
