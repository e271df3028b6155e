"""The state as bytes: a header with the format's version, and then MessagePack."""

import ast
from datetime import date
from functools import partial
from typing import Any, TypeVar

import msgspec
import numpy as np
from msgspec.structs import replace

from corpact.ledger.alerts import NewAlert
from corpact.ledger.state import ParentLink, State
from corpact.model.calendars import DAY
from corpact.model.figures import exact
from corpact.model.shares import Rank
from corpact.records.events import CalendarTable
from corpact.records.faults import StoredFormatError
from corpact.records.fields import Fraction, fraction
from corpact.records.stored import row_from_stored, row_to_stored

FORMAT = 2
_MAGIC = b"corpact ledger "
T = TypeVar("T")


class Outline(msgspec.Struct):
    """The few fields of a state that say how to read its book."""

    toml: str | None = None
    calendars: dict[str, CalendarTable] = {}
    open_day: date = date.min
    last_close: date | None = None


def _to_plain(rows: dict[int, Any], value: Any) -> Any:
    if (kind := type(value)) is Fraction:
        return "%x/%x" % value.as_integer_ratio()  # noqa: UP031
    if kind is np.ndarray:
        return value.astype("<f8", copy=False).data
    # Most rows are held twice: as a version, and as what was done.
    return rows.get(id(value)) or rows.setdefault(id(value), row_to_stored(value))


def _from_plain(last: list[Any], kind: Any, value: Any) -> Any:
    if kind is Fraction:
        numerator, _, denominator = value.partition("/")
        return fraction(int(numerator, 16), int(denominator, 16))
    if type(value) is bytes:
        return np.frombuffer(value, "<f8").astype(np.float64)
    if not last or value != last[0]:  # what was done follows its version
        last[:] = value, row_from_stored(value)
    return last[1]


def to_bytes(state: State) -> bytes:
    body = msgspec.msgpack.encode(state, enc_hook=partial(_to_plain, {}))
    return b"%s%d\n%s" % (_MAGIC, FORMAT, body)


def copy_of(state: State) -> State:
    """An independent copy of a state. Rows and fractions never change, so it shares them."""
    kept: list[object] = []

    def keep(value: object) -> int:
        kept.append(value.copy() if type(value) is np.ndarray else value)
        return len(kept) - 1

    body = msgspec.msgpack.encode(state, enc_hook=keep)
    return msgspec.msgpack.decode(body, type=State, dec_hook=lambda _, place: kept[place])


def _decoded(data: bytes, kind: type[T]) -> tuple[T, int]:
    """What was saved, and its format."""
    header = data[:64].partition(b"\n")[0]
    version = header.removeprefix(_MAGIC)
    if not (header.startswith(_MAGIC) and version.isdigit()):
        raise StoredFormatError("This is not a corpact checkpoint. Run the book from its start.")
    if int(version) > FORMAT:
        raise StoredFormatError(
            f"The checkpoint has format {int(version)}, and this release reads up to {FORMAT}. "
            "Upgrade corpact."
        )
    try:
        body = memoryview(data)[len(header) + 1 :]
        found = msgspec.msgpack.decode(body, type=kind, dec_hook=partial(_from_plain, []))
    except (msgspec.DecodeError, StoredFormatError) as error:
        message = f"The checkpoint is damaged ({error}). Run the book from its start."
        raise StoredFormatError(message) from None
    return found, int(version)


def outline_of(data: bytes) -> Outline:
    """Read only the outline, which is many times as quick as restoring the state."""
    return _decoded(data, Outline)[0]


def from_bytes(data: bytes) -> State:
    state, version = _decoded(data, State)
    if version == 1:
        state.raised = list(map(_subject_of, state.raised))
        _follow_companies(state)
        _value_distributions(state)
        for entry in state.actions.values():
            state.file_off_agenda(entry)
            if entry.done_on is None and (entry.due or entry.action.effective >= state.open_day):
                state.to_follow.append(entry.id)
    return state


def _follow_companies(state: State) -> None:
    """Migrate format 1, which left things under former ids and priced children for one day only."""
    securities, moved = state.securities, dict[str, str]()
    for name, security in securities.items():
        pointers = {  # but not one that a later holder of the id left
            each.id: found
            for each in security.former_ids
            if (found := securities.get(each.id)) and found.successor and found.left == each.until
        }
        formers = tuple(
            each._replace(currency=pointers.get(each.id, security).currency, declared=each.until)
            for each in security.former_ids
        )
        securities[name] = replace(security, former_ids=formers)
        if not security.successor:  # the first id comes last, so that its row is the one kept
            moved |= dict.fromkeys(reversed(pointers), name)
    for former, name in moved.items():
        securities[former] = replace(securities[former], successor=name)
    state.floats.rekey(moved)
    state.adjustments = [
        replace(each, security=moved.get(each.security, each.security))
        for each in state.adjustments
    ]
    for name, security in securities.items():
        if security.priced_as in moved:
            securities[name] = replace(security, priced_as=moved[security.priced_as])
    for name, child in state.children.items():
        child = state.children[name] = child.under(moved)
        is_within = state.market.last_traded(child.parent) < child.ex_date
        if is_within and not (state.market.price(name) or securities[child.parent].left):
            link = ParentLink(child.parent, child.action, child.ratio / child.parent_saf)
            state.children[name] = replace(child, within=(link,))


def _value_distributions(state: State) -> None:
    """Format 1 kept a distribution's price factor, from which what it paid out follows."""
    for name, security in state.securities.items():
        steps = list(security.steps)
        for place, step in enumerate(steps):
            eve, kept = step.applied - DAY, step.paf * (step.saf + step.partly_paid)
            is_valued = step.rank == Rank.DISTRIBUTION and step.paf != 1 and kept != 1
            if is_valued and (close := state.market.price_on(security.id_on(eve), eve)):
                steps[place] = replace(step, paid_out=exact(close) * (1 - kept))
        state.securities[name] = replace(security, steps=tuple(steps))


def _subject_of(raised: str) -> str:
    """The subject of an alert of the open, which format 1 kept as its `repr`."""
    fields = (node for node in ast.walk(ast.parse(raised)) if isinstance(node, ast.keyword))
    return NewAlert(*(ast.literal_eval(field.value) for field in fields)).subject
