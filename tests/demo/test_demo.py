import os
import subprocess
import sys

import pytest


def demo(*options, **env):
    command = [sys.executable, "-m", "corpact", "demo", *map(str, options)]
    done = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | env, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return " ".join(done.stdout.split()), done.stderr


@pytest.mark.kafka
def test_the_demo_runs_on_a_broker_of_its_own_whatever_the_environment_says():
    story, _ = demo(CORPACT_KAFKA_SECURITY_PROTOCOL="SSL", CORPACT_BROKER="not a broker")
    assert "came out of Kafka" in story
    assert "ANVL index shares 360,000,000 → 1,440,000,000 The divisor stays" in story
    assert "HRBR index shares 350,000,000 → 392,000,000 Divisor" in story
    assert "`corpact live` has it at" in story
    assert "is frozen" in story
    assert story.count("Nonmandatory, deferred") == 1


def test_with_no_java_it_runs_on_files_and_says_so(tmp_path):
    story, said = demo("--keep", tmp_path / "book", PATH=str(tmp_path), JAVA_HOME="")
    assert "needs Java 17" in said
    assert "It ran on files" in story
    assert "GRNT index shares 350,000,000 → 390,000,000 Divisor" in story
    assert (tmp_path / "book" / "book.toml").is_file()
