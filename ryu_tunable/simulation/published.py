"""What Banner and Orda report in the text of section VII, to set beside our results."""

from __future__ import annotations

#: The one survivability for which the paper gives numbers.
SURVIVABILITY = 0.98

#: By family: the bandwidth ratio under each protection, and the feasibility ratio.
RATIOS = {
    "waxman": {"1:1": 1.51, "1+1": 1.18, "feasibility": 1.54},
    "power-law": {"1:1": 2.00, "1+1": 1.41, "feasibility": 2.27},
}
