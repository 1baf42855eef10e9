import math

import pytest

from ryu_tunable import units


@pytest.mark.parametrize(
    ("written", "bits"),
    [
        (10, 10_000_000),
        (0.064, 64_000),
        (" 10 ", 10_000_000),
        ("1e3", 10**9),
        ("1.5G", 1_500_000_000),
        ("1,5 Gbit/s", 1_500_000_000),
        ("200 Mbps", 200_000_000),
        ("10 GBPS", 10**10),
        ("10GbE", 10**10),
        ("64k", 64_000),
        ("9600 bps", 9600),
        ("10\N{NO-BREAK SPACE}000", 10**10),
        ("1,000,000", 10**12),
        ("1.000,5", 1_000_500_000),
    ],
)
def test_bandwidth_is_read_as_people_write_it(written, bits):
    assert units.parse_bandwidth(written) == bits


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        (True, "not a bandwidth"),
        (None, "not a bandwidth"),
        (math.nan, "not a bandwidth"),
        (math.inf, "not a bandwidth"),
        pytest.param(10**5000, "not a bandwidth", id="huge"),
        ("", "not a bandwidth"),
        ("1e999", "outside the range"),
        (1e-9, "outside the range"),
        (-1, "negative"),
        ("10 MB/s", "in bytes"),
        ("10 parsecs", "unknown unit"),
        ("1,500", "write 1500 or 1.500"),
        ("1.2.3", "not a number"),
    ],
)
def test_a_bad_bandwidth_is_refused_with_its_cause(written, cause):
    with pytest.raises(ValueError, match=cause):
        units.parse_bandwidth(written)


def test_a_known_decimal_mark_settles_three_digits():
    assert [units.parse_number(text, decimal=",") for text in ("1,500", "1.500")] == [1.5, 1500]
    assert [units.parse_number(text, decimal=".") for text in ("1,500", "1.500")] == [1500, 1.5]


@pytest.mark.parametrize("written", [0.999, "0.999", "99.9%", "99,9 %", "0,999", "99.900%"])
def test_a_percentage_is_exactly_its_fraction(written):
    assert units.parse_probability(written) == 0.999


@pytest.mark.parametrize(
    ("written", "cause"),
    [(98, "write 98.?0?%"), ("101%", "0 to 1"), (-0.1, "0 to 1"), (False, "not")],
)
def test_a_bad_probability_is_refused_with_its_cause(written, cause):
    with pytest.raises(ValueError, match=cause):
        units.parse_probability(written)


def test_durations_take_units():
    written = 90, "250ms", "1.5 min", "2h", "30d"
    assert [units.parse_duration(text) for text in written] == [90, 0.25, 90, 7200, 2_592_000]
    for text, cause in ("-1s", "negative"), ("3 moons", "unknown unit"), ("1e999", "too long"):
        with pytest.raises(ValueError, match=cause):
            units.parse_duration(text)


def test_formatted_figures_are_short_and_never_claim_certainty():
    assert units.format_bandwidth(1_500_000_000) == "1.5 Gbit/s"
    assert units.format_bandwidth(100_000_000) == "100 Mbit/s"
    assert units.format_probability(0.99 * 0.99) == "98.01%"
    assert units.format_probability(1 - 1e-9) == "99.9999999%"
    assert [repr(units.to_mbps(bits)) for bits in (2_000_000, 1_500_000)] == ["2", "1.5"]
