"""The look that all charts share, and keeping users' text as text."""

import functools
import io
import re
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, ParamSpec

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

# Okabe and Ito's palette. Shape or dash always says the same as colour, so grey print works too.
PLANNED, REALISED, HARDENED = "#0072B2", "#D55E00", "#009E73"
SERIES = (PLANNED, REALISED, HARDENED, "#CC79A7", "#E69F00", "#56B4E9")
INK, MUTED, FAINT = "#1d2733", "#5b6775", "#c5ccd4"
SMALL = 8.5
BESIDE: dict[str, Any] = {"xytext": (5, 0), "textcoords": "offset points", "va": "center"}
# In inches, of the picture on a page's first screen.
ANSWER_SIZE = (5.2, 3.9)

# Tried in turn for letters that matplotlib's own font lacks.
_WIDE_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "Malgun Gothic",
    "PingFang SC",
    "Arial Unicode MS",
    "WenQuanYi Zen Hei",
)
Arguments = ParamSpec("Arguments")
XY = tuple[float, float]


@functools.cache
def _settings() -> dict[Any, Any]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return {
        "font.family": ["sans-serif", *(name for name in _WIDE_FONTS if name in installed)],
        # A browser without the first picks one that is no wider, so labels stay apart.
        "font.sans-serif": ["DejaVu Sans", "Verdana", "Helvetica", "Arial"],
        "font.size": 9.5,
        "text.usetex": False,
        "text.parse_math": True,
        "text.color": INK,
        "axes.labelcolor": INK,
        "axes.edgecolor": MUTED,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "axes.grid": True,
        "grid.color": "#eaedf0",
        "xtick.color": MUTED,
        "ytick.color": MUTED,
        "xtick.labelcolor": INK,
        "ytick.labelcolor": INK,
        "legend.frameon": False,
        "legend.fontsize": SMALL,
        "figure.autolayout": False,
        "figure.constrained_layout.use": False,
        "figure.constrained_layout.w_pad": 0.07,
        "savefig.dpi": 200,
        "svg.fonttype": "none",
        "svg.hashsalt": "linertwin",
        "pdf.fonttype": 42,
    }


class Tip(NamedTuple):
    axes: Axes
    ends: tuple[XY, XY]
    text: str


class Chart(Figure):
    """A figure that keeps its look whenever it is saved, and shows itself in a notebook."""

    @functools.cached_property
    def tips(self) -> list[Tip]:
        return []

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with mpl.rc_context(_settings()):
            super().savefig(*arguments, **options)

    def as_svg(self) -> bytes:
        """For a page. The layout is fixed first, which spares matplotlib a trial drawing."""
        with mpl.rc_context(_settings()):
            if engine := self.get_layout_engine():
                engine.execute(self)
            self.set_layout_engine(None)
        self.savefig(svg := io.BytesIO(), format="svg", metadata={"Date": None, "Creator": None})
        return svg.getvalue()

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=110)
        return image.getvalue()


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Draw in our style, and leave the caller's matplotlib settings as they were."""

    @functools.wraps(draw)
    def in_style(*arguments: Arguments.args, **options: Arguments.kwargs) -> Figure:
        with mpl.rc_context(_settings()):
            return draw(*arguments, **options)

    return in_style


def chart(title: str, size: tuple[float, float] = (5.0, 4.5)) -> Figure:
    figure = Chart(figsize=size, layout="constrained")
    wrapper = textwrap.TextWrapper(int(size[0] * 11), break_on_hyphens=False)
    lines = [plain(line, 200) for part in title.split("\n") for line in wrapper.wrap(part)[:3]]
    figure.suptitle("\n".join(lines), x=0.012, ha="left", fontsize=10, fontweight="bold")
    return figure


def hover(axes: Axes, text: str, at: XY, to: XY | None = None) -> None:
    """What a page shows when the pointer nears a point, or the stretch from it `to` another."""
    if isinstance(figure := axes.figure, Chart):
        figure.tips.append(Tip(axes, (at, to or at), text))


def plain(text: str, most: int = 28) -> str:
    """A user's text, never read as mathematics, and without characters that SVG forbids."""
    text = re.sub(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]", " ", text)
    if len(text) > most:  # Names often differ only at their ends.
        text = f"{text[: most // 2 - 1]}…{text[-(most // 2) :]}"
    return text.replace("$", r"\$")


def numbered(axis: Axis, label: str, ticks: int = 6) -> None:
    """Whole figures with separators and a unit; never an offset or a power of ten."""
    axis.set_label_text(label)
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{round(value, 9) + 0.0:,.10g}".replace("-", "−"))
    )


def legend(figure: Figure, entries: Sequence[tuple[Artist, str]], columns: int = 3) -> None:
    handles, labels = zip(*entries, strict=True)
    figure.legend(
        handles,
        labels,
        loc="outside lower center",
        ncols=columns,
        columnspacing=1.2,
        handletextpad=0.5,
    )


def nothing_to_show(axes: Axes, reason: str) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, reason, ha="center", color=MUTED, transform=axes.transAxes)
