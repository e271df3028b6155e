"""Where the levels of two runs differ, and why."""

import datetime as dt
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from corpact.folder.runs.output import CHANGES, LEVELS
from corpact.folder.runs.read_output import read_levels, read_messages
from corpact.model.figures import same_but_for_rounding
from corpact.records.faults import BadInputError, Fault
from corpact.records.messages import SERIES, Level, Message

BASIS_POINTS = 10_000
_FIGURES = (*SERIES, "divisor")
Series = dict[dt.date, Level]


class Divergence(NamedTuple):
    """An index that differs. A gap is the second run's figure over the first's."""

    index: str  # type: ignore[assignment]
    date: dt.date  # the first day on which it does
    actions: str | None
    cause: str
    level_gap_bp: float | None = None
    total_return_gap_bp: float | None = None
    net_return_gap_bp: float | None = None
    widest_date: dt.date | None = None
    widest_gap_bp: float | None = None
    last_date: dt.date | None = None
    last_gap_bp: float | None = None


class Difference(NamedTuple):
    divergences: list[Divergence]
    spans: list[tuple[dt.date, dt.date]]  # each run's first and last close


def gap_bp(before: float, after: float) -> float | None:
    if same_but_for_rounding(before, after):
        return 0.0
    return (after / before - 1) * BASIS_POINTS if before else None


def diff(first: Path, second: Path) -> Difference:
    """Compare two runs' output folders, over the days that both have closed."""
    runs = [_levels_in(folder) for folder in (first, second)]
    spans = [(min(row.date for row in rows), max(row.date for row in rows)) for rows in runs]
    start, end = max(span[0] for span in spans), min(span[1] for span in spans)
    if start > end:
        raise BadInputError(Fault(f"{first} and {second} have no day in common. Check the names."))
    divergences = compare_levels(*([r for r in rows if start <= r.date <= end] for rows in runs))
    if days := {
        divergence.index: divergence.date for divergence in divergences if not divergence.cause
    }:
        a, b = (_messages_on(folder / CHANGES, days) for folder in (first, second))
        divergences = [
            p if p.cause else _with_cause(p, a[p.index], b[p.index]) for p in divergences
        ]
    return Difference(divergences, spans)


def _levels_in(folder: Path) -> list[Level]:
    if (folder / LEVELS).is_file() and (rows := list(read_levels(folder / LEVELS))):
        return rows
    problem = "has no levels. Name the --out of a `corpact run` or a `corpact replay`."
    raise BadInputError(Fault(problem).at(str(folder)))


def compare_levels(first: Iterable[Level], second: Iterable[Level]) -> list[Divergence]:
    """Each index that differs, the earliest first. A level's last revision is the one compared."""
    a, b = defaultdict[str, Series](dict), defaultdict[str, Series](dict)
    for series, rows in ((a, first), (b, second)):
        for row in rows:
            series[row.index][row.date] = row
    each = (_divergence(index, a[index], b[index]) for index in sorted(a.keys() | b.keys()))
    return sorted(filter(None, each), key=lambda divergence: divergence.date)


def _gaps(a: Level, b: Level) -> list[float | None]:
    return [gap_bp(getattr(a, name) or 0, getattr(b, name) or 0) for name in _FIGURES]


def _divergence(index: str, a: Series, b: Series) -> Divergence | None:
    for day in sorted(a.keys() | b.keys()):
        if day not in a or day not in b:
            return Divergence(
                index, day, None, f"only the {'first' if day in a else 'second'} has it"
            )
        if (gaps := _gaps(a[day], b[day])) != [0] * len(_FIGURES):
            later = sorted(each for each in a.keys() & b.keys() if each >= day)
            level = {each: gap_bp(a[each].level, b[each].level) for each in later}
            widest, last = max(later, key=lambda each: abs(level[each] or 0)), later[-1]
            if a[day].net_return is None or b[day].net_return is None:
                gaps[2] = None
            return Divergence._make(
                [index, day, None, "", *gaps[:3], widest, level[widest], last, level[last]]
            )
    return None


def _messages_on(path: Path, days: Mapping[str, dt.date]) -> dict[str, dict[Hashable, Message]]:
    """For each index, the messages of its day that bear on it, as they stood at the close."""
    messages: dict[str, dict[Hashable, Message]] = {index: {} for index in days}
    members, last = defaultdict[str, set[str]](set), max(days.values())
    of_day = defaultdict[dt.date, list[Message]](list)
    for m in read_messages(path):
        if (day := m["effective"]) > last:
            break
        if day in days.values():
            of_day[day].append(m)
        if m["type"] == "share_change" and day <= days.get(m["index"], dt.date.min):
            is_member = m["after"] or day == days[m["index"]]
            (members[m["index"]].add if is_member else members[m["index"]].discard)(m["security"])
    for index, day in days.items():
        for m in of_day[day]:
            if m["index"] == index if "index" in m else m.get("security") in members[index]:
                messages[index][m["type"], m.get("security"), m.get("currency")] = m
    return messages


def _figures(m: Message | None) -> Sequence[float]:
    """A message's figures. A change that was withdrawn has none."""
    if not m or ("after" in m and m["after"] == m["before"]):
        return []
    keys = ("after", "gross", "net", "price", "level")
    return [m[key] for key in keys if key in m and (m[key] or m["type"] != "dividend")]


def _with_cause(
    divergence: Divergence, a: Mapping[Hashable, Message], b: Mapping[Hashable, Message]
) -> Divergence:
    differing = []
    for key in a.keys() | b.keys():
        x, y = _figures(a.get(key)), _figures(b.get(key))
        if len(x) != len(y) or not all(map(same_but_for_rounding, x, y)):
            differing += [side[key] for side in (a, b) if key in side]
    # A divisor names every action of its day, so it counts only if nothing else differs.
    differing = [m for m in differing if m["type"] != "divisor_change"] or differing
    actions = sorted({action for m in differing for action in m["actions"]})
    causes = {"actions" if m["actions"] else _unattributed(m) for m in differing}
    cause = " and ".join(sorted(causes)) or "closes or rates"
    return divergence._replace(actions=";".join(actions) or None, cause=cause)


def _unattributed(m: Message) -> str:
    return "members" if m["type"] == "share_change" else "the divisor"
