"""What customers really send, on real switches: TCP, bursts and their own BFD."""

import pytest

from tests.switches.packets import deliveries, marked_frame
from tests.switches.streams import tcp_megabits


@pytest.fixture(scope="module")
def shared(start_shared_lab):
    return start_shared_lab("1-2 2-3", eliminators=False)


@pytest.fixture
def lab(shared, tidy):
    return tidy(shared)


def test_one_tcp_stream_gets_its_reservation(lab):
    lab.connect("h1", "h3", bandwidth=2)
    assert 0.85 * 2 <= tcp_megabits(lab, "h1", "h3", seconds=5) <= 1.1 * 2


def test_the_smallest_burst_passes_the_segments_of_a_64_kb_offloaded_frame(lab):
    lab.connect("h1", "h3", bandwidth=0.1)
    frames = [marked_frame(size=1500) for _ in range(65_536 // 1448 + 1)]
    assert deliveries(lab, "h1", frames, len(frames)) == {"h3": frames}
