"""Apache Kafka on loopback, from Maven Central's jars: for trials and tests."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from pathlib import Path
from typing import Self

import javaproperties

from corpact.records.faults import StoppedError

HOST = "127.0.0.1"
JARS = "org.apache.kafka:kafka_2.13:4.3.2+org.slf4j:slf4j-simple:1.7.36"
JAVA_RELEASE_MIN = 17
START_SECONDS = 300
# The quick compiler alone: a short-lived broker would spend more on the other than it saves.
JAVA_OPTIONS = ("-Xmx768m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1")
QUIET = "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"
CLUSTER_ID = "Y29ycGFjdC1sb2NhbC0wMQ"


class NoBrokerError(StoppedError):
    """This machine lacks what a local broker needs."""


@cache
def find_java() -> str:
    home = os.environ.get("JAVA_HOME")
    for java in filter(
        None, (home and shutil.which("java", path=f"{home}/bin"), shutil.which("java"))
    ):
        said = subprocess.run([java, "-version"], capture_output=True, text=True).stderr
        if (found := re.search(r'version "(\d+)', said)) and int(found[1]) >= JAVA_RELEASE_MIN:
            return java
    raise NoBrokerError(
        f"A local Kafka needs Java {JAVA_RELEASE_MIN} or later. Install it with "
        "`apt-get install openjdk-17-jre-headless` or `brew install openjdk@17`."
    )


@cache
def class_path() -> str:
    """Kafka's jars, which jgo fetches once and keeps in its cache. Each download is named."""
    import jgo
    from jgo.maven import PythonResolver

    try:
        built = jgo.build(JARS, resolver=PythonResolver(progress_callback=_name_download))
        return os.pathsep.join(map(str, built.all_jars))
    except Exception as error:
        raise NoBrokerError(
            f"Kafka's jars cannot be fetched from Maven Central: {error}. Check the network."
        ) from error


def _name_download(name: str, size: int) -> AbstractContextManager[Callable[[int], None]]:
    if name.endswith(".jar"):
        print(f"Downloading {name} ({size // 1000:,} kB), once.", file=sys.stderr, flush=True)
    return nullcontext(lambda _: None)


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


class LocalBroker:
    """One node that is both broker and controller, unless `settings` say otherwise."""

    def __init__(
        self,
        data: Path,
        port: int = 0,
        settings: Mapping[str, object] | None = None,
        format_options: Sequence[str] = (),
    ) -> None:
        self.data, self.port = data.resolve(), port or free_port()
        self.address = f"{HOST}:{self.port}"
        self.process: subprocess.Popen[bytes] | None = None
        self._format_options = format_options
        controller = f"{HOST}:{free_port()}"
        self.settings: dict[str, object] = {
            "process.roles": "broker,controller",
            "node.id": 1,
            "controller.quorum.voters": f"1@{controller}",
            "controller.listener.names": "CONTROLLER",
            "listeners": f"PLAINTEXT://{self.address},CONTROLLER://{controller}",
            "log.dirs": (self.data / "logs").as_posix(),
            "auto.create.topics.enable": "false",
            "group.initial.rebalance.delay.ms": 0,
            "offsets.topic.num.partitions": 1,
            "offsets.topic.replication.factor": 1,
            "transaction.state.log.num.partitions": 1,
            "transaction.state.log.replication.factor": 1,
            "transaction.state.log.min.isr": 1,
            "log.cleaner.dedupe.buffer.size": 16 << 20,
            **(settings or {}),
        }

    def launch(self) -> None:
        java = [find_java(), *JAVA_OPTIONS, QUIET, "-cp", class_path()]
        with socket.socket() as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((HOST, self.port))
            except OSError:
                raise StoppedError(f"Port {self.port} is taken. Give another --port.") from None
        self.data.mkdir(parents=True, exist_ok=True)
        settings = self.data / "server.properties"
        pairs = {key: str(value) for key, value in self.settings.items()}
        settings.write_text(javaproperties.dumps(pairs), encoding="ascii")
        with (self.data / "broker.log").open("ab") as log:
            if not (self.data / "logs" / "meta.properties").exists():
                storage = [
                    "kafka.tools.StorageTool",
                    "format",
                    "-t",
                    CLUSTER_ID,
                    "-c",
                    str(settings),
                ]
                if subprocess.call(
                    [*java, *storage, *self._format_options], stdout=log, stderr=log
                ):
                    raise self._failure()
            self.process = subprocess.Popen(
                [*java, "kafka.Kafka", str(settings)],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + START_SECONDS
        while self.process and self.process.poll() is None and time.monotonic() < deadline:
            try:
                with socket.create_connection((HOST, self.port), timeout=5) as connection:
                    # An ApiVersions request: the port is open some time before it is served.
                    connection.sendall(bytes.fromhex("0000000a 0012 0000 00000001 ffff"))
                    if connection.recv(1):
                        return
            except OSError:
                time.sleep(0.1)
        raise self._failure()

    def last_words(self) -> str:
        lines = (self.data / "broker.log").read_text(errors="replace").splitlines()
        return "\n".join(["Its log ends:", *[line for line in lines if line[:1] != "\t"][-5:]])

    def _failure(self) -> StoppedError:
        return StoppedError(f"Kafka did not start. {self.last_words()}")

    def start(self) -> None:
        self.launch()
        try:
            self.wait_until_ready()
        except BaseException:
            self.kill()
            raise

    def stop(self) -> None:
        if self.process:
            self.process.terminate()
            try:
                self.process.wait(30)
            except subprocess.TimeoutExpired:
                self.kill()

    def kill(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
