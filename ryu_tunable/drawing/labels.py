"""Text beside points, where it covers least."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from ryu_tunable.drawing.layout import Point

_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))
_LONGEST = 28


@dataclass(frozen=True)
class Label:
    """An `optional` label is left out where it would cover another."""

    text: str
    point: Point
    size: float
    colour: str
    bold: bool = False
    optional: bool = False


def clipped(line: str) -> str:
    return line if len(line) <= _LONGEST else f"{line[: _LONGEST - 3]}..."


def write_labels(axes: Axes, labels: Iterable[Label], keep_clear: list[Point]) -> None:
    """Earlier labels get the better places. Call this once the axes have their final limits."""
    obstacles = axes.transData.transform(np.array(keep_clear).reshape(-1, 2))
    scale = axes.figure.dpi / 72
    taken: list[Bbox] = []
    for label in labels:
        text = axes.annotate(
            "\n".join(map(clipped, label.text.split("\n"))),
            label.point,
            xytext=(0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            size=label.size,
            color=label.colour,
            weight="bold" if label.bold else "normal",
            bbox={"boxstyle": "round,pad=0.08", "color": "white", "alpha": 0.75, "linewidth": 0},
            zorder=10,
        )
        box = text.get_window_extent()
        choices = []
        for across, up in _SIDES:
            gap = (label.size - 2) * scale * (0.7 if across and up else 1)
            shift = across * (box.width / 2 + gap), up * (box.height / 2 + gap)
            moved = box.translated(*shift).padded(scale)
            covered = moved.count_overlaps(taken)
            outside = 4 - axes.bbox.count_contains(moved.corners())
            cost = 100 * covered + 50 * outside + moved.count_contains(obstacles)
            choices.append((cost, covered, shift, moved))
        _, covered, shift, moved = min(choices, key=lambda choice: choice[0])
        if covered and label.optional:
            text.remove()
        else:
            text.xyann = shift[0] / scale, shift[1] / scale
            taken.append(moved)
