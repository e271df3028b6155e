"""Runs a case, and names what is wrong with its result. README.md describes a case."""

import csv
import gzip
import io
import math
import tomllib
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from tests.cases import calculator

Row = dict[str, Any]

CASES = {
    f"{path.parent.name}/{path.stem}": tomllib.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).parent.glob("*/*.toml"))
}
DEFAULT_ARGS = ["run", "{book}", "--out", "{out}"]
EXPECT_KEYS = {"in", "where", "is", "absent", "count", "tolerance"}
EXITS_WITH_OUTPUT = (0, 3, 5)
OUTPUT_FILES = ("changes.jsonl", "decisions.jsonl", "levels.csv")
BAD_INPUT = 2
BREAK = 5


def same(found: Any, wanted: Any, tolerance: float) -> bool:
    """Whether a value from JSON or CSV is the one that the case asks for."""
    if isinstance(wanted, bool):
        return found is wanted or found == str(wanted).lower()
    if isinstance(wanted, int | float):
        try:
            near = math.isclose(
                float(found), wanted, rel_tol=tolerance, abs_tol=calculator.NEAR_ZERO
            )
        except (TypeError, ValueError):
            return False
        return near and not isinstance(found, bool)
    if isinstance(wanted, list):
        if not isinstance(found, list) or len(found) != len(wanted):
            return False
        return all(same(f, w, tolerance) for f, w in zip(found, wanted, strict=True))
    if isinstance(wanted, date):
        return bool(found == wanted.isoformat())
    return bool(found == wanted or (found is None and wanted == ""))


def read_output(source: str, out: Path, stdout: str) -> list[Row]:
    if source == "stdout":
        return list(csv.DictReader(io.StringIO(stdout)))
    if source == "levels":
        return calculator.read_table(out, "levels")
    if source in ("changes", "decisions"):
        path = out / f"{source}.jsonl"
        return calculator.read_lines(path) if path.exists() else []
    if source.endswith(".csv"):
        with (out.parent / source).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))
    raise ValueError(f"`in` cannot be {source!r}")


def matching(rows: list[Row], where: Row, tolerance: float = calculator.TOLERANCE) -> list[Row]:
    return [r for r in rows if all(same(r.get(k), v, tolerance) for k, v in where.items())]


def unmet(expect: Row, rows: list[Row]) -> Iterator[str]:
    """How the rows fall short of one [[expect]]."""
    if unknown := expect.keys() - EXPECT_KEYS:
        raise ValueError(f"[[expect]] has unknown keys {sorted(unknown)}")
    where, tolerance = expect.get("where", {}), expect.get("tolerance", calculator.TOLERANCE)
    place = f"{expect['in']}[{' '.join(f'{key}={value}' for key, value in where.items())}]"
    matches = matching(rows, where, tolerance)
    if "count" in expect:
        if len(matches) != expect["count"]:
            yield f"{place} matches {len(matches)} rows, expected {expect['count']}"
    elif expect.get("absent"):
        if matches:
            yield f"{place} should be absent, found {matches[-1]}"
    elif not matches:
        yield f"{place} matches no row"
    else:
        for key, wanted in expect.get("is", {}).items():
            if not same(matches[-1].get(key), wanted, tolerance):
                yield f"{place} {key} is {matches[-1].get(key, 'missing')}, expected {wanted}"


def write_book(files: dict[str, str], book: Path) -> None:
    book.mkdir(exist_ok=True)
    for name, text in files.items():
        path = book / name
        path.parent.mkdir(parents=True, exist_ok=True)
        data = text.encode()
        path.write_bytes(gzip.compress(data, mtime=0) if name.endswith(".gz") else data)


def fill_in(args, names):
    for name, value in names.items():
        args = [arg.replace(f"{{{name}}}", value) for arg in args]
    return args


def faults(case: Row, command, folder: Path) -> Iterator[str]:
    """Run one case in an empty folder and name what is wrong with the result."""
    book, out = folder / "book", folder / "out"
    names = {"book": str(book), "out": str(out), "in": str(folder / "in"), "here": str(folder)}
    write_book(case.get("files", {}), book)
    write_book(case.get("inputs", {}), folder / "in")
    for step in [*case.get("before", []), case]:
        write_book(step.get("rewrite", {}), book)
        args = fill_in(step.get("args", DEFAULT_ARGS), names)
        done = command(*args, code=None)
        if done.code == BAD_INPUT and (words := case.get("or_refused")):
            if not any(word.lower() in done.err.lower() for word in words):
                yield f"the refusal names none of {words}: {done.err.strip()[-200:]}"
            return
        if done.code != step.get("exit", 0):
            last_words = done.err.strip().rpartition("\n")[2]
            yield f"{args[0]}: exit {done.code}, expected {step.get('exit', 0)}: {last_words}"
            return
        for words in step.get("stderr", []):
            if words not in done.err:
                yield f"standard error lacks {words!r}"
        missing = tuple(name for name in OUTPUT_FILES if not (out / name).exists())
        closed_nothing = done.code == BREAK and missing == OUTPUT_FILES
        ran = args[:1] == ["run"] and done.code in EXITS_WITH_OUTPUT and not closed_nothing
        if ran and missing:
            yield f"did not write {', '.join(missing)}"
            return
        for expect in step.get("expect", []):
            yield from unmet(expect, read_output(expect["in"], out, done.out))
        for name, wanted in step.get("remember", {}).items():
            rows = matching(read_output(wanted["in"], out, done.out), wanted.get("where", {}))
            if not rows:
                yield f"nothing to remember as {name}"
                return
            names[name] = str(rows[-1][wanted["field"]])
    if ran and case.get("calculator", True):
        found = calculator.differences(book, out, hindsight="--hindsight" in args)
        yield from (f"calculator: {fault}" for fault in found)
