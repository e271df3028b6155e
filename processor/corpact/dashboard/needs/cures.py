"""The commands that would deal with a need. Each stands alone, and does only what it says."""

import shlex
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from corpact.dashboard.needs.finding import Need
from corpact.dashboard.query import Json
from corpact.dashboard.replica import Replica
from corpact.ledger.queries.waiting import Unsettled
from corpact.records.actions import Action, Dividend, Nonmandatory, Rights, columns
from corpact.records.breaks import Break

CLOSES_ASKED_MAX = 3


class Blank(NamedTuple):
    """A word that a person completes. `blank` stands in for the value until then."""

    blank: str
    before: str = ""


Word = str | Blank
SIGNED = ("--by", Blank("NAME"), "--note", Blank("WHY"))


class Cure(NamedTuple):
    does: str
    command: str
    operands: Sequence[Word] = ()
    options: Sequence[Word] = SIGNED


def commands(place: Sequence[str], replica: Replica, need: Need) -> list[Json]:
    """`place` names the book. A page completes the `words`; `command` is them as a line."""
    return [as_json(place, cure) for cure in _cures(replica, need)]


def as_json(place: Sequence[str], cure: Cure) -> Json:
    words = [*cure.operands, *cure.options]
    if any(isinstance(word, str) and word.startswith("-") for word in cure.operands):
        words = [*cure.options, "--", *cure.operands]
    quoted = [
        shlex.quote(word) if isinstance(word, str) else word
        for word in ("corpact", cure.command, *place, *words)
    ]
    line = (w if isinstance(w, str) else f'{w.before}"{w.blank}"' for w in quoted)
    parts = [w if isinstance(w, str) else w._asdict() for w in quoted]
    return {"does": cure.does, "command": " ".join(line), "words": parts}


def _cures(replica: Replica, need: Need) -> Iterator[Cure]:
    known = replica.ask.actions.get(need.action or "")
    if need.unsettled and known:
        yield from _of_action(need.unsettled, known.row)
    elif need.stop:
        yield from _of_break(replica, need.stop, known.row if known else None)
    elif need.late:
        yield from _restating(need.late.due, need.late.name)
    elif need.security and need.since and need.type in ("big_move", "suspicious_close"):
        yield from _of_move(need.security, need.since, "--restate")
    if need.stop:
        if replica.gate and need.stop in replica.gate.breaks:
            yield Cure("Waive it", "ack", [need.stop.id])
    elif need.alerts and not (need.unsettled or need.late):  # or the ledger closes them itself
        yield Cure("Acknowledge", "ack", [alert.id for alert in need.alerts])


def _term(name: str) -> Blank:
    return Blank(name.upper(), f"{name}=")


def _amend(does: str, action: str, *options: Word, terms: Sequence[str] = ()) -> Cure:
    settings = (word for name in terms for word in ("--set", _term(name)))
    return Cure(does, "amend", [action], [*options, *settings, *SIGNED])


def _restating(since: date, only: str) -> Iterator[Cure]:
    options = "--from", str(since), f"--only={only}", *SIGNED
    yield Cure("Preview the restatement", "restate", (), [*options, "--preview"])
    yield Cure(f"Restate, for {only} alone", "restate", (), options)


def _figures_of(row: Action) -> list[str]:
    """The terms that give an action its size."""
    if isinstance(row, Dividend | Nonmandatory):
        return ["amount" if isinstance(row, Dividend) else "shares"]
    given = [name for name in ("new", "old", "cash", "price") if columns(row).get(name) is not None]
    return ["price"] if isinstance(row, Rights) and row.status == "estimated" else given


