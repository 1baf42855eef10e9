"""`ryu-tunable simulate`, as a user runs it."""

import json
import os
import pty
import re
import select
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ryu_tunable.cli.main import app


def simulate(*arguments):
    return CliRunner().invoke(app, ["simulate", *map(str, arguments)])


def report(*arguments):
    result = simulate("--json", *arguments)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_the_result_depends_on_the_seed_and_not_on_the_workers():
    alone = report("--networks", 12, "--seed", 7, "--workers", 1)
    assert report("--networks", 12, "--seed", 7, "--workers", 2) == alone
    first, second = (report("--networks", 4, "--seed", seed)["waxman"] for seed in (7, -7))
    assert first != second


def test_gains_fall_to_one_and_waxman_agrees_with_the_paper():
    document = report("--networks", 100, "--workers", 1)
    for family in "waxman", "power-law":
        levels = document[family]["levels"]
        assert [levels[0]["survivability"], levels[-1]["survivability"]] == [0.95, 1]
        rows = [(row["feasibility_ratio"], *row["bandwidth_ratio"].values()) for row in levels]
        for column in zip(*rows):
            assert list(column) == sorted(column, reverse=True)
            assert column[0] > column[-1] == 1
        assert 0.4 <= document[family]["networks_with_disjoint_pair"] / 100 <= 0.7
    (level,) = (row for row in document["waxman"]["levels"] if row["survivability"] == 0.98)
    intervals = *level["bandwidth_interval"].values(), level["feasibility_interval"]
    for paper, (low, high) in zip((1.51, 1.18, 1.54), intervals):
        assert abs(paper - (low + high) / 2) <= high - low  # four standard errors


def test_the_table_and_the_picture_show_the_papers_figures(tmp_path):
    result = simulate("--networks", 5, "--draw", tmp_path / "figures.svg")
    assert "the paper 1.51 1.18 1.54" in " ".join(result.stdout.split())
    picture = (tmp_path / "figures.svg").read_text(encoding="utf-8")
    assert all(f"Fig. {number}" in picture for number in (7, 8, 9))


def test_with_no_disjoint_pair_the_ratios_are_null(tmp_path):
    documents = (report("--networks", 1, "--seed", seed) for seed in range(20))
    empty = next(d for d in documents if not d["waxman"]["networks_with_disjoint_pair"])
    assert {row["feasibility_ratio"] for row in empty["waxman"]["levels"]} == {None}
    drawn = simulate("--networks", 1, "--seed", empty["seed"], "--draw", tmp_path / "a.png")
    assert drawn.exit_code == 0


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [
        ("--networks", 0, "networks"),
        ("--networks", 10**9, "networks"),
        ("--workers", 0, "workers"),
        ("--draw", "figures.txt", ".png"),
        ("--draw", "absent/figures.png", "no directory"),
    ],
)
def test_bad_input_is_refused_before_the_run(option, value, cause):
    result = simulate(option, value)
    assert result.exit_code == 2
    assert cause in result.output


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_a_terminal_shows_progress_and_no_worker_outlives_the_command(ending):
    screen, terminal = pty.openpty()
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from ryu_tunable.cli.main import main; main()"
    )
    command = [sys.executable, "-c", program, "simulate", "--networks", "2000", "--workers", "2"]
    process = subprocess.Popen(command, stderr=terminal, env={**os.environ, "TERM": "xterm"})
    try:
        shown = b""
        while not re.search(rb"[1-9]%", shown):
            assert select.select([screen], [], [], 60)[0], shown
            shown += os.read(screen, 4096)
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        assert len(children) >= 2
        process.send_signal(ending)
        deadline = time.monotonic() + 60
        while process.poll() is None or any(map(is_running, children)):
            assert time.monotonic() < deadline
            if select.select([screen], [], [], 0.05)[0]:
                os.read(screen, 65536)  # a full terminal would block the command
        assert process.returncode != 0
    finally:
        process.kill()
        process.wait()
        os.close(screen)
        os.close(terminal)
