from benchmarks.comparison import rows


def test_ratios_are_taken_round_by_round_and_a_figure_may_be_zero_or_on_one_side_only():
    now = [{"a": (a, "ms"), "lost": (0, "frames"), "new": (1, "s")} for a in (2, 12, 9)]
    then = [{"a": (a, "ms"), "lost": (0, "frames")} for a in (4, 6, 10)]
    assert list(rows(now, then)) == [
        "| a | 9 ms | 6 ms | 0.90x | 0.50 to 2.00 |",
        "| lost | 0 frames | 0 frames |  |  |",
        "| new | 1 s |  |  |  |",
    ]