def _of_action(unsettled: Unsettled, row: Action) -> Iterator[Cure]:
    name, why, confirmed = row.id, unsettled.why, ("--set", "status=confirmed")
    if unsettled.missed:
        yield from _restating(unsettled.missed, row.security if ";" in name else name)
    elif why == "second_split":
        yield _amend("Cancel this second split", name, "--cancel")
        return
    elif why == "impossible":
        yield _amend("Correct its terms", name, "--release", terms=_figures_of(row))
    elif why == "blocked":
        yield _amend("Try it again, once what stops it is mended", name, "--release")
    elif why == "on_hold":
        yield _amend("Release it", name, "--release", terms=unsettled.lacks)
    elif row.type != "unknown":
        terms = _figures_of(row) if why == "estimate" else unsettled.lacks
        yield _amend("Give its final terms, in place of the feed", name, *confirmed, terms=terms)
    if not unsettled.has_applied and why != "estimate":
        yield _amend("Cancel it", name, "--cancel")


def _enter(does: str, table: str, cells: dict[str, object], *more: str) -> Cure:
    """A cell that is None is left for the person."""
    words = [_term(name) if value is None else f"{name}={value}" for name, value in cells.items()]
    restates = ", and restate" * bool(more)
    return Cure(does + restates, "enter", [table, *words], [*more, *SIGNED])


def _close(security: str, day: date, *more: str, does: str = "Correct the close") -> Cure:
    return _enter(does, "prices", {"security": security, "date": day, "close": None}, *more)


def _new_action(kind: str, security: str, day: date) -> dict[str, object]:
    name = f"{security}-{kind}-{day}".replace(";", "-")
    return {"id": name, "type": kind, "security": security, "effective": day}


def _of_move(security: str, day: date, *more: str) -> Iterator[Cure]:
    yield _close(security, day, *more)
    split = _new_action("split", security, day) | {"new": None, "old": None}
    yield _enter("Enter the missed split", "actions", split, *more)


def _of_break(replica: Replica, stop: Break, row: Action | None) -> Iterator[Cure]:
    """Where the cure is a file or a setting, the reason names it and there is no command."""
    code, day, security = stop.code, stop.date, stop.security or ""
    if day != replica.ask.open_day:
        return  # a row that is entered now would arrive on another day
    if code == "gate_move" and row:
        yield _amend("Correct its price", row.id, terms=["price"])
    elif code == "gate_move":
        close, split = _of_move(security, day)
        yield close
        todays = [
            each
            for each in replica.ask.actions.all("applied")
            if (each.security, each.effective) == (security, day) and _figures_of(each.row)
        ]
        for each in todays:
            yield _amend(f"Correct {each.id}", each.id, terms=_figures_of(each.row))
        if not any(each.row.type == "split" for each in todays):
            yield split
    elif code == "gate_stale" and stop.limit:
        yield _close(security, day, does="Enter the close")
        yield _enter("Enter a suspension", "actions", _new_action("suspension", security, day))
    elif code == "gate_coverage":
        if len(lacking := _unpriced(replica, stop.index or "")) <= CLOSES_ASKED_MAX:
            yield from (_close(name, day, does=f"Enter the close of {name}") for name in lacking)
    elif code == "gate_rate":
        cells: dict[str, object] = {"currency": stop.currency, "date": day, "usd_per_unit": None}
        yield _enter("Enter the rate", "fx", cells)
    elif row and code == "gate_twin":
        yield _amend("Cancel the copy", row.id, "--cancel")
    elif row and code == "gate_tax":
        yield _amend("Give this dividend its rate", row.id, terms=["tax_rate"])
    elif row and code == "gate_action":
        if unused := sorted(row.model_extra or ()):
            dropped = (word for name in unused for word in ("--set", f"{name}="))
            yield _amend("Drop the unused terms", row.id, *dropped)
        else:
            yield _amend("Give it the member's id", row.id, terms=["security"])
        yield _amend("Cancel it", row.id, "--cancel")


def priced_today(replica: Replica) -> set[str]:
    """The securities with a close of the open day, or a tick that would stand in."""
    quotes = replica.gate.close.quotes if replica.gate else ()
    found = {name for each in quotes if each.day == replica.ask.open_day for name in each.ids()}
    return found | replica.ask.market.corrections().closes.keys()


def _unpriced(replica: Replica, index: str) -> list[str]:
    members = {row.security for row in replica.ask.indexes.members_at_open(index)}
    expected = (name for names in replica.ask.market.expected_closes().values() for name in names)
    return sorted(members.intersection(expected) - replica.cached(priced_today))
