"""The trade-off between bandwidth and survivability."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from matplotlib.ticker import FuncFormatter, NullFormatter

from ryu_tunable.drawing.labels import Label, write_labels
from ryu_tunable.drawing.sheet import BLUE, FAINT, HEADER, INK, sheet
from ryu_tunable.files.topology import counted
from ryu_tunable.routing import Route
from ryu_tunable.units import format_bandwidth, format_probability

_SIZE = 9.0, 5.5


def draw_tradeoff(path: Path, routes: Sequence[Route], title: str) -> None:
    """A staircase: every demand on or under it can be met. Routes are narrowest first, in bit/s."""
    xs = [route.bandwidth for route in routes]
    ys = [route.survivability for route in routes]
    logarithmic = xs[0] > 0 and xs[-1] / xs[0] > 30
    left, right = (xs[0] / 2.5, xs[-1] * 2.5) if logarithmic else (0, xs[-1] * 1.18 or 1e6)
    margin = (1 - ys[-1]) * 0.22 or 0.005
    bottom = ys[-1] - margin
    subtitle = "Each point is a route. Any demand in the shaded area can be met."
    if not all(route.optimal for route in routes):
        subtitle += " The search ran out of time, so more may be."
    with sheet(path, _SIZE, title, subtitle) as figure:
        axes = figure.add_axes((0.12, 0.11, 0.85, 0.88 - HEADER / _SIZE[1]))
        if logarithmic:
            axes.set_xscale("log")
        axes.set(xlim=(left, right), ylim=(bottom, 1 + (1 - bottom) * 0.18))
        stairs = [left, *xs, xs[-1]], [ys[0], *ys, bottom]
        axes.fill_between(*stairs, bottom, step="pre", color=BLUE, alpha=0.1, linewidth=0)
        axes.step(*stairs, where="pre", color=BLUE, linewidth=2)
        axes.scatter(xs, ys, s=55, color=BLUE, edgecolors="white", zorder=5)
        axes.set_xlabel("bandwidth")
        axes.set_ylabel("survivability")
        axes.set_yticks([tick for tick in axes.get_yticks() if max(0, bottom) <= tick <= 1 + 1e-12])
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: format_bandwidth(x)))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y * 100:.10g}%"))
        axes.grid(color=FAINT, linewidth=0.5)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
        labels = [
            Label(_caption(route), (route.bandwidth, route.survivability), 9, INK, optional=True)
            for route in routes[:60]
        ]
        outline = [
            (x, y + (lower - y) * step / 30)
            for x, y, lower in zip(xs, ys, stairs[1][2:])
            for step in range(30)
        ]
        write_labels(axes, labels, outline)


def _caption(route: Route) -> str:
    lines = [format_bandwidth(route.bandwidth), format_probability(route.survivability)]
    for common, noun in (
        (route.common_switches, "common node"),
        (route.common_risks, "common group"),
    ):
        if common:
            lines.append(counted(len(common), noun))
    return "\n".join(lines)
