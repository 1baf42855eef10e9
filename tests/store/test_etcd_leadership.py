import shutil
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from ryu_tunable.store.contract import StoreUnavailable
from tests.store.etcd_cluster import EtcdCluster, eventually

KEY = ("connection", "1")


def test_a_standby_knows_the_leader_and_reads_but_cannot_write(leading, opened, etcd_url):
    first, second = leading(etcd_url), opened(etcd_url, lease=30)
    first.commit({KEY: {"by": "first"}})
    eventually(lambda: second.campaign("http://second", timeout=0.3) or second.leader())
    assert not second.leading()
    assert second.leader() == first.leader()
    with pytest.raises(StoreUnavailable):
        second.commit({KEY: None})
    assert second.load() == {KEY: {"by": "first"}}


def test_closing_hands_over_without_waiting_for_the_lease(leading, opened, etcd_url):
    first, second = leading(etcd_url, lease=600), opened(etcd_url, lease=30)
    generation = first.leader().generation
    first.close()
    assert second.campaign("http://second", timeout=30)
    assert second.leader().generation > generation


def test_the_lead_outlasts_its_lease_with_no_help_from_the_caller(leading, opened, etcd_url):
    first = leading(etcd_url, lease=3)
    assert not opened(etcd_url).campaign("http://second", timeout=4)
    assert first.leading()


def test_one_of_many_simultaneous_candidates_wins(opened, etcd_url):
    stores = [opened(etcd_url, lease=30) for _ in range(6)]

    def stand(store):
        eventually(lambda: store.campaign("http://x", 0.5) or any(s.leading() for s in stores))

    with ThreadPoolExecutor(len(stores)) as pool:
        list(pool.map(stand, stores))
    assert sum(store.leading() for store in stores) == 1


def test_closing_ends_a_campaign_in_another_thread(leading, opened, etcd_url):
    leading(etcd_url)
    standby = opened(etcd_url)
    threading.Timer(0.2, standby.close).start()
    assert not standby.campaign("http://second", timeout=3600)


def test_a_leader_frozen_past_its_lease_writes_nothing_more(writer, leading, etcd_url):
    frozen = writer(etcd_url, count=3)
    frozen.send_signal(signal.SIGSTOP)
    successor = leading(etcd_url)
    records = successor.load()
    frozen.send_signal(signal.SIGCONT)
    assert frozen.stdout.read().endswith("refused False\n")
    frozen.wait()
    assert successor.load() == records
    successor.commit({KEY: {}})  # Its closing did not end the successor's lead either.


def test_etcd_itself_refuses_a_leader_that_has_not_heard_of_its_fall(
    etcd, leading, etcd_url, prefix
):
    deposed = leading(etcd_url, lease=3600)
    etcd.ctl("del", f"{prefix}meta/leader")
    successor = leading(etcd_url)
    assert deposed.leading()
    with pytest.raises(StoreUnavailable, match="no longer the leader"):
        deposed.commit({KEY: {}})
    assert not deposed.leading()
    assert successor.load() == {}


def test_a_leader_notices_that_its_claim_was_deleted(etcd, leading, etcd_url, prefix):
    store = leading(etcd_url, lease=3)
    etcd.ctl("del", f"{prefix}meta/leader")
    eventually(lambda: not store.leading())
    assert store.campaign("http://first", timeout=30)


def test_the_generation_rises_on_a_store_that_never_saw_the_last(etcd, leading, etcd_url):
    first = leading(etcd_url).leader().generation
    assert leading(etcd_url.rstrip("/") + "-fresh").leader().generation > first


def test_the_generation_rises_past_a_leader_whose_clock_was_ahead(etcd, leading, etcd_url, prefix):
    leading(etcd_url).close()
    etcd.ctl("put", f"{prefix}meta/generation", str(2**52))
    assert leading(etcd_url).leader().generation == 2**52 + 1


def test_a_leader_passes_a_generation_that_a_switch_has_seen_but_not_again_at_once(
    leading, opened, etcd_url, monkeypatch
):
    monkeypatch.setattr("ryu_tunable.store.etcd.store.OUTRANK_INTERVAL", 600)
    store = leading(etcd_url)
    store.outrank(store.leader().generation - 1)
    assert store.leading()
    store.outrank(2**63)
    assert not store.leading()
    assert not opened(etcd_url).campaign("http://second", timeout=0)
    assert store.campaign("http://first", timeout=30)
    store.outrank(2**63 + 5)
    assert (store.leading(), store.leader().generation) == (True, 2**63 + 1)
    store.close()
    assert leading(etcd_url).leader().generation == 2**63 + 2


def test_a_deposed_leader_cannot_outrank_its_successor(etcd, leading, etcd_url, prefix):
    deposed = leading(etcd_url, lease=3600)
    etcd.ctl("del", f"{prefix}meta/leader")
    successor = leading(etcd_url, "http://second")
    deposed.outrank(successor.leader().generation)
    assert not deposed.campaign("http://first", timeout=0.2)
    assert deposed.leader() == successor.leader()


def test_an_etcd_that_comes_back_empty_is_not_led(leading, tmp_path, caplog):
    with EtcdCluster(tmp_path / "etcd", size=1) as cluster:
        store = leading(cluster.url, lease=3)
        store.commit({KEY: {}})
        cluster.kill(0)
        shutil.rmtree(cluster.data_dir(0))
        cluster.start(0)
        eventually(lambda: not store.leading())
        complaint = "has been emptied; waiting for a restore"
        eventually(lambda: store.campaign("http://first", timeout=0.3) or complaint in caplog.text)
        assert not store.leading()
