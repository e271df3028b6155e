"""The files of deploy/, under their own validators."""

import json
import re
import shutil
import subprocess
import urllib.request
from pathlib import Path

import kubernetes_validate
import pytest
import yaml

from corpact.demo.local_broker import free_port
from tests.kafka.rig import until

ROOT = Path(__file__).parents[2]
PROMETHEUS = ROOT / "deploy" / "prometheus"


def needs(program):
    reason = "needs `apt-get install prometheus` or `brew install prometheus`"
    return pytest.mark.skipif(not shutil.which(program), reason=reason)


def rules():
    return yaml.safe_load((PROMETHEUS / "alerts.yml").read_text())["groups"][0]["rules"]


def test_the_manifests_are_valid_kubernetes():
    folder = ROOT / "deploy" / "kubernetes"
    names = yaml.safe_load((folder / "kustomization.yaml").read_text())["resources"]
    found = [m for name in names for m in yaml.safe_load_all((folder / name).read_text())]
    assert {"Deployment", "CronJob"} <= {manifest["kind"] for manifest in found}
    for manifest in found:
        kubernetes_validate.validate(manifest, "1.33", strict=True)


def test_compose_publishes_ports_on_loopback_alone():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    ports = [port for service in services.values() for port in service.get("ports", [])]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}


def test_every_alert_has_a_runbook_and_a_test():
    names = [rule["alert"] for rule in rules() if "alert" in rule]
    assert (
        re.findall(r"^## (Corpact\w+)", (ROOT / "docs/how-to/runbooks.md").read_text(), re.M)
        == names
    )
    assert {*re.findall(r"alertname: (\w+)", (PROMETHEUS / "alerts.test.yml").read_text())} == {
        *names
    }


@needs("promtool")
def test_promtool_passes_the_rules():
    command = ["promtool", "test", "rules", "alerts.test.yml"]
    done = subprocess.run(command, cwd=PROMETHEUS, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@needs("prometheus")
@pytest.mark.kafka
def test_prometheus_scrapes_all_that_the_rules_need_from_a_live_worker(rig, tmp_path):
    worker, server = rig.process(), f"127.0.0.1:{free_port()}"
    config = (PROMETHEUS / "prometheus.yml").read_text().replace("15s", "1s")
    (tmp_path / "prometheus.yml").write_text(config.replace("9464", str(worker.port)))
    shutil.copy(PROMETHEUS / "alerts.yml", tmp_path)
    options = [
        "--config.file=prometheus.yml",
        "--storage.tsdb.path=data",
        f"--web.listen-address={server}",
    ]
    needed = {
        name
        for rule in rules()
        for name in re.findall(r"(?:corpact|process)[_:][\w:]+", rule["expr"])
    }

    def scraped():
        query = f"http://{server}/api/v1/query?query=%7Bbook%3D%22us%22%7D"
        try:
            with urllib.request.urlopen(query, timeout=5) as answer:
                return {
                    found["metric"]["__name__"] for found in json.load(answer)["data"]["result"]
                }
        except OSError:
            return set()

    process = subprocess.Popen(["prometheus", *options], cwd=tmp_path, stderr=subprocess.DEVNULL)
    try:
        rig.open_book()
        until(lambda: needed <= scraped(), every=0.3)
    finally:
        process.kill()
        process.wait()
    linted = subprocess.run(
        ["promtool", "check", "metrics"],
        input=worker.get("/metrics")[1],
        text=True,
        capture_output=True,
    )
    assert linted.returncode == 0, linted.stderr
