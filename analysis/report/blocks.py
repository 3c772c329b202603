"""What a page is made of. All text in a block is plain; the template escapes it."""

import base64
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from analysis.figures.style import Chart
from analysis.findings import Finding


class Cell(NamedTuple):
    """`note` stands small under the text. `shade`, from 0 to 1, tints the cell.

    A column sorts by the figures that its cells start with, or by their `order` if they have one.
    """

    text: str
    note: str = ""
    doubt: str = ""
    bold: bool = False
    shade: float = 0.0
    order: float | None = None


@dataclass(frozen=True)
class Table:
    """The first `text_columns` are aligned left. A `folded` table opens on a click.

    `totals` are rows that stay at the foot when the others are sorted.
    """

    kind: ClassVar[str] = "table"
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    text_columns: int = 1
    folded: bool = False
    totals: Sequence[Sequence[Cell | str]] = ()
    sortable: bool = True


class Image(NamedTuple):
    """Each tip is a stretch, as shares of the width and of the height from the top, and a text."""

    description: str
    address: str
    tips: Sequence[tuple[float | str, ...]] = ()


@dataclass(frozen=True)
class Pictures:
    """Figures side by side. A `wide` one fills the row."""

    kind: ClassVar[str] = "pictures"
    images: Sequence[Image]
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


@dataclass(frozen=True)
class Replay:
    """A map with a time slider. A page has at most one."""

    kind: ClassVar[str] = "replay"
    data: Mapping[str, Any]


Block = Table | Pictures | Text | Findings | Cautions | Replay


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


class KeyFigure(NamedTuple):
    """`value` stands large between its `label` and a `note`, such as its interval."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Answer:
    """A page's first screen. `warnings` are only those that would change the answer."""

    headline: str
    detail: str = ""
    figures: Sequence[KeyFigure] = ()
    picture: Pictures | None = None
    warnings: Sequence[str] = ()
    steps: Sequence[str] = ()  # what to do, in order


def pictures(figures: Sequence[Figure], wide: bool = False) -> Pictures:
    """Each figure is an SVG image of its own, so nothing in it can touch the page."""
    images = []
    for figure in figures:
        assert isinstance(figure, Chart)
        title = figure.get_suptitle().replace("\n", " ").replace(r"\$", "$")
        address = f"data:image/svg+xml;base64,{base64.b64encode(figure.as_svg()).decode()}"
        images.append(Image(title, address, list(_tips(figure))))
    return Pictures(images, wide)


def _tips(figure: Chart) -> Iterator[tuple[float | str, ...]]:
    """Only a figure that has been drawn knows where its axes are."""
    for axes, ends, text in figure.tips:
        pixels = axes.transData.transform(np.array(ends, dtype=float))
        if np.isfinite(pixels).all() and any(axes.bbox.padded(1).contains(*x) for x in pixels):
            shares = figure.transFigure.inverted().transform(pixels) * (1, -1) + (0, 1)
            yield *shares.round(3).ravel().tolist(), text


@contextmanager
def browser_fonts() -> Iterator[None]:
    """The browser draws the letters, so one that matplotlib lacks is no loss."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield
