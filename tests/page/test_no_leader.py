"""While etcd is away nobody leads. The controller's watchers must know that, and not give up."""

import json
import subprocess
import sys

import pytest
from playwright.sync_api import expect
from prometheus_client.parser import text_string_to_metric_families

from ryu_tunable.cli.main import app
from tests.api.served import served
from tests.runner import runner
from tests.store.etcd_cluster import EtcdCluster

pytestmark = pytest.mark.lab

FOLLOW = """after => {
    Object.assign(window, {opened: 0, created: []});
    window.source = new EventSource(`v1/events?after=${after}`);
    source.onopen = () => opened++;
    source.addEventListener("connection.created", e => created.push(JSON.parse(e.data).data.id));
}"""


def figures(api):
    """The controller's metrics, but for those of its own process."""
    families = text_string_to_metric_families(api.call("GET", "/metrics").text)
    own = "process_", "tunable_api_", "tunable_webhook_"
    samples = (sample for family in families for sample in family.samples)
    return {sample.name: sample.value for sample in samples if not sample.name.startswith(own)}


def test_no_figure_is_invented_and_every_reader_of_events_carries_on(visit, tmp_path):
    with (
        EtcdCluster(tmp_path / "etcd", size=1) as etcd,
        served(tmp_path / "controller", config={"store": etcd.url, "store_lease": 2}) as api,
    ):
        first = api.connect(1)["id"]
        assert figures(api)["tunable_links_up"] == 5
        page = visit(api.controller)
        expect(page.locator("#figures")).to_contain_text("5 links up")
        page.evaluate(FOLLOW, 0)
        api.wait_until(lambda: page.evaluate("created") == [first], "the first event")

        etcd.freeze(0)
        api.wait_until(lambda: api.get("/health")["role"] == "standby", "the lead to end")
        assert figures(api) == {"tunable_leader": 0, "tunable_store_ok": 0}
        url = "--url", api.controller.url
        status = runner.invoke(app, ["status", *url]).stdout
        assert "none just now" in status and "links" not in status
        expect(page.get_by_text("No controller leads at present.")).to_be_visible()
        expect(page.locator("#figures")).to_be_empty()
        opened = page.evaluate("opened")
        api.wait_until(lambda: page.evaluate(f"opened > {opened} || source.readyState == 2"), "it")
        assert page.evaluate("source.readyState != EventSource.CLOSED")

        follow = [sys.executable, "-c", "from ryu_tunable.cli.main import main; main()", "events"]
        follow += ["--json", "--after", "0", "--type", "connection.created", "--count", "2", *url]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(follow, **pipes) as follower:
            try:
                assert "no controller leads" in follower.stderr.readline()
                etcd.thaw(0)
                api.wait_usable()
                second = api.connect(2)["id"]
                printed, _ = follower.communicate(timeout=60)
            finally:
                follower.kill()
        assert [json.loads(line)["data"]["id"] for line in printed.splitlines()] == [first, second]
        api.wait_until(lambda: page.evaluate("created") == [first, second], "each event, once")
        expect(page.locator("#figures")).to_contain_text("2 connections up")
        assert figures(api)["tunable_links_up"] == 5
