"""An eliminator on a plain interface."""

import json
import subprocess

import pytest
from typer.testing import CliRunner

from ryu_tunable import eliminator
from ryu_tunable.cli.main import app
from tests.eliminator.wire import BOX

pytestmark = pytest.mark.lab


def settings(namespace):
    (link,) = json.loads(namespace.run("ip", "-json", "link", "show", BOX))
    ipv6_off = namespace.run("cat", f"/proc/sys/net/ipv6/conf/{BOX}/disable_ipv6")
    return (
        link["mtu"],
        link["flags"],
        link.get("xdp"),
        ipv6_off,
        namespace.run("ethtool", "-k", BOX),
    )


def command(*arguments):
    return CliRunner().invoke(app, ["eliminator", *arguments])


def test_attaching_readies_the_interface_and_detaching_puts_it_back(cabled):
    cabled.run("ethtool", "-K", BOX, "gro", "on")
    before = settings(cabled)
    eliminator.attach_interface(BOX)
    eliminator.attach_interface(BOX)
    mtu, flags, _, ipv6_off, offloads = settings(cabled)
    assert (mtu, ipv6_off.strip()) == (1514, "1")
    assert {"UP", "PROMISC"} <= set(flags)
    assert "rx-vlan-offload: off" in offloads
    assert "generic-receive-offload: off" in offloads
    assert eliminator.detach_interface(BOX)
    assert settings(cabled) == before
    assert not eliminator.detach_interface(BOX)


def test_attaching_again_keeps_the_history(wire):
    assert wire.passes([1]) == [1]
    eliminator.attach_interface(BOX)
    assert eliminator.interface_status(BOX).counters.passed == 1


def test_a_lost_program_is_loaded_again_and_the_first_settings_still_come_back(cabled):
    before = settings(cabled)
    eliminator.attach_interface(BOX)
    cabled.run("ip", "link", "set", BOX, "xdpgeneric", "off")
    assert not eliminator.interface_status(BOX).attached
    eliminator.attach_interface(BOX)
    assert eliminator.interface_status(BOX).attached
    eliminator.detach_interface(BOX)
    assert settings(cabled) == before


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([f"address add 192.0.2.1/24 dev {BOX}"], r"in use \(192.0.2.1\)"),
        (["link add br0 type bridge", f"link set {BOX} master br0"], "belongs to br0"),
    ],
)
def test_an_interface_in_use_is_refused_and_left_alone(cabled, lines, cause):
    cabled.batch("ip", lines)
    before = settings(cabled)
    with pytest.raises(eliminator.BadTarget, match=cause):
        eliminator.attach_interface(BOX)
    assert settings(cabled) == before


def test_another_xdp_program_is_neither_replaced_nor_removed(cabled, tmp_path):
    source = b'__attribute__((section("xdp"))) int firewall(void *frame) { return 2; }'
    output = tmp_path / "firewall.o"
    compiler = ["clang", "-target", "bpf", "-O2", "-xc", "-c", "-", "-o", output]
    subprocess.run(compiler, input=source, check=True)
    cabled.run("ip", "link", "set", BOX, "xdpgeneric", "obj", output, "sec", "xdp")
    before = settings(cabled)
    with pytest.raises(eliminator.BadTarget, match="another XDP program, 'firewall'"):
        eliminator.attach_interface(BOX)
    assert not eliminator.detach_interface(BOX)
    assert settings(cabled) == before


def test_the_command_attaches_reports_and_detaches(wire):
    assert command("attach", "--interface", BOX).stdout == f"{BOX}: eliminator attached\n"
    wire.passes([1, 1, 1, 2])
    (found,) = json.loads(command("status", "--interface", "--json").stdout)["eliminators"]
    assert (found["interface"], found["passed"], found["duplicates"]) == (BOX, 2, 2)
    assert "out of window" in command("status", "--interface", BOX).stdout
    assert json.loads(command("detach", "--interface", BOX, "--json").stdout) == {"detached": [BOX]}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("attach", "name a bridge or give --all"),
        ("detach s1 --all", "name a bridge or give --all"),
        ("attach --interface --all", "name each interface"),
        ("attach --interface nowhere", "there is no interface 'nowhere'"),
        ("attach --interface lo", "lo is not an Ethernet interface"),
        (f"attach --interface {BOX} --mtu 0", "the MTU must be from 68 to 65521, not 0"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(cabled, arguments, cause):
    result = command(*arguments.split())
    assert result.exit_code == 2
    assert cause in result.output
