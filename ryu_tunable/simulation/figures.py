"""The paper's figures 7 to 9, side by side on one sheet."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from matplotlib.axes import Axes

from ryu_tunable.drawing.sheet import BLUE, FAINT, ORANGE, sheet
from ryu_tunable.simulation import published
from ryu_tunable.simulation.experiment import Outcome

_PANELS = {
    "1:1": "Fig. 7: bandwidth ratio, 1:1 and hybrid",
    "1+1": "Fig. 8: bandwidth ratio, 1+1",
    "feasibility": "Fig. 9: feasibility ratio",
}
_LOOKS = {"waxman": ("Waxman", BLUE, "o"), "power-law": ("power-law", ORANGE, "s")}


def draw_figures(path: Path, outcomes: Mapping[str, Outcome]) -> None:
    networks = max(outcome.networks for outcome in outcomes.values())
    subtitle = f"{networks:,} networks of each family. Bands are 95% confidence intervals."
    with sheet(path, (11, 4.6), "The gain over full survivability", subtitle) as figure:
        figure.subplots_adjust(left=0.05, right=0.98, bottom=0.2, top=0.73, wspace=0.2)
        for position, (quantity, title) in enumerate(_PANELS.items(), 1):
            axes = figure.add_subplot(1, len(_PANELS), position)
            for family, outcome in outcomes.items():
                _plot(axes, family, outcome, quantity)
            axes.set_title(title, size=11, loc="left")
            axes.set_xlabel("survivability")
            axes.grid(color=FAINT, linewidth=0.5)
            axes.spines[["top", "right"]].set_visible(False)
        figure.legend(*axes.get_legend_handles_labels(), loc="lower center", ncols=4, frameon=False)


def _plot(axes: Axes, family: str, outcome: Outcome, quantity: str) -> None:
    name, color, marker = _LOOKS[family]
    ratios = {gain.survivability: gain.ratios()[quantity] for gain in outcome.gains}
    values = {x: ratio.value for x, ratio in ratios.items() if ratio.value is not None}
    bands = {x: ratio.interval for x, ratio in ratios.items() if ratio.interval is not None}
    axes.plot(list(values), list(values.values()), color=color, marker=marker, ms=3.5, label=name)
    if bands:
        low, high = zip(*bands.values())
        axes.fill_between(list(bands), low, high, color=color, alpha=0.2, linewidth=0)
    axes.scatter(
        published.SURVIVABILITY,
        published.RATIOS[family][quantity],
        s=70,
        marker=marker,
        facecolors="none",
        edgecolors=color,
        label=f"{name}, the paper",
    )
