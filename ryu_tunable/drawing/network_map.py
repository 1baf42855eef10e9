"""A network, with some of its links picked out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ryu_tunable.drawing.labels import Label, clipped, write_labels
from ryu_tunable.drawing.layout import Matrix, Point, layout
from ryu_tunable.drawing.sheet import (
    BLUE,
    FAINT,
    GREEN,
    GREY,
    HEADER,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    YELLOW,
    sheet,
)
from ryu_tunable.files import Topology
from ryu_tunable.routing import Route

_WIDTH = 10.0
_FOOTER = 0.75
_MOST_IN_FULL = 120
_MOST_STOPS = 40
_GROUP_COLOURS = PURPLE, GREEN, YELLOW, SKY
#: From what share of its capacity a link has each name, colour and width.
_LOADS = (
    (0.0, "under 25% reserved", SKY, 1.2),
    (0.25, "25% to 50%", BLUE, 2.2),
    (0.5, "50% to 75%", GREEN, 3.2),
    (0.75, "75% to 95%", ORANGE, 4.2),
    (0.95, "95% or more", RED, 5.4),
)


@dataclass(frozen=True)
class _Stroke:
    name: str
    links: Collection[int]
    colour: str
    width: float
    dashes: str = "solid"
    opacity: float = 1


@dataclass(frozen=True)
class _Marked:
    """Nodes that are single points of failure."""

    name: str
    nodes: Collection[str]


def draw_route(
    path: Path,
    topology: Topology,
    route: Route,
    avoided: Collection[int],
    title: str,
    subtitle: str,
) -> None:
    """The route's nodes are ids, and its link keys and `avoided` are places in `topology.links`."""
    working, backup = ({link[2] for link in links} for links in route.links)
    strokes = [
        *_bands(topology, route.common_risks, "common risk group"),
        _Stroke("working path", working - backup, BLUE, 3),
        _Stroke("backup path", backup - working, ORANGE, 3, "dashed"),
        _Stroke("common link (unprotected)", working & backup, RED, 5),
        _Stroke("avoided", avoided, GREY, 1.2, "dotted"),
    ]
    ends = route.paths[0][0], route.paths[0][-1]
    focus = list(dict.fromkeys([*ends, *route.paths[0], *route.paths[1]]))
    marked = _Marked("common switch (unprotected)", route.common_switches)
    _draw(path, topology, strokes, marked, focus, title, subtitle)


def draw_network(
    path: Path,
    topology: Topology,
    bridges: Collection[int],
    cut_nodes: Collection[str],
    subtitle: str,
) -> None:
    others = set(range(len(topology.links))).difference(bridges)
    small = len(topology.nodes) <= _MOST_IN_FULL
    strokes = [
        *_bands(topology, list(topology.risk_groups), "risk group"),
        _Stroke("link", others, BLUE, 1.3 if small else 0.6),
        _Stroke("bridge (cannot be protected)", bridges, RED, 2.5 if small else 1),
    ]
    marked = _Marked("cut node (cannot be bypassed)", cut_nodes if small else ())
    _draw(path, topology, strokes, marked, [], topology.name, subtitle)


def draw_load(
    path: Path,
    topology: Topology,
    used: Mapping[int, float],
    avoided: Collection[int],
    subtitle: str,
) -> None:
    """`used` has the share of its capacity that is reserved, for each link that has any."""
    thin = 1 if len(topology.nodes) <= _MOST_IN_FULL else 0.45
    ceilings = [*(load[0] for load in _LOADS[1:]), float("inf")]
    strokes = [
        _Stroke(name, [k for k, share in used.items() if low <= share < high], colour, width * thin)
        for (low, name, colour, width), high in zip(_LOADS, ceilings)
    ]
    strokes.append(_Stroke("avoided", avoided, GREY, 1.2, "dotted"))
    _draw(path, topology, strokes, _Marked("", ()), [], f"Load on {topology.name}", subtitle)


def _bands(topology: Topology, groups: Sequence[str], kind: str) -> list[_Stroke]:
    """A band under each group's links. More groups than there are colours share one."""
    links = topology.group_links()
    if len(groups) > len(_GROUP_COLOURS):
        grouped = {link for name in groups for link in links[name]}
        return [_Stroke(f"{len(groups)} {kind}s", grouped, PURPLE, 10, opacity=0.4)]
    return [
        # Of different widths, so that a link in two groups shows both.
        _Stroke(f"{kind}: {clipped(name)}", links[name], colour, width, opacity=0.45)
        for name, colour, width in zip(groups, _GROUP_COLOURS, (18, 15, 12, 9))
    ]


