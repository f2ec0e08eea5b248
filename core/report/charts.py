"""What every figure shares: its size, colours, axes, language and conversion to SVG."""

from __future__ import annotations

import contextlib
import io
import math
import re
import threading
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, NullLocator
from matplotlib.transforms import ScaledTranslation

from ..language.catalogue import ENGLISH, Language
from ..language.messages import Message, msg
from ..language.shaping import drawn_form, has_right_to_left, starts_right_to_left
from ..palette import COLOURS
from .chart_digits import ticks_in_digits

# Matplotlib's settings are global, and QGIS runs algorithms on several threads.
_RENDERING = threading.Lock()

# From 3.11, Matplotlib joins and orders letters itself.
SHAPES_ITSELF = tuple(matplotlib.__version_info__[:2]) >= (3, 11)

# No font draws them, and an SVG file may not hold them.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f]")
_DURATION_TICKS = (1, 2, 5, 10, 30, 60, 180, 360, 1440, 4320, 14400)


@dataclass(frozen=True)
class Margins:
    """Around each panel, in inches. Known margins save Matplotlib half the time of a figure."""

    left: float = 0.7
    bottom: float = 0.52
    right: float = 0.15
    top: float = 0.3


def blank_figure(width: float, height: float, *, fitted: bool = True) -> Figure:
    """Sizes are in inches. A `fitted` figure lays itself out; otherwise the caller does."""
    kind = Figure if hasattr(Figure, "set_layout_engine") else _OldFigure
    return kind(figsize=(width, height), layout="constrained" if fitted else None)


def new_figure(
    panels: int = 1,
    *,
    columns: int = 3,
    width: float = 9.0,
    panel_height: float = 0.0,
    margins: Margins | None = None,
) -> tuple[Figure, list[Axes]]:
    """A figure of `panels` axes in rows of `columns`. Sizes are in inches."""
    columns = min(columns, panels)
    rows = math.ceil(panels / columns)
    height = rows * (panel_height or min(4.6, 0.85 * width / columns))
    figure = blank_figure(width, height, fitted=margins is None)
    if margins:
        across, down = margins.left + margins.right, margins.top + margins.bottom
        figure.subplots_adjust(
            left=margins.left / width,
            bottom=margins.bottom / height,
            right=1 - margins.right / width,
            top=1 - margins.top / height,
            wspace=across / (width / columns - across),
            hspace=down / (height / rows - down),
        )
    axes = [figure.add_subplot(rows, columns, panel + 1) for panel in range(panels)]
    for panel in axes:
        panel.set_prop_cycle(color=COLOURS)
        panel.grid(color="#e4e7eb", linewidth=0.6)
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
        # The grid marks the ticks already.
        panel.tick_params(labelsize=9, bottom=False, left=False)
        if margins:
            _place_labels(panel, margins)
    return figure, axes


def set_title(panel: Axes, title: str) -> None:
    """At a fixed height, which Matplotlib would otherwise find by measuring both axes."""
    panel.set_title(title, y=1)


def _place_labels(panel: Axes, margins: Margins) -> None:
    """At the edge of the margins, so that no tick label has to be measured for them."""
    inches = panel.figure.dpi_scale_trans
    below, beside = (
        panel.transAxes + ScaledTranslation(x, y, inches)
        for x, y in ((0, 0.24 - margins.bottom), (0.24 - margins.left, 0))
    )
    panel.xaxis.set_label_coords(0.5, 0, below)
    panel.yaxis.set_label_coords(0, 0.5, beside)
    set_title(panel, "")
    panel.locator_params(nbins=6)


def plain(text: object) -> str:
    """A user's text as a label: never mathematics, and never hidden from a legend."""
    if isinstance(text, Message) and "$" not in text:
        return text
    label = _CONTROLS.sub("", str(text)).replace("$", r"\$")
    return f" {label}" if label.startswith("_") else label


def region_label(name: object) -> str:
    return msg("Region {name}", name=plain(name))


def label_log_axis(axis: Axis, ticks: Iterable[float] | None = None) -> None:
    """Write plain numbers on an axis that has a log scale."""
    locator = LogLocator(subs=(1.0, 2.0, 5.0)) if ticks is None else FixedLocator(list(ticks))
    axis.set_major_locator(locator)
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def log_duration_axis(axes: Axes) -> None:
    axes.set(xscale="log", xlabel=msg("Duration (min)"))
    label_log_axis(axes.xaxis, _DURATION_TICKS)


