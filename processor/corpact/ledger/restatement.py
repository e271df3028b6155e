"""A restatement: the book is run again with what came late delivered in time, and then adopted."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from itertools import chain

from corpact.ledger import checkpoint
from corpact.ledger.action_state import ActionState
from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.engine import Engine
from corpact.ledger.state import Baseline, LateRows, State, Subject
from corpact.model.figures import same_but_for_rounding, spoken
from corpact.records.actions import Restatement
from corpact.records.events import CalendarTables, Close, Delivery, Event
from corpact.records.faults import BadInputError
from corpact.records.messages import Level


def restate(history: Callable[[], Iterable[Event]], ctx: Context, event: Event) -> Context:
    if not ctx.state.late:
        return ctx
    for name in [tracked.id for tracked in ctx.due_by(ctx.state.open_day)]:
        tracked = ctx.state.actions.get(name)
        if tracked is None or not isinstance(action := tracked.action, Restatement):
            continue
        if late := {key: each for key, each in ctx.state.late.items() if each.due >= action.since}:
            try:
                runs = _run_again(ctx.state, chain(history(), [event]), list(late.values()))
            except BadInputError as error:
                _hold(ctx, tracked, f"The book cannot be worked out again: {error}")
                continue
            if runs[0].engine.state.levels_digest != ctx.state.levels_digest:
                reason = (
                    "Run again unchanged, the book's past gives levels other than those that went "
                    "out, so nothing is restated. Export the book and publish it as a new history."
                )
                _hold(ctx, tracked, reason)
            else:
                ctx = _adopt(ctx, action, late, *runs)
    return ctx


def _hold(ctx: Context, tracked: ActionState, reason: str) -> None:
    ctx.schedule(tracked, None)
    ctx.out.decide(tracked, "held", reason)
    ctx.out.alert(NewAlert("restatement_held", reason, None, tracked.id))


class _Rerun:
    """The book with some rows delivered early. Where they really came, they are then repeats."""

    def __init__(
        self, state: State, early: Sequence[LateRows], levels: Sequence[Level] = ()
    ) -> None:
        self.engine, self.levels = Engine(state, restate=None), list(levels)
        self._early = early

    def step(self, event: Event) -> None:
        if isinstance(event, Close):
            for late in self._early:
                for stamp, rows in late.deliveries if late.in_time_on == event.day else ():
                    self.engine.take_in_time(rows, stamp)
        self.levels += self.engine.step(event).levels


def _run_again(
    state: State, events: Iterable[Event], late: list[LateRows]
) -> tuple[_Rerun, _Rerun]:
    """As it went out, and as it should have. The two part only where they first differ."""
    as_sent = _Rerun(State(calendars=dict(state.calendars)), state.restated)
    corrected, parts_on = None, min(each.in_time_on for each in late)
    for event in events:
        if not isinstance(event, Delivery | Close | CalendarTables):
            continue
        if corrected is None and isinstance(event, Close) and event.day >= parts_on:
            copy = checkpoint.from_bytes(checkpoint.to_bytes(as_sent.engine.state))
            corrected = _Rerun(copy, [*state.restated, *late], as_sent.levels)
        as_sent.step(event)
        if corrected is not None:
            corrected.step(event)
    return as_sent, corrected or as_sent


def _adopt(
    ctx: Context,
    action: Restatement,
    late: dict[Subject, LateRows],
    as_sent: _Rerun,
    corrected: _Rerun,
) -> Context:
    old, new = ctx.state, corrected.engine.state
    new.seq, new.sent, new.raised, new.warned = old.seq, old.sent, old.raised, old.warned
    new.restated, new.published = [*old.restated, *late.values()], old.published
    # The second run met the same late rows again, and also those that it had had in time.
    new.late = {key: each for key, each in new.late.items() if key in old.late and key not in late}
    adopted = Context(new, ctx.settings)
    adopted.out = ctx.out
    adopted.out.state = new
    differing = _revise_levels(adopted, action, as_sent.levels, corrected.levels)
    new.baseline = baseline = _baseline(old, new)
    baseline.actions.append(action.id)
    if any(table == "fx" for table, _, _ in late):
        differing = set(new.indexes)  # a calculator takes corrected rates on this message
    for name in differing | baseline.divisors.keys() | baseline.holdings.keys():
        baseline.since[name] = min(action.since, baseline.since.get(name, date.max))
    _announce_decisions(adopted, old, action)
    return adopted


def _revise_levels(
    ctx: Context, action: Restatement, as_sent: Sequence[Level], corrected: Sequence[Level]
) -> set[str]:
    """Append the rows that differ from those last published, and give their indexes."""
    published, differing = ctx.state.published, set()
    for was, right in zip(as_sent, corrected, strict=True):
        key = right.date, right.index
        last = published.get(key, was)
        if all(map(same_but_for_rounding, last[2:6], right[2:6])):
            continue
        differing.add(right.index)
        if right.date >= action.since and not action.forward:
            last = right._replace(revision=last.revision + 1)
            ctx.out.levels.append(last)
        published[key] = last
    return differing


def _baseline(old: State, new: State) -> Baseline:
    """After two restatements at one open, the figures from before the first still count."""
    baseline = old.baseline or Baseline()
    for name in sorted(old.securities.keys() | new.securities.keys()):
        was = old.market.price(name) if name in old.securities else None
        right = new.market.price(name)
        if right is not None and was != right:
            baseline.prices.setdefault(name, was or 0.0)
    for name, index in new.indexes.items():
        published = old.indexes[name]
        if not same_but_for_rounding(published.divisor, index.divisor):
            baseline.divisors.setdefault(name, (published.divisor, published.market_value))
        for member in sorted(published.holdings.keys() | index.holdings.keys()):
            if (holding := published.holdings.get(member)) != index.holdings.get(member):
                baseline.holdings.setdefault(name, {}).setdefault(member, holding)
    return baseline


def _announce_decisions(ctx: Context, old: State, action: Restatement) -> None:
    for name, was in sorted(old.actions.items()):
        if (tracked := ctx.state.actions.get(name)) is None:
            continue
        if isinstance(was.action, Restatement):  # the second run judged none of them
            ctx.schedule(tracked, was.due)
            tracked.copy_decision(was)
        elif _decision(tracked) != _decision(was):
            tracked.reword(
                f"{tracked.reason} Restated by {action.id} on {spoken(ctx.state.open_day)}."
            )
            ctx.out.announce(tracked)
    for name, decided in sorted(ctx.state.floats.decided.items()):
        if name not in old.floats.decided or old.floats.decided[name][:-1] != decided[:-1]:
            ctx.out.announce_filing(name, decided)


def _decision(tracked: ActionState) -> tuple[object, ...]:
    return tracked.decided_version, tracked.outcome, tracked.effective, tracked.announce_on
