"""This checkout beside another commit. Each runs its own benchmarks, and they take turns."""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median

from benchmarks.figure import number

CHECKOUT = Path(__file__).resolve().parents[1]

#: One run's value and unit, by what was measured.
Run = dict[str, tuple[float, str]]


def compare(commit: str, names: Sequence[str], rounds: int, options: Sequence[str]) -> None:
    """Prints a Markdown table. The `options` are those of one_side.py."""
    with tempfile.TemporaryDirectory(prefix="ryu-tunable-") as directory:
        other = Path(directory)
        _export(commit, other)
        for tree in CHECKOUT, other:
            # Or the side that has never run would compile its sources while it is timed.
            subprocess.run([sys.executable, "-m", "compileall", "-q", tree / "ryu_tunable"])
        print(f"| what | now | {commit} | ratio | range of {rounds} |\n|---|---|---|---|---|")
        for name in names:
            runs: dict[Path, list[Run]] = {CHECKOUT: [], other: []}
            start = time.monotonic()
            for round in range(rounds):
                # Neither side is always first, so a drift of the machine favours neither.
                for tree in (other, CHECKOUT) if round % 2 else (CHECKOUT, other):
                    runs[tree].append(_run(tree, name, options))
            print(*rows(runs[CHECKOUT], runs[other]), sep="\n", flush=True)
            print(f"{name} took {time.monotonic() - start:.0f} s", file=sys.stderr)


def _export(commit: str, directory: Path) -> None:
    command = ["git", "-C", CHECKOUT, "archive", "--end-of-options", commit]
    archive = subprocess.run(command, capture_output=True)
    if archive.returncode:
        sys.exit(f"--against {commit}: {archive.stderr.decode().strip()}")
    subprocess.run(["tar", "-x", "-C", directory], input=archive.stdout, check=True)


def _run(tree: Path, name: str, options: Sequence[str]) -> Run:
    program = Path(__file__).with_name("one_side.py").read_text()
    done = subprocess.run(
        [sys.executable, "-c", program, name, *options],
        cwd=tree,
        env={**os.environ, "PYTHONPATH": str(tree)},  # for the controllers that it starts, too
        stdout=subprocess.PIPE,
    )
    if done.returncode:
        sys.exit(f"{name} failed in {'this checkout' if tree == CHECKOUT else 'the other commit'}")
    run: Run = {}
    for what, value, unit in json.loads(done.stdout.splitlines()[-1]):
        # A count in brackets may differ between commits, and a figure recurs for each peer.
        run.setdefault(re.sub(r" \(.*\)", "", what), (value, unit))
    return run


def rows(ours: Sequence[Run], theirs: Sequence[Run]) -> Iterator[str]:
    """Each side's median; and the median and the range of the ratios, taken round by round."""
    for what, (_, unit) in {**ours[0], **theirs[0]}.items():
        now, then = ([run[what][0] for run in side if what in run] for side in (ours, theirs))
        cells = [f"{number(median(side))} {unit}" if side else "" for side in (now, then)]
        if now and then and all(then):
            ratios = [a / b for a, b in zip(now, then)]
            cells += [f"{median(ratios):.2f}x", f"{min(ratios):.2f} to {max(ratios):.2f}"]
        else:
            cells += ["", ""]
        yield f"| {' | '.join([what, *cells])} |"
