"""What holds of every store."""

import random
import time

import pytest

from ryu_tunable.store.contract import StoreUnavailable
from tests.store.writer import records_of


@pytest.fixture(params=["sqlite", "etcd"])
def url(request):
    return request.getfixturevalue("etcd_url") if request.param == "etcd" else None


def test_a_new_store_is_empty_and_has_no_leader_until_a_campaign(opened, url):
    store = opened(url)
    assert (store.load(), store.leading(), store.leader()) == ({}, False, None)
    assert store.campaign("http://me", timeout=30)
    assert store.leading()
    assert store.leader().url == "http://me"


def test_only_a_leader_can_commit(opened, url):
    store = opened(url)
    with pytest.raises(StoreUnavailable, match="not the leader"):
        store.commit({("a", "b"): {}})
    assert store.load() == {}


def test_closing_ends_the_lead_and_can_be_repeated(leading, url):
    store = leading(url)
    store.close()
    store.close()
    assert not store.campaign("http://first", timeout=0)
    assert (store.leading(), store.leader()) == (False, None)
    with pytest.raises(StoreUnavailable):
        store.commit({("a", "b"): {}})


def test_a_second_campaign_changes_nothing_for_the_leader(leading, url):
    store = leading(url)
    before = store.leader()
    assert store.campaign("http://first", timeout=0)
    assert store.leader() == before


def test_any_text_is_a_key_and_any_json_a_document(leading, url):
    texts = [
        "",
        "a",
        "a/b",
        "a%2Fb",
        "/",
        "..",
        "\0",
        "é",
        "e\u0301",
        "😀",
        "\ud800",
        "'; --",
        "\n",
    ]
    records = {
        (kind, name): {name: [kind, None, True, 2**70, 0.1 + 0.2, {}]}
        for kind in texts
        for name in texts
    }
    store = leading(url)
    store.commit(records)
    store.close()
    assert leading(url).load() == records


def test_random_commits_and_restarts_agree_with_a_dictionary(leading, url):
    draw, model, store = random.Random(1), {}, leading(url)
    for step in range(40):
        changes = {
            ("k", str(draw.randrange(2000))): draw.choice([None, {}, {"step": step}])
            for _ in range(draw.choice([0, 1, 2, 5, 127, 128, 300]))
        }
        store.commit(changes)
        model = {key: value for key, value in {**model, **changes}.items() if value is not None}
        if step % 8 == 7:
            store.close()
            store = leading(url)
            assert store.load() == model


def test_a_commit_of_four_thousand_records_and_megabytes_is_whole(leading, url):
    draw = random.Random(2)
    records = {("connection", str(n)): {"noise": draw.randbytes(600).hex()} for n in range(4000)}
    store = leading(url)
    store.commit(records)
    assert store.load() == records


def test_a_document_that_is_not_json_spoils_its_whole_commit_and_no_other(leading, url):
    store = leading(url)
    with pytest.raises(TypeError):
        store.commit({("a", "1"): {}, ("a", "2"): {"x": object()}})
    store.commit({("a", "3"): {}})
    assert store.load() == {("a", "3"): {}}


def test_after_kill_9_the_acknowledged_commit_or_the_next_is_there_whole(writer, leading, url):
    process = writer(url, count=1000)
    time.sleep(0.1)
    process.kill()
    acknowledged = int(["0", *process.stdout.read().split()][-1])
    process.wait()
    assert leading(url).load() in [records_of(acknowledged + n, 1000) for n in (0, 1)]
