"""A worker's pages, which are served whether or not Kafka can be reached."""

import socket
import subprocess
import sys
import threading
import urllib.error
import urllib.request

import pytest
from prometheus_client import CONTENT_TYPE_LATEST

from corpact.demo.local_broker import free_port
from corpact.kafka.client.address import Address
from corpact.kafka.worker.web import ListenAt
from tests.kafka.rig import Threaded, until

TEXT = "text/plain; charset=utf-8"


@pytest.fixture
def taken():
    """A port of ours that is bound, and refuses connections."""
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield bound.getsockname()[1]


def get(port, path):
    try:
        answer = urllib.request.urlopen(f"http://127.0.0.1:{port}{path}", timeout=20)
    except urllib.error.HTTPError as error:
        answer = error
    except OSError:
        return None
    with answer:
        return answer.status, answer.headers["Content-Type"], answer.read().decode()


def test_the_pages_answer_on_the_port_given_even_while_the_loop_is_stuck(taken, monkeypatch):
    monkeypatch.setenv("WEB_PORT", str(taken))  # one of Faust's own variables
    port, stuck, freed = free_port(), threading.Event(), threading.Event()
    worker = Threaded(Address("us", f"127.0.0.1:{taken}"), ListenAt(port=port))
    try:
        until(lambda: worker.metric("corpact_restarts_total"))
        worker._loop.call_soon_threadsafe(lambda: (stuck.set(), freed.wait()))
        assert stuck.wait(30)
        assert get(port, "/healthz?probe") == (200, TEXT, "ok\n")
        unready = "not in touch with Kafka, or not in the book's group\n"
        assert get(port, "/readyz") == (503, TEXT, unready)
        status, kind, text = get(port, "/metrics")
        assert (status, kind) == (200, CONTENT_TYPE_LATEST)
        assert 'corpact_ready{book="us"} 0.0' in text
        for path in ("/", "/router/", "/table/", "/graph/"):
            assert get(port, path) == (404, TEXT, "Try /healthz, /readyz or /metrics.\n")
    finally:
        freed.set()
        worker.stop()
    assert worker.error is None
    assert get(port, "/healthz") is None


def test_a_port_that_is_taken_is_refused_with_a_cure(taken):
    place = ["--book", "us", "--broker", f"127.0.0.1:{taken}", "--port", str(taken)]
    command = [sys.executable, "-m", "corpact", "worker", *place]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    assert "Give another --port or --host" in " ".join(done.stderr.split())
    assert "Traceback" not in done.stderr