def legend_below(figure: Figure, axes: Axes, columns: int = 7) -> None:
    """Make the figure taller, and put the axes' legend there. Over three rows get no legend."""
    handles, labels = axes.get_legend_handles_labels()
    if 0 < len(labels) <= 3 * columns:
        rows = math.ceil(len(labels) / columns)
        before = figure.get_figheight()
        height = before + 0.25 * rows
        figure.set_figheight(height)
        share = 0.25 * rows / height + 0.02
        if figure.get_constrained_layout():
            figure.set_layout_engine("constrained", rect=(0, share, 1, 1 - share))
        else:
            placed = figure.subplotpars
            bottom, top = (1 - (1 - at) * before / height for at in (placed.bottom, placed.top))
            figure.subplots_adjust(bottom=bottom + 0.02, top=top)
        figure.legend(handles, labels, loc="lower center", ncols=columns, frameon=False, fontsize=9)


def ordered_colours(count: int) -> np.ndarray:
    """Colours for an ordered series of lines, such as return periods."""
    return matplotlib.colormaps["viridis"](np.linspace(0.85, 0.0, count))


def svg_markup(figure: Figure, language: Language = ENGLISH) -> str:
    """The figure as an <svg> element. Text stays text, so that browsers shape Persian."""
    buffer = io.StringIO()
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "rain-regions"}
    no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    wording = worded(figure, language, as_svg=True)
    with _RENDERING, matplotlib.rc_context(settings), wording, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        # Left to savefig, laying out costs one more whole drawing.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(buffer, format="svg", dpi=130, metadata=no_metadata)
    markup = buffer.getvalue()
    return markup[markup.index("<svg") :]


@contextlib.contextmanager
def worded(figure: Figure, language: Language, *, as_svg: bool = False) -> Iterator[None]:
    """Translate the figure's labels while it is saved or drawn, and restore them afterwards."""
    originals = {label: label.get_text() for label in _labels(figure)}
    for label, original in originals.items():
        text = language(original)
        if has_right_to_left(text) and as_svg:
            text = _embedded(text)
        elif has_right_to_left(text) and not SHAPES_ITSELF:
            # A dollar sign's backslash must stay on its left.
            text = drawn_form(text.replace(r"\$", "$")).replace("$", r"\$")
        _set_text(label, text)
    try:
        with ticks_in_digits(figure, language), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Matplotlib currently does not support")
            yield
    finally:
        for label, original in originals.items():
            _set_text(label, original)


def _labels(figure: Figure) -> list[Text]:
    """All texts of the figure but its ticks, which hold numbers and are slow to make."""
    labels, legends = list(figure.texts), list(figure.legends)
    for axes in figure.axes:
        labels += [child for child in axes.get_children() if isinstance(child, Text)]
        labels += [axes.xaxis.label, axes.yaxis.label]
        legends += filter(None, [axes.get_legend()])
    return labels + [text for key in legends for text in (*key.get_texts(), key.get_title())]


def _set_text(label: Text, text: str) -> None:
    # Matplotlib keeps the old text if the new one is equal, and a message equals its English.
    if label.get_text() is not text:
        label.set_text("")
        label.set_text(text)


def _embedded(text: str) -> str:
    """A line of SVG runs left to right whatever its first letter, unless it is told."""
    return "\n".join(
        f"\u202b{line}\u202c" if starts_right_to_left(line) else line for line in text.split("\n")
    )


class _OldAxes(Axes):
    """Takes a legend's `ncols`, which Matplotlib 3.5 calls `ncol`."""

    def legend(self, *arguments: Any, ncols: int = 1, **named: Any) -> Any:
        return super().legend(*arguments, **{"ncol": ncols, **named})


class _OldFigure(Figure):
    """A figure of Matplotlib 3.5, with the methods of later versions that the charts call."""

    def add_subplot(self, *arguments: Any, **named: Any) -> Any:
        return super().add_subplot(*arguments, axes_class=_OldAxes, **named)

    def legend(self, *arguments: Any, ncols: int = 1, **named: Any) -> Any:
        return super().legend(*arguments, **{"ncol": ncols, **named})

    def get_layout_engine(self) -> None:
        """None, so that the figure is laid out as it is saved."""

    def set_layout_engine(self, layout: Any = None, **named: Any) -> None:
        """The constrained layout of 3.5 cannot leave room for a legend; the tight one can."""
        figure: Any = self
        figure.set_constrained_layout(False)
        figure.set_tight_layout(named)
