"""The tests' own brokers, as far as they can be tried without starting one."""

import threading
from contextlib import contextmanager
from unittest.mock import Mock

import pytest
from docker.models.containers import _create_container_args

from tests.kafka import brokers


@pytest.mark.filterwarnings("error::DeprecationWarning:tests")
def test_the_container_listens_on_loopback_and_can_hold_transactions(monkeypatch):
    monkeypatch.setattr("testcontainers.core.container.DockerClient", Mock())
    container = brokers.new_container()
    container.configure()
    asked = _create_container_args({"image": "", "ports": container.ports, "version": "1.44"})
    bindings = asked["host_config"]["PortBindings"]
    assert [(port, each["HostIp"]) for port in bindings for each in bindings[port]] == [
        ("9093/tcp", "127.0.0.1")
    ]
    assert container.env["KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR"] == "1"


def test_a_shared_broker_starts_once_and_outlasts_its_last_user(monkeypatch, tmp_path):
    log, joined, leaving = [], threading.Event(), threading.Event()

    @contextmanager
    def broker(_):
        log.append("started")
        yield "here"
        log.append("stopped")

    def second_user():
        with brokers.shared_broker(tmp_path) as address:
            joined.set()
            leaving.wait(60)
            threading.Event().wait(0.1)
            log.append(address)

    monkeypatch.setattr(brokers, "any_broker", broker)
    with brokers.shared_broker(tmp_path):
        threading.Thread(target=second_user).start()
        joined.wait(60)
        leaving.set()
    assert log == ["started", "here", "stopped"]
