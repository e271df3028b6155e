"""Grafana's board, with each query put to a real Prometheus that scrapes a live worker."""

import json
import math
import re
import shutil
import subprocess
import urllib.request
from pathlib import Path
from urllib.parse import urlencode

import pytest
import yaml

from corpact.demo.local_broker import free_port
from tests.dashboard.serving import PATIENCE
from tests.kafka.rig import DAY_2, Rig, dividend, until

ROOT = Path(__file__).parents[2]
BOARD = json.loads((ROOT / "deploy/grafana/boards/corpact.json").read_text())
QUERIES = [(panel["title"], each["expr"]) for panel in BOARD["panels"] for each in panel["targets"]]


def loaded(path):
    return yaml.safe_load((ROOT / path).read_text())


def test_compose_joins_the_board_to_prometheus_and_that_to_the_worker():
    services = loaded("docker-compose.yml")["services"]
    grafana = services["grafana"]
    mounts = {volume.split(":")[1]: ROOT / volume.split(":")[0] for volume in grafana["volumes"]}
    provisioning = mounts["/etc/grafana/provisioning"]
    (provider,) = loaded(provisioning / "dashboards/corpact.yml")["providers"]
    assert (mounts[provider["options"]["path"]] / "corpact.json").is_file()
    (source,) = loaded(provisioning / "datasources/prometheus.yml")["datasources"]
    (job,) = loaded("deploy/prometheus/compose.yml")["scrape_configs"]
    for address in (source["url"].removeprefix("http://"), *job["static_configs"][0]["targets"]):
        service, port = address.split(":")
        assert services[service]["ports"][0].endswith(f":{port}")


@pytest.fixture
def rig(kafka, tmp_path):
    rig = Rig(kafka, tmp_path)
    rig.make_topics()
    yield rig
    rig.close_down()


@pytest.fixture
def ask(rig, tmp_path):
    if not shutil.which("prometheus"):
        pytest.skip("needs `apt-get install prometheus` or `brew install prometheus`")
    worker, server = rig.process(), f"127.0.0.1:{free_port()}"
    config = (ROOT / "deploy/prometheus/compose.yml").read_text().replace("15s", "1s")
    (tmp_path / "prometheus.yml").write_text(
        config.replace("worker:9464", f"127.0.0.1:{worker.port}")
    )
    shutil.copy(ROOT / "deploy/prometheus/alerts.yml", tmp_path)
    options = "--config.file=prometheus.yml", "--storage.tsdb.path=data"
    command = ["prometheus", *options, f"--web.listen-address={server}"]

    def ask(query):
        query = query.replace("$book", "us").replace("$__rate_interval", "1m")
        try:
            url = f"http://{server}/api/v1/query?{urlencode({'query': query})}"
            with urllib.request.urlopen(url, timeout=5) as answer:
                return [float(each["value"][1]) for each in json.load(answer)["data"]["result"]]
        except OSError as error:
            if getattr(error, "code", 503) != 503:  # which it gives while it starts
                pytest.fail(f"Prometheus refuses {query}")
            return []

    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
        yield ask
        process.kill()


@pytest.mark.kafka
def test_every_query_has_an_answer(rig, ask):
    until(rig.workers[0].is_ready, PATIENCE, every=0.3)
    rig.open_book()
    book = re.fullmatch(r"label_values\((\w+), book\)", BOARD["templating"]["list"][1]["query"])
    until(lambda: ask(f'{book[1]}{{book="us"}} and on () corpact_seq > 0'), every=0.3)
    rig.send("ticks", {"security": "A", "date": DAY_2, "close": 101}, b"{oops")
    rig.send("actions", dividend("held", status="held"), b"{oops")
    wanted = {
        "Workers ready": [1],
        "Ledgers": [1],
        "Last seq": [len(rig.values("changes"))],
        "Closes of the open day": [1, 2],
    }
    answers = {}

    def have_come():
        answers.clear()
        for title, query in QUERIES:
            answers.setdefault(title, []).extend(ask(query) or [math.nan])
        moved = ("Ticks a second", "Decisions a minute", "Alerts firing", "Commit time")
        return (
            not any(math.isnan(value) for values in answers.values() for value in values)
            and all(answers[title] == values for title, values in wanted.items())
            and all(sum(answers[title]) > 0 for title in moved)
        )

    try:
        until(have_come, PATIENCE, every=0.5)
    except AssertionError:
        pytest.fail(f"Some query has no answer, or a wrong one: {answers}")
