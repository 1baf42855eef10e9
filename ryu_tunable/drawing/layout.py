"""Where each node goes on the page."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Collection
from math import cos, pi, radians, sin, sqrt
from statistics import fmean, median

import numpy as np
from numpy.typing import NDArray

from ryu_tunable.files import Topology

Point = tuple[float, float]
Matrix = NDArray[np.float64]

_GOLDEN_ANGLE = pi * (3 - sqrt(5))
_MOST_FOR_STRESS = 800
_PIVOTS = 40


def layout(topology: Topology, focus: Collection[str] = ()) -> dict[str, Point]:
    """By coordinates where most nodes have them, else by distance in hops.

    A map is centred on the nodes in `focus`, so that a route over the Pacific stays in one piece.
    """
    neighbours: dict[str, list[str]] = {node.id: [] for node in topology.nodes}
    for link in topology.links:
        neighbours[link.source].append(link.target)
        neighbours[link.target].append(link.source)
    drawn = {node.id: node.position for node in topology.nodes if node.position}
    for known in _projected(topology, focus), drawn:
        if len(known) >= len(neighbours) / 2 and len(set(known.values())) > 1:
            return _with_the_rest(known, neighbours)
    return _with_the_rest(_by_hops(neighbours), neighbours)


def _projected(topology: Topology, focus: Collection[str]) -> dict[str, Point]:
    globe = {
        node.id: (node.longitude % 360, node.latitude)
        for node in topology.nodes
        if node.longitude is not None and node.latitude is not None
    }
    if not globe:
        return {}
    centred = [globe[node] for node in focus if node in globe] or list(globe.values())
    meridians = sorted(longitude for longitude, _ in centred)
    gaps = zip(meridians, [*meridians[1:], meridians[0] + 360])
    seam = fmean(max(gaps, key=lambda gap: gap[1] - gap[0]))
    shrink = max(0.3, cos(radians(fmean(latitude for _, latitude in centred))))
    return {node: ((x - seam) % 360 * shrink, y) for node, (x, y) in globe.items()}


def _with_the_rest(known: dict[str, Point], neighbours: dict[str, list[str]]) -> dict[str, Point]:
    """Puts a node without a place among its neighbours, and parts nodes that share a place."""
    points = dict(known)
    lengths = [
        np.hypot(known[a][0] - known[b][0], known[a][1] - known[b][1])
        for a in known
        for b in neighbours[a]
        if b in known and known[a] != known[b]
    ]
    step = 0.35 * float(median(lengths or [1.0]))
    corner = min(x for x, _ in known.values()), min(y for _, y in known.values())
    for node in [*_hops(neighbours, known), *neighbours]:
        if node not in points:
            near = [points[other] for other in neighbours[node] if other in points] or [corner]
            points[node] = fmean(x for x, _ in near), fmean(y for _, y in near)
    crowd: Counter[Point] = Counter()
    for place, (node, (x, y)) in enumerate(points.items()):
        if rank := crowd[x, y]:
            angle, radius = place * _GOLDEN_ANGLE, step * sqrt(rank)
            points[node] = x + radius * cos(angle), y + radius * sin(angle)
        crowd[x, y] += 1
    return points


def _hops(neighbours: dict[str, list[str]], starts: Collection[str]) -> dict[str, int]:
    hops = dict.fromkeys(starts, 0)
    queue = deque(starts)
    while queue:
        node = queue.popleft()
        for other in neighbours[node]:
            if other not in hops:
                hops[other] = hops[node] + 1
                queue.append(other)
    return hops


def _by_hops(neighbours: dict[str, list[str]]) -> dict[str, Point]:
    """Scaling on a few pivot nodes, then stress majorisation where the network is small enough."""
    nodes = list(neighbours)
    small = len(nodes) <= _MOST_FOR_STRESS
    rows = [_hops(neighbours, [pivot]) for pivot in nodes[:: 1 if small else len(nodes) // _PIVOTS]]
    apart = max(max(row.values()) for row in rows) + 1
    distances = np.array([[row.get(node, apart) for row in rows] for node in nodes], dtype=float)
    squares = distances**2
    centred = squares - squares.mean(0) - squares.mean(1, keepdims=True) + squares.mean()
    points = np.zeros((len(nodes), 2))
    vectors, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    axes = (vectors * np.sqrt(sizes / (sizes[0] or 1)))[:, :2]
    points[:, : axes.shape[1]] = axes * apart * sqrt(len(nodes)) / 4
    # Nodes with the same neighbours start on one spot, and nothing would push them apart.
    points += np.random.default_rng(0).normal(0, 0.05, points.shape)
    if small and len(nodes) > 1:
        points = _relaxed(points, distances)
    return {node: (float(x), float(y)) for node, (x, y) in zip(nodes, points)}


def _relaxed(points: Matrix, distances: Matrix) -> Matrix:
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(1)) - weights, hermitian=True)
    for _ in range(150 if len(points) < 200 else 40):
        lengths = np.hypot(*(axis[:, None] - axis for axis in points.T))
        pulls = weights * distances / np.maximum(lengths, 1e-9)
        points = inverse @ (pulls.sum(1, keepdims=True) * points - pulls @ points)
    # The long side goes across the page.
    return np.asarray(points @ np.linalg.svd(points, full_matrices=False)[2].T)
