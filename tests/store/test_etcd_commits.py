import random
import threading
from contextlib import suppress

import pytest

from ryu_tunable.store.contract import StoreError, StoreUnavailable
from ryu_tunable.store.etcd import history, mirror, term
from ryu_tunable.store.etcd import store as etcd_store
from tests.store.etcd_cluster import EtcdCluster, eventually
from tests.store.relay import Relay
from tests.store.writer import records_of

KEY = ("connection", "1")


@pytest.fixture
def relay(etcd):
    with Relay(etcd.addresses[0]) as relay:
        yield relay


def test_a_write_whose_reply_is_lost_is_confirmed_and_made_once(etcd, relay, leading, prefix):
    store = leading(relay.url + prefix)
    relay.fates = ["lose reply"]
    store.commit({KEY: {}})
    assert store.leading()
    assert '"version":1,' in etcd.ctl("get", "-w", "json", f"{prefix}records/connection/1")


def test_a_late_twin_of_a_write_does_not_undo_the_next(relay, leading, prefix):
    store = leading(relay.url + prefix)
    relay.fates = ["hold"]
    store.commit({KEY: {"n": 1}})
    store.commit({KEY: {"n": 2}})
    relay.send(relay.held[0])
    assert store.load() == {KEY: {"n": 2}}


def test_a_write_in_doubt_ends_the_term_and_cannot_land_in_the_next(
    relay, leading, prefix, monkeypatch
):
    store = leading(relay.url + prefix, lease=600)
    relay.default = "hold"
    monkeypatch.setattr(term, "_WRITE_TIMEOUT", 0.5)
    with pytest.raises(StoreUnavailable):
        store.commit({KEY: {}})
    assert not store.leading()
    eventually(lambda: relay.held)
    relay.default = "pass"
    assert store.campaign("http://first", timeout=30)  # It need not wait for its own old lease.
    relay.send(relay.held[0])
    assert store.load() == {}


@pytest.mark.parametrize("cut_after", [1, 2, 3, 4])
def test_a_big_commit_cut_off_at_any_transaction_is_all_or_nothing(
    etcd, relay, leading, etcd_url, prefix, cut_after
):
    draw, old = random.Random(3), records_of(0, 130)
    # Two transactions of journal, two of records, and one to empty the journal.
    new = {("connection", str(n)): {"noise": draw.randbytes(7500).hex()} for n in range(1, 130)}
    dying = leading(relay.url + prefix, lease=3)
    dying.commit(old)
    relay.fates, relay.default = ["pass"] * cut_after, "hold"
    outcome = []

    def commit():
        with suppress(StoreUnavailable):
            dying.commit({**new, ("connection", "0"): None})
            outcome.append("acknowledged")

    thread = threading.Thread(target=commit)
    thread.start()
    eventually(lambda: relay.held)
    etcd.ctl("del", f"{prefix}meta/leader")
    thread.join()

    successor = leading(etcd_url)
    expected = successor.load()
    assert expected in ([new] if outcome else [old, new])
    successor.commit({("link", "1"): {}})
    assert successor.load() == {**expected, ("link", "1"): {}}
    assert etcd.ctl("get", "--keys-only", "--prefix", f"{prefix}journal/") == ""


def test_a_standby_that_has_followed_along_loads_what_the_leader_left(
    leading, opened, etcd_url, monkeypatch
):
    monkeypatch.setattr(etcd_store, "MIRROR_INTERVAL", 0)
    draw, leader, standby = random.Random(4), leading(etcd_url), opened(etcd_url)
    model = records_of(0, 400)
    leader.commit(model)
    for step in range(8):
        assert not standby.campaign("http://second", timeout=0)
        changes = {
            ("connection", str(draw.randrange(500))): draw.choice([None, {"step": step}])
            for _ in range(draw.choice([1, 3, 100]))
        }
        leader.commit(changes)
        model = {key: value for key, value in {**model, **changes}.items() if value is not None}
    leader.close()
    assert standby.campaign("http://second", timeout=30)
    assert standby.load() == model


def test_large_records_are_read_in_pages_of_a_bounded_size(
    relay, leading, opened, etcd_url, prefix
):
    records = {("connection", str(n)): {"pad": "x" * 100_000} for n in range(80)}
    leading(etcd_url).commit(records)
    assert opened(relay.url + prefix).load() == records
    assert max(relay.sizes) < 3 << 20


def test_a_page_that_turns_out_too_large_is_asked_for_in_smaller_ones(
    relay, leading, opened, etcd_url, prefix, monkeypatch
):
    monkeypatch.setattr(mirror, "_TIMEOUT", 1.0)
    records = {
        **records_of(0, 300),
        **{("event", str(n)): {"pad": "x" * 100_000} for n in range(40)},
    }
    leading(etcd_url).commit(records)
    relay.largest = 3 << 20
    assert opened(relay.url + prefix).load() == records
    assert max(relay.sizes) > relay.largest


def test_a_record_beyond_etcds_request_limit_is_refused_and_harms_nothing(leading, etcd_url):
    store = leading(etcd_url)
    with pytest.raises(StoreUnavailable, match="too big for etcd"):
        store.commit({KEY: {}, ("a", "b"): {"pad": "x" * 2_000_000}})
    assert store.leading()
    assert store.load() == {}


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("meta/format", "99", "format 99, written by a newer ryu-tunable"),
        ("meta/format", "one", "damaged: its format number"),
        ("meta/generation", "", "damaged: its leader or generation"),
    ],
)
def test_a_newer_or_damaged_store_is_named_and_not_written_to(
    etcd, leading, opened, etcd_url, prefix, key, value, cause
):
    leading(etcd_url).close()
    etcd.ctl("put", prefix + key, value)
    before = etcd.ctl("get", "--prefix", prefix)
    with pytest.raises(StoreError, match=cause):
        opened(etcd_url).campaign("http://me", timeout=30)
    assert etcd.ctl("get", "--prefix", prefix) == before


def test_an_unreadable_record_is_named(etcd, leading, etcd_url, prefix):
    store = leading(etcd_url)
    etcd.ctl("put", f"{prefix}records/connection/7", "{")
    with pytest.raises(StoreError, match="the record 'connection/7' is unreadable"):
        store.load()


def test_a_full_etcd_is_named_and_keeps_what_it_acknowledged(leading, tmp_path):
    with EtcdCluster(tmp_path / "etcd", size=1, flags=["--quota-backend-bytes=500000"]) as cluster:
        store, document = leading(cluster.url), {"pad": "x" * 900_000}
        store.commit({KEY: {}})
        with pytest.raises(StoreUnavailable, match="etcd is full"):
            store.commit({("a", "b"): document})
        assert KEY in store.load()


def test_history_is_compacted_only_while_etcd_holds_nobody_elses_keys(
    leading, tmp_path, monkeypatch
):
    monkeypatch.setattr(history, "COMPACT_EVERY_BYTES", 2000)

    def churn():
        for n in range(20):
            store.commit({KEY: {"n": n}})
        eventually(lambda: all(thread.name != "etcd-compact" for thread in threading.enumerate()))

    with EtcdCluster(tmp_path / "etcd", size=1) as cluster:
        cluster.ctl("put", "/theirs", "old")
        store = leading(cluster.url)
        churn()
        assert "old" in cluster.ctl("get", "--rev=2", "/theirs")
        cluster.ctl("del", "/theirs")
        churn()
        with pytest.raises(AssertionError, match="has been compacted"):
            cluster.ctl("get", "--rev=2", "/theirs")
        assert store.load() == {KEY: {"n": 19}}
