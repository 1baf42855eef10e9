import socket
import ssl
from contextlib import closing

import pytest
import requests
import trustme

from ryu_tunable.cli.main import app
from ryu_tunable.lab import Lab
from ryu_tunable.openflow.tls import rest_context
from ryu_tunable.settings import Settings
from tests.fake_switch.controller import RYU_MANAGER, SERVE, ControllerProcess
from tests.runner import runner
from tests.switches.networks import sketch


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    """ca.pem, and NAME.pem and NAME.key for the controller, a switch and a stranger."""
    folder, authority = tmp_path_factory.mktemp("pki"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    for name, signer in (
        ("controller", authority),
        ("switch", authority),
        ("stranger", trustme.CA()),
    ):
        issued = signer.issue_cert("127.0.0.1")
        issued.cert_chain_pems[0].write_to_path(folder / f"{name}.pem")
        issued.private_key_pem.write_to_path(folder / f"{name}.key")
    return folder


def files(pki, prefix):
    return {
        f"{prefix}_cert_file": pki / "controller.pem",
        f"{prefix}_key_file": pki / "controller.key",
    }


def greets(port, pki, name):
    """Whether the controller says OpenFlow's hello to the holder of this certificate."""
    context = ssl.create_default_context(cafile=pki / "ca.pem")
    if name is not None:
        context.load_cert_chain(pki / f"{name}.pem", pki / f"{name}.key")
    with socket.create_connection(("127.0.0.1", port), timeout=30) as plain:
        try:
            with context.wrap_socket(plain, server_hostname="127.0.0.1") as channel:
                return channel.recv(8)[:2] == b"\x04\x00"
        except (ssl.SSLError, ConnectionError):
            return False


def assert_only_switches_are_greeted(controller, pki):
    port = controller.openflow_port
    with socket.create_connection(("127.0.0.1", port)):  # one that never shakes hands
        callers = ["switch", None, "switch", "stranger", "switch"]
        assert [greets(port, pki, name) for name in callers] == [True, False, True, False, True]


def assert_the_command_line_checks_the_certificate(url, pki):
    def status(url, *options):
        return runner.invoke(app, ["status", "--url", url, *options], catch_exceptions=False)

    assert "leader" in status(url, "--ca-file", str(pki / "ca.pem")).stdout
    assert "certificate verify failed" in status(url).stderr
    assert "Does it want https://?" in status(url.replace("https", "http")).stderr


@pytest.mark.parametrize("launcher", [SERVE, RYU_MANAGER])
def test_both_listeners_speak_tls_and_nothing_else(tmp_path, pki, launcher):
    config = {**files(pki, "api"), **files(pki, "openflow"), "openflow_ca_file": pki / "ca.pem"}
    options = {"launcher": launcher, "config": config, "ca_file": pki / "ca.pem"}
    with closing(ControllerProcess(tmp_path, **options)) as controller:
        controller.start()
        with socket.create_connection(("127.0.0.1", controller.port)):
            controller.http.close()
            with pytest.raises(requests.ConnectionError):
                controller.http.get(controller.url.replace("https", "http"), timeout=30)
            assert controller.call("GET", "/health", timeout=9).json()["version"]
        controller.wait_until(lambda: controller.health()["role"] == "leader", "the lead")
        with controller.call("GET", "/events", stream=True) as stream:
            assert next(stream.iter_lines(chunk_size=None)).startswith(b"retry:")
        assert controller.call("POST", "/plans", data=b" " * 5_000_000).status_code == 413
        as_json = {"Content-Type": "application/json"}
        chunks = iter([b" " * 1_000_000] * 20)
        assert controller.call("POST", "/plans", data=chunks, headers=as_json).status_code == 413
        assert_the_command_line_checks_the_certificate(controller.url, pki)
        assert_only_switches_are_greeted(controller, pki)
        assert "Traceback" not in controller.log()


def test_ryus_own_flags_work_for_more_than_one_switch(tmp_path, pki):
    flags = ["--ctl-cert", pki / "controller.pem", "--ctl-privkey", pki / "controller.key"]
    flags += ["--ca-certs", pki / "ca.pem"]
    with closing(ControllerProcess(tmp_path, launcher=RYU_MANAGER, arguments=flags)) as controller:
        controller.start()
        assert_only_switches_are_greeted(controller, pki)


@pytest.mark.parametrize(
    ("cert", "key", "cause"),
    [
        (None, "controller.key", "api_key_file needs api_cert_file"),
        ("absent.pem", "controller.key", "api_cert_file: there is no file"),
        ("controller.pem", "switch.key", "switch.key are not"),
        ("controller.pem", None, "unencrypted key"),
    ],
)
def test_a_bad_certificate_is_named(pki, cert, key, cause):
    settings = Settings(pki, api_cert_file=cert and pki / cert, api_key_file=key and pki / key)
    with pytest.raises(ValueError, match=cause):
        rest_context(settings)


@pytest.mark.lab
@pytest.mark.parametrize("framework", ["serve", "ryu"])
def test_real_switches_carry_a_connection_that_was_installed_over_tls(pki, framework):
    config = {**files(pki, "openflow"), "openflow_ca_file": pki / "ca.pem"}
    options = {"controller": framework, "config": config, "eliminators": False, "wait": False}
    with Lab(sketch("1-2 2-3 1-3"), **options) as lab:
        lab.controller.wait_listening()
        command = ["set-ssl", pki / "switch.key", pki / "switch.pem", pki / "ca.pem"]
        for bridge in "s1", "s2", "s3":
            target = f"ssl:127.0.0.1:{lab.controller.openflow_port}"
            command += ["--", "set-controller", bridge, target]
        lab.vsctl(*map(str, command))
        lab.wait_settled()
        lab.connect("h1", "h3", bandwidth=10)
        report = lab.traffic("h1", "h3", seconds=0.2).wait()
        assert report.sent > 0
        assert report.lost == 0
