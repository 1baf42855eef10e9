"""A crash inside the controller is recovered from, or ends the process."""

import subprocess
import sys
import textwrap

from tests.fake_switch.controller import RYU_MANAGER, ControllerProcess

ENGINE = """
import sys, time
from pathlib import Path
from ryu_tunable.connections.model.refusals import Unavailable
from ryu_tunable.openflow.switchboard import Switchboard
from ryu_tunable.service.controller import Controller
from ryu_tunable.service.engine import Engine
from ryu_tunable.service.supervision import supervise
from ryu_tunable.settings import Settings

settings = Settings(Path(sys.argv[1]))
engine = Engine(settings.open_store(), "http://here", settings.policy, None, lambda work: work())
engine.start(Switchboard(engine))
controller = Controller(engine, "none")

async def half_done(core):
    core.subscriptions.documents.clear()
    raise RuntimeError("a bug")

def crash():
    try:
        engine.call(half_done)
    except Unavailable as refusal:
        print(refusal)
    while controller.health().role != "leader":
        time.sleep(0.01)
"""


def run(tmp_path, script):
    command = [sys.executable, "-c", ENGINE + textwrap.dedent(script), str(tmp_path)]
    return subprocess.run(command, capture_output=True, text=True, timeout=100)


def test_a_crashed_core_is_made_again_from_the_store(tmp_path):
    script = """
        controller.save_subscription("kept", {"n": 1})
        crash()
        print(controller.subscriptions())
    """
    result = run(tmp_path, script)
    assert result.returncode == 0
    assert "internal error" in result.stdout
    assert result.stdout.endswith("{'kept': {'n': 1}}\n")


def test_a_core_that_keeps_crashing_ends_the_process(tmp_path):
    result = run(tmp_path, "for _ in range(20): crash()")
    assert result.returncode == 1
    assert "the core keeps crashing" in result.stderr


def test_a_crashed_background_task_is_restarted_until_that_is_hopeless(tmp_path):
    result = run(tmp_path, "supervise('a task', lambda: 1 / 0); time.sleep(60)")
    assert result.returncode == 1
    assert result.stderr.count("a task crashed, and starts again") == 5


def test_ryu_does_not_share_its_openflow_port_with_a_second_controller(tmp_path):
    first = ControllerProcess(tmp_path, launcher=RYU_MANAGER)
    try:
        first.start()
        (tmp_path / "second.conf").write_text("[tunable]\nstate_dir = second\n")
        command = [sys.executable, "-m", "ryu_tunable.openflow.ryu_manager", "ryu_tunable.app"]
        command += ["--config-file", str(tmp_path / "second.conf")]
        command += ["--wsapi-host", "127.0.0.2", "--wsapi-port", str(first.port)]
        command += ["--ofp-listen-host", "127.0.0.1"]
        command += ["--ofp-tcp-listen-port", str(first.openflow_port)]
        second = subprocess.run(command, capture_output=True, text=True, timeout=100)
    finally:
        first.close()
    assert second.returncode == 1
    assert f"cannot listen for OpenFlow on 127.0.0.1:{first.openflow_port}" in second.stderr
