"""Three members, of which some fail."""

import json
import time

import pytest

from ryu_tunable.store.contract import StoreUnavailable
from tests.store.etcd_cluster import BRISK, EtcdCluster

# These race a real lease, so they need the machine to themselves.
pytestmark = pytest.mark.lab

KEY = ("connection", "1")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with EtcdCluster(tmp_path_factory.mktemp("etcd"), flags=BRISK) as cluster:
        yield cluster


@pytest.fixture
def url(cluster, prefix):
    """Names etcd's own leader first, so that it is the member in use."""
    first = cluster.raft_leader()
    return f"etcd://{','.join(cluster.addresses[first:] + cluster.addresses[:first])}{prefix}"


#: On a busy machine an election can take longer than the default lease.
LEASE = 6


def keep_writing(store, seconds):
    deadline, count = time.monotonic() + seconds, 0
    while time.monotonic() < deadline:
        count += 1
        store.commit({KEY: {"count": count}})
        time.sleep(0.02)
    assert store.load() == {KEY: {"count": count}}


def test_the_death_of_etcds_leader_goes_unnoticed(cluster, leading, url):
    store, member = leading(url, lease=LEASE), cluster.raft_leader()
    before = store.leader()
    cluster.kill(member)
    keep_writing(store, 2)
    cluster.start(member)
    assert store.leader() == before


def test_etcds_leader_frozen_and_thawed_goes_unnoticed(cluster, leading, url):
    store, member = leading(url, lease=LEASE), cluster.raft_leader()
    before = store.leader()
    cluster.freeze(member)
    keep_writing(store, LEASE + 1)
    cluster.thaw(member)
    keep_writing(store, 1)
    assert store.leader() == before


def test_without_quorum_writes_fail_and_with_it_all_recovers(cluster, leading, url, prefix):
    others = sorted({0, 1, 2} - {cluster.raft_leader()})
    store = leading(url, lease=3)
    store.commit({KEY: {}})
    cluster.kill(*others)
    with pytest.raises(StoreUnavailable, match="no quorum"):
        store.commit({("connection", "2"): {}, ("connection", "3"): {}})
    assert (store.leading(), store.leader()) == (False, None)
    cluster.start(*others)
    assert store.campaign("http://first", timeout=30)
    loaded = store.load()
    assert KEY in loaded
    assert len(loaded) in (1, 3)
    claim = cluster.ctl("get", "--print-value-only", f"{prefix}meta/leader")
    assert json.loads(claim)["generation"] == store.leader().generation
