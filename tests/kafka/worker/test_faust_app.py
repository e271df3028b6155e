"""The worker through Faust's own command line and monitor."""

import os
import subprocess
import sys

import pytest

from corpact.demo.local_broker import free_port
from tests.kafka.rig import DAY_2, until
from tests.kafka.worker.test_web import get

FAUST = [sys.executable, "-m", "faust", "-A", "corpact.app"]


def test_faust_lists_an_agent_on_each_input():
    env = os.environ | {"CORPACT_BOOK": "us"}
    said = subprocess.run([*FAUST, "agents"], env=env, capture_output=True, text=True, check=True)
    rows = [line for line in said.stdout.splitlines() if "@" in line]
    assert len(rows) == 2
    assert all(map(rows[0].count, ("@conflator", "corpact.us.ticks")))
    assert all(map(rows[1].count, ("@ledger", "corpact.us.actions")))


def test_importing_corpact_imports_no_faust():
    code = "import sys, corpact; corpact.faust_app; sys.exit('faust' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.kafka
def test_faust_worker_closes_a_day_and_stops_with_a_checkpoint(rig):
    address, port = rig.address, free_port()
    env = {
        "CORPACT_BOOK": "us",
        "CORPACT_BROKER": address.servers,
        "CORPACT_PREFIX": address.prefix,
    }
    command = [*FAUST, "worker", "--web-port", str(port)]
    worker = subprocess.Popen(command, env=os.environ | env, cwd=rig.folder)
    try:
        rig.open_book()
        assert rig.close_day(DAY_2, {"A": 110, "B": 50}) == 1050
        until(lambda: get(port, "/readyz")[0] == 200)
        with open("/proc/net/tcp") as sockets:
            assert f"0100007F:{port:04X} 00000000:0000" in sockets.read()  # loopback alone
        worker.terminate()
        assert worker.wait(60) == 0
    finally:
        worker.kill()
    assert b"ledger/0" in [record.key() for record in rig.records("checkpoints")]
    assert list(rig.folder.iterdir()) == []


@pytest.mark.kafka
def test_the_monitor_sees_each_fetch_come_and_go(live):
    monitor = live.workers[0]._worker.app.monitor
    assert {*monitor.messages_received_by_topic} == {*map(live.address.topic, ("ticks", "actions"))}
    until(lambda: (monitor.messages_active, monitor.events_active) == (0, 0))
    assert monitor.events_total == monitor.messages_received_total
