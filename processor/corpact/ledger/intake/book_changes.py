"""A book's settings: the first, and what a later `book` row may change."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from corpact.ledger.context import Context
from corpact.methodologies.actions.common.tax import tax_rate
from corpact.methodologies.free_float.rulebooks import rulebook_named
from corpact.methodologies.registry import parameters_of, with_rebalance_months
from corpact.model.calendars import Calendars, days_through
from corpact.model.security import Security
from corpact.records.actions import Dividend, StockDividend
from corpact.records.dated import DatedValue
from corpact.records.faults import BadInputError, Fault, PastChangedError
from corpact.records.index_settings import IndexSettings
from corpact.records.settings import Settings, parse_settings, place_in

_MAY_CHANGE = (
    "indexes",
    "withholding_tax",
    "parameters",
    "calendars",
    "reading",
    "close_from_ticks",
    "gate",
)


def parsed(toml: str) -> Settings:
    """Read a book's settings, and check its methodology, parameters and rulebook."""
    settings = parse_settings(toml)
    try:
        parameters_of(settings)
        if settings.float_rulebook:
            rulebook_named(settings.float_rulebook)
    except BadInputError as error:
        raise BadInputError(*(place_in(toml, fault) for fault in error.faults)) from None
    return with_rebalance_months(settings)


def checked(ctx: Context, toml: str) -> Settings:
    """Read new settings, and refuse them if they change the open day or an earlier one."""
    old, new, today = ctx.settings, parsed(toml), ctx.state.open_day
    after = f"after the open day, {today}"
    faults = [
        Fault("cannot change in a running book. Put it back, or start a new book.", key)
        for key in Settings.model_fields
        if key not in _MAY_CHANGE and getattr(old, key) != getattr(new, key)
    ]
    faults += _index_faults(old, new, today, after)
    for table in ("withholding_tax", "parameters"):
        faults += [
            Fault(f"changes a value in use. Add an entry with a `since` {after}.", f"{table}.{key}")
            for key in _changed_by(getattr(old, table), getattr(new, table), today)
            if table == "parameters" or not _only_adds_tax(ctx, new, key)
        ]
    faults += _calendar_faults(ctx, new, after)
    if faults:
        raise PastChangedError(*(place_in(toml, fault) for fault in faults))
    return new


def _index_faults(old: Settings, new: Settings, today: date, after: str) -> Iterator[Fault]:
    for name in sorted(old.indexes.keys() | new.indexes.keys()):
        was, now, key = old.indexes.get(name), new.indexes.get(name), f"indexes.{name}"
        if now is None:
            yield Fault(f"is missing. Put it back, and give it an `end` {after}.", key)
        elif was is None or old.start_of(name) > today:
            if new.start_of(name) <= today:
                yield _new_index_fault(new, name, after)
        elif _fixed(was) != _fixed(now):
            problem = (
                "has started, so only its `end` can change, or a coming `cap`, its `name`, "
                "`decimals` or `calendar`. Add a new index instead."
            )
            yield Fault(problem, key)
        elif any(_changed_by({key: was.cap or ()}, {key: now.cap or ()}, today)):
            yield Fault(f"is in use. Add an entry with a `since` {after}.", f"{key}.cap")
        elif was.end != now.end and min(was.end or date.max, now.end or date.max) <= today:
            yield Fault(f"can only be set, or moved, {after}.", f"{key}.end")


def _fixed(index: IndexSettings) -> dict[str, object]:
    """What cannot change once an index has started."""
    free = ("end", "cap", "also_in", "name", "decimals", "calendar")
    return {key: value for key, value in index if key not in free}


def _new_index_fault(new: Settings, name: str, after: str) -> Fault:
    parent, currency = new.indexes[name].parent, new.indexes[name].currency
    if (
        parent
        and currency in new.indexes[parent].also_in
        and name == f"{parent}-{currency.lower()}"
    ):
        problem = (
            f"would start {name} with {parent}. Write [indexes.{name}] instead, with a `parent`, "
            f"a `currency` and a `start` {after}."
        )
        return Fault(problem, f"indexes.{parent}.also_in")
    return Fault(f"is new. Give it a `start` {after}.", f"indexes.{name}")


def _changed_by(
    old: Mapping[str, Sequence[DatedValue[Any]]],
    new: Mapping[str, Sequence[DatedValue[Any]]],
    day: date,
) -> Iterator[str]:
    for key in sorted(old.keys() | new.keys()):
        was, now = ([e for e in table.get(key, ()) if e.since <= day] for table in (old, new))
        if was != now:
            yield key


def _only_adds_tax(ctx: Context, new: Settings, country: str) -> bool:
    """Whether a rate is added from the open day, or from earlier with no closed day the wiser."""
    state, old = ctx.state, ctx.settings
    was, now = (table.withholding_tax.get(country, []) for table in (old, new))
    if any(entry.since <= state.open_day for entry in was):
        return False
    if now[0].since >= state.open_day:
        return True

    def differs(security: Security, day: date) -> bool:
        rates = (tax_rate("earnings", security, each.tax_table, day) or 0 for each in (old, new))
        return len(set(rates)) > 1

    if state.retired:  # whose payers are no longer known
        return not any(differs(each, state.open_day) for each in state.securities.values())
    return not any(
        differs(state.securities[entry.security], entry.done_on)
        for entry in state.actions.values()
        if entry.done_on and isinstance(entry.done_as, Dividend | StockDividend)
    )


def open_day(ctx: Context, new: Settings) -> date:
    """The open day under new settings, which may add a session since the last close."""
    state = ctx.state
    book = Calendars(new, state.calendars).book
    return min(book.after(state.last_close), state.open_day) if state.last_close else state.open_day


def _calendar_faults(ctx: Context, new: Settings, after: str) -> Iterator[Fault]:
    calendars = Calendars(new, ctx.state.calendars)
    used = {ctx.settings.calendar, *(s.exchange for s in ctx.state.securities.values())}
    for exchange in sorted(used):
        if ctx.settings.calendars.get(exchange) != new.calendars.get(exchange):
            was, now = ctx.calendars.of(exchange), calendars.of(exchange)
            past = days_through(ctx.settings.start, ctx.state.open_day)
            moved = (day for day in past if was.knows(day) and was.is_open(day) != now.is_open(day))
            closed = ctx.state.last_close or date.max  # a session since then may be added
            if day := next((day for day in moved if day <= closed or was.is_open(day)), None):
                problem = (
                    f"changes whether {day} is a trading day. Correct only days {after}; "
                    "for today, send an `exchange_closure`."
                )
                yield Fault(problem, f"calendars.{exchange}")
