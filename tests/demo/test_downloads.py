"""A first local broker says what it downloads."""

from types import SimpleNamespace

import jgo

from corpact.demo.local_broker import class_path


def test_each_jar_is_named_as_it_is_fetched(monkeypatch, capsys):
    def build(_, resolver):
        for name in ("kafka.pom", "kafka.jar"):
            with resolver.progress_callback(name, 5_600_000) as advance:
                advance(8192)
        return SimpleNamespace(all_jars=["kafka.jar"])

    monkeypatch.setattr(jgo, "build", build)
    assert class_path.__wrapped__() == "kafka.jar"
    assert tuple(capsys.readouterr()) == ("", "Downloading kafka.jar (5,600 kB), once.\n")