def _draw(
    path: Path,
    topology: Topology,
    strokes: list[_Stroke],
    marked: _Marked,
    focus: Sequence[str],
    title: str,
    subtitle: str,
) -> None:
    """`focus` starts with the two ends. A large network is cropped to it."""
    cropped = bool(focus) and len(topology.nodes) > _MOST_IN_FULL
    points = layout(topology, focus if cropped else ())
    curves = _curves(topology, points)
    framed = np.array([points[node] for node in (focus if cropped else points)])
    low, high = framed.min(0), framed.max(0)
    span = np.maximum(high - low, 1e-6)
    height = float(np.clip(_WIDTH * span[1] / span[0], 3.5, 8))
    with sheet(path, (_WIDTH, height + HEADER + _FOOTER), title, subtitle) as figure:
        axes = _frame(figure, height, (low + high) / 2, span * (1.15 if cropped else 1))
        picked = {link for stroke in strokes if stroke.opacity == 1 for link in stroke.links}
        rest = [curve for link, curve in enumerate(curves) if link not in picked]
        axes.add_collection(LineCollection(rest, colors=FAINT, linewidths=1), autolim=False)
        for stroke in strokes:
            if stroke.links:
                lines = LineCollection(
                    [curves[link] for link in stroke.links],
                    colors=stroke.colour,
                    linewidths=stroke.width,
                    linestyles=[(0, (2.2, 1)) if stroke.dashes == "dashed" else stroke.dashes],
                    alpha=stroke.opacity,
                    label=stroke.name,
                )
                axes.add_collection(lines, autolim=False)
        if marked.nodes:
            xs, ys = zip(*(points[node] for node in marked.nodes))
            size = 90 if len(marked.nodes) <= _MOST_STOPS else 20
            axes.scatter(xs, ys, size, RED, marker="s", zorder=6, label=marked.name)
        if picked:
            figure.legend(loc="lower left", ncols=3, frameon=False, fontsize=9, borderaxespad=1)
        busy = [(x, y) for link in list(picked)[:400] for x, y in curves[link]]
        _nodes(axes, topology, points, focus, busy)


def _frame(figure: Figure, height: float, centre: Matrix, span: Matrix) -> Axes:
    """Axes with one scale both ways, and room at the edges for labels."""
    page = height + HEADER + _FOOTER
    axes = figure.add_axes((0.02, _FOOTER / page, 0.96, height / page))
    inches = np.array([0.96 * _WIDTH, height])
    reach = inches / 2 * max(span / (inches - (1.5, 0.7)))
    axes.set_xlim(centre[0] - reach[0], centre[0] + reach[0])
    axes.set_ylim(centre[1] - reach[1], centre[1] + reach[1])
    axes.set_axis_off()
    return axes


def _curves(topology: Topology, points: dict[str, Point]) -> list[Matrix]:
    """Each link as a line of points. Parallel links bow apart."""
    pairs = [tuple(sorted((link.source, link.target))) for link in topology.links]
    totals = Counter(pairs)
    seen: Counter[tuple[str, ...]] = Counter()
    along = np.linspace(0, 1, 25)[:, None]
    curves = []
    for pair in pairs:
        start, end = (np.array(points[node]) for node in pair)
        run = end - start
        bow = (seen[pair] - (totals[pair] - 1) / 2) * min(0.7, 2 / totals[pair])
        seen[pair] += 1
        curves.append(start + along * run + bow * along * (1 - along) * (-run[1], run[0]))
    return curves


def _nodes(
    axes: Axes,
    topology: Topology,
    points: dict[str, Point],
    focus: Sequence[str],
    busy: list[Point],
) -> None:
    on_route = set(focus)
    # The nodes of a long route would hide its line.
    stops = focus[2:] if len(focus) <= _MOST_STOPS else []
    others = [n for n in points if n not in on_route and axes.viewLim.contains(*points[n])]
    few = len(others) <= _MOST_IN_FULL
    for nodes, size, face, edge in (
        (others, 28, GREY, "white") if few else (others, 0 if focus else 3, GREY, "none"),
        (stops, 45, "white", INK),
        (focus[:2], 130, INK, "white"),
    ):
        xs, ys = ([points[node][axis] for node in nodes] for axis in (0, 1))
        axes.scatter(xs, ys, s=size, facecolors=face, edgecolors=edge, linewidths=1.1, zorder=5)
    names = topology.names()
    labels = [Label(names[node], points[node], 11, INK, bold=True) for node in focus[:2]]
    labels += [Label(names[node], points[node], 9, INK) for node in stops]
    if few:
        small, colour = (7.5, GREY) if focus else (8.5, INK)
        labels += [Label(names[n], points[n], small, colour, optional=True) for n in others]
    write_labels(
        axes, labels, busy + 5 * [points[node] for node in (*focus, *others[:_MOST_IN_FULL])]
    )
