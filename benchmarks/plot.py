"""Size against decoding speed, with labels that keep clear of each other."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from matplotlib.transforms import Bbox

Point = tuple[float, float]

# Where a label may go, in points from its dot, best first.
_PLACES = [(dx, dy) for dy in (0, 9, -9, 18, -18, 27, -27) for dx in (8, -8)]


def plot(title: str, points: Mapping[str, Point], picture: Path) -> None:
    figure = Figure(figsize=(7, 4.2), dpi=110, layout="constrained")
    axes = figure.subplots()
    dots = [axes.plot(*point, "o", color=_colour(name))[0] for name, point in points.items()]
    axes.set(xscale="log", title=title, ylabel="bits per byte (lower is smaller)")
    axes.set_xlabel("decoding speed in process on one thread, MB/s")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.margins(x=0.27, y=0.1)
    axes.grid(alpha=0.25)
    figure.draw_without_rendering()
    taken = [dot.get_window_extent() for dot in dots]
    for name, point in points.items():
        taken.append(_label(axes, name, point, taken))
    figure.savefig(picture)


def _colour(name: str) -> str:
    return "#c2410c" if name.startswith("lexzip") else "#475569"


def _label(axes: Axes, name: str, point: Point, taken: list[Bbox]) -> Bbox:
    """Label a point in the first place that is free, and return the room that this takes."""
    label = axes.annotate(name, point, (0, 0), textcoords="offset points", va="center")
    label.set(color=_colour(name), size=9, in_layout=False)
    for dx, dy in _PLACES:
        label.set(position=(dx, dy), horizontalalignment="left" if dx > 0 else "right")
        if not label.get_window_extent().count_overlaps(taken):
            break
    return label.get_window_extent()
