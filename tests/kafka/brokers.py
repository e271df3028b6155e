"""Real brokers for the tests: a container where Docker answers, and otherwise a local Kafka."""

import fcntl
import os
import shutil
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from corpact.demo.local_broker import HOST, LocalBroker, free_port

IMAGE = "confluentinc/cp-kafka:7.9.0"


def _docker_answers():
    if not shutil.which("docker"):
        return False
    return subprocess.run(["docker", "info"], capture_output=True, timeout=60).returncode == 0


def new_container():
    from testcontainers.community.kafka import KafkaContainer

    container = KafkaContainer(IMAGE).with_kraft()
    container.with_env("KAFKA_AUTO_CREATE_TOPICS_ENABLE", "false")
    for setting in ("REPLICATION_FACTOR", "MIN_ISR", "NUM_PARTITIONS"):
        container.with_env(f"KAFKA_TRANSACTION_STATE_LOG_{setting}", "1")
    # `with_bind_ports` takes no address, and would listen on every interface.
    container.ports[str(container.port)] = HOST, free_port()
    return container


@contextmanager
def shared_broker(folder):
    """One broker for all the processes that name this folder. The first starts it, and stops it."""
    address = folder / "address"
    with (folder / "users").open("a") as users, ExitStack() as own:
        fcntl.flock(users, fcntl.LOCK_SH)
        with (folder / "starting").open("a") as starting:
            fcntl.flock(starting, fcntl.LOCK_EX)
            if not address.exists():
                data = Path(tempfile.mkdtemp(dir=folder))
                address.write_text(own.enter_context(any_broker(data)))
                own.callback(address.unlink)
                own.callback(fcntl.flock, users, fcntl.LOCK_EX)  # waits for the other users
        yield address.read_text()


@contextmanager
def any_broker(data):
    """Its address. A test that harms a broker starts a `LocalBroker` of its own."""
    if running := os.environ.get("CORPACT_TEST_BROKER"):  # such as a `corpact broker`
        yield running
    elif _docker_answers():
        with new_container() as container:
            yield container.get_bootstrap_server()
    else:
        with cluster(data, 1) as (broker,):
            yield broker.address


@contextmanager
def cluster(data, size):
    controllers = [f"{HOST}:{free_port()}" for _ in range(size)]
    brokers = [LocalBroker(data / f"broker-{number}") for number in range(size)]
    for number, (broker, controller) in enumerate(zip(brokers, controllers, strict=True)):
        broker.settings |= {
            "node.id": number,
            "controller.quorum.voters": ",".join(f"{n}@{c}" for n, c in enumerate(controllers)),
            "listeners": f"PLAINTEXT://{broker.address},CONTROLLER://{controller}",
            "offsets.topic.replication.factor": size,
            "transaction.state.log.replication.factor": size,
            "transaction.state.log.min.isr": min(size, 2),
        }
    with ExitStack() as stack:
        for broker in brokers:
            stack.callback(broker.kill)
            broker.launch()
        for broker in brokers:
            broker.wait_until_ready()
        yield brokers
