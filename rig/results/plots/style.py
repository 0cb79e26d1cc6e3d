"""One look for every figure. No pyplot: figures need no display and share no state."""

import io
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from analysis.errors import InputError
from rig.core.files import replacing
from rig.core.text import printable
from rig.core.units import CHOSEN, Units
from rig.results.plots.units import show_in

# These stay apart for colour-blind readers. Tell series apart by line or marker as well.
MEASURED = "#1f5fa8"
EXPECTED = "#3b4350"
ATTENTION = "#d1620a"
MUTED = "#8a93a0"
_GRID = "#e3e7ec"

FORMATS = ("png", "svg", "pdf")
_DOTS_PER_INCH = 160


def new_figure(width: float = 7.5, height: float = 4.2) -> Figure:
    """An empty figure, its size in inches. Its axes get the style when it is saved."""
    return Figure(figsize=(width, height), layout="constrained")


def save_figure(figure: Figure, path: str | Path, units: Units | None = None) -> None:
    """Write a PNG, SVG or PDF file, as the name's ending says."""
    path = Path(path)
    file_format = path.suffix.lower().removeprefix(".")
    if file_format not in FORMATS:
        raise InputError(f"Cannot save a plot as {path}. End its name with .png, .svg or .pdf.")
    picture = render_figure(figure, file_format, units)
    with replacing(path) as temporary:
        temporary.write_bytes(picture)


def render_figure(figure: Figure, file_format: str, units: Units | None = None) -> bytes:
    """By default, in the units of the command that is running."""
    show_in(figure, units or CHOSEN.shown)
    for axes in figure.axes:
        _style(axes)
    _keep_words_literal(figure)
    picture = io.BytesIO()
    with matplotlib.rc_context({"text.usetex": False, "svg.hashsalt": "fatigue-rig"}):
        figure.savefig(picture, format=file_format, dpi=_DOTS_PER_INCH, facecolor="white")
    return picture.getvalue()


def _style(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.tick_params(which="both", color=MUTED, labelsize=9)
    axes.grid(True, color=_GRID)
    axes.set_axisbelow(True)


def _keep_words_literal(figure: Figure) -> None:
    """A name with two dollar signs is no formula. Only a logarithmic axis needs mathtext."""
    numbers: set[Text] = set()
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        # Asking for the labels also makes them, so that they are found below.
        labels = axis.get_ticklabels(which="both")
        if axis.get_scale() != "linear":
            numbers.update(labels)
    for text in figure.findobj(Text):
        if text not in numbers:
            text.set_parse_math(False)
            text.set_text(printable(text.get_text()))
