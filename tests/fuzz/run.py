"""Fuzz one parser, guided by coverage. It needs `pip install atheris`.

python tests/fuzz/run.py mt564 -max_total_time=600
"""

import sys
import tempfile
from pathlib import Path

import atheris

sys.path.append(str(Path(__file__).parents[2]))  # for the tests' own samples

# The ledger parses nothing, and takes long to instrument.
UNWATCHED = ["corpact.ledger", "corpact.methodologies", "corpact.model"]

with atheris.instrument_imports(["corpact"], UNWATCHED, enable_loader_override=False):
    import targets

    from corpact.importers.registry import FORMATS, format_named

    for format_name in FORMATS:
        format_named(format_name)

name, *flags = sys.argv[1:]
with tempfile.TemporaryDirectory(prefix="corpact-fuzz-") as scratch:
    corpus = Path(scratch) / "corpus"
    corpus.mkdir()
    for number, seed in enumerate(targets.TARGETS[name][1]):
        (corpus / str(number)).write_bytes(seed)
    limits = ["-timeout=10", "-rss_limit_mb=1024", "-max_len=8192"]
    arguments = [sys.argv[0], str(corpus), *limits, *flags]
    atheris.Setup(arguments, lambda data: targets.attempt(name, data, Path(scratch)))
    atheris.Fuzz()
