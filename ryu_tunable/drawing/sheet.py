"""The page that every picture is drawn on."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from textwrap import shorten

import matplotlib
from matplotlib.figure import Figure

# Blue and orange stay apart for colour-blind readers; dashes and width do the rest.
BLUE = "#0072B2"
ORANGE = "#E69F00"
RED = "#C1272D"
PURPLE = "#CC79A7"
GREEN = "#009E73"
YELLOW = "#E6D72A"
SKY = "#56B4E9"
INK = "#1F2933"
GREY = "#6B7785"
FAINT = "#CBD2D9"

#: Inches at the top of the page that the title and its second line take.
HEADER = 0.9


@contextmanager
def sheet(path: Path, size: tuple[float, float], title: str, subtitle: str) -> Iterator[Figure]:
    """A titled figure, which is written to `path` only once it has been drawn in full."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        # A name is never TeX, and a letter that the font lacks is not worth a warning.
        matplotlib.rcParams.update({"text.parse_math": False, "text.usetex": False})
        matplotlib.rcParams["svg.fonttype"] = "none"
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=size, dpi=150, facecolor="white")
        left, height = 0.3 / size[0], size[1]
        figure.text(left, 1 - 0.42 / height, shorten(title, 75), size=14, weight="bold", color=INK)
        figure.text(left, 1 - 0.7 / height, subtitle, size=10, color=GREY)
        yield figure
        picture = BytesIO()
        figure.savefig(picture, format=path.suffix[1:].lower())
    path.write_bytes(picture.getvalue())
