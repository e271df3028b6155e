"""A restatement: the past is worked out again under today's rules, and then adopted."""

from collections.abc import Iterable, Sequence
from datetime import date
from itertools import chain, groupby

from msgspec.structs import replace

from corpact.ledger import standing_alerts
from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.intake import lateness
from corpact.ledger.restating.rerun import History, LevelsByKey, run_again
from corpact.ledger.state import Baseline, LateRows, State, Subject
from corpact.ledger.stored.action_state import RESTATED_BY, ActionState
from corpact.model.figures import same_but_for_rounding, spoken
from corpact.model.index import Index
from corpact.records.actions import Restatement
from corpact.records.events import Event
from corpact.records.faults import BadInputError, Fault, LostEventsError
from corpact.records.fields import MINOR_UNITS
from corpact.records.messages import Level, RuleChange


def restate(history: History | None, ctx: Context, event: Event) -> Context:
    """Carry out the restatements that are due, and give the context of the state that results."""
    if ctx.state.last_close is None:
        return ctx
    due = ctx.others_due_by(ctx.state.open_day)
    for name, action in [(t.id, t.action) for t in due if type(t.action) is Restatement]:
        entry = ctx.state.actions[name]
        late = _covered(ctx, action, ctx.state.late)
        is_done = (entry.outcome, entry.decided_version) == ("applied", len(entry.versions))
        if action.names:
            named = {name for key in late for name in _names_of(ctx, key)}
            idle = [name for name in action.names if name not in named]
            if idle and not is_done:
                reason = (
                    f"Nothing of {', '.join(idle)} that was due from {spoken(action.since)} on is "
                    "held for lateness. Correct `only` or `from`, and send a new version."
                )
                _hold(ctx, entry, reason)
                continue
        if late or not is_done:
            try:
                reworked = _Reworked(history, ctx, event, action, late)
                while more := _covered(reworked.context(), action, reworked.newly_late()):
                    reworked = _Reworked(history, ctx, event, action, late := late | more)
            except (BadInputError, LostEventsError) as error:
                _hold(ctx, entry, f"The book cannot be worked out again: {error}")
            else:
                ctx = reworked.adopt()
    return ctx


def _covered(
    ctx: Context, action: Restatement, late: dict[Subject, LateRows]
) -> dict[Subject, LateRows]:
    """The late rows that a restatement's `from` and `only` take in."""
    return {
        key: each
        for key, each in late.items()
        if each.due >= action.since and (not action.names or _names_of(ctx, key) & {*action.names})
    }


def _names_of(ctx: Context, subject: Subject) -> set[str]:
    """The names by which `only` takes in the late rows of that subject."""
    table, name, rest = subject
    if table == "fx":
        return {name, *(minor for minor, major in MINOR_UNITS.items() if major == name)}
    names, security = {name}, name
    if table == "members":
        names, security = {*ctx.followers.get(name, ()), name}, rest.partition(" ")[2]
    elif table == "actions":
        security = entry.security if (entry := ctx.state.actions.get(name)) else ""
    if found := ctx.current(security):
        names |= {found.id, *(former.id for former in found.former_ids)}
    return names | {security}


def _hold(ctx: Context, entry: ActionState, reason: str) -> None:
    ctx.schedule(entry, None)
    ctx.out.decide(entry, "held", reason)
    ctx.out.alert(NewAlert("restatement_held", reason, None, entry.id))


class _Reworked:
    """The past, run again and compared with what went out. Making one changes nothing."""

    def __init__(
        self,
        history: History | None,
        ctx: Context,
        event: Event,
        action: Restatement,
        late: dict[Subject, LateRows],
    ) -> None:
        if history is None:
            raise BadInputError(Fault("Its events are missing."))
        self._ctx, self._action, self._late = ctx, action, late
        old, rows = ctx.state, list(late.values())
        since = min(max(action.since, ctx.settings.start), old.open_day)
        self._eve = eve = ctx.calendar.before(since)
        self._unchanged, self._corrected = run_again(history, old, event, rows, eve, {})
        self._sent = self._standing = self._unchanged.levels
        self._is_as_sent = self._unchanged.state.levels_digest == old.levels_digest
        if not self._is_as_sent:
            went_out = chain(history.published(), ctx.out.levels)  # with a close that is in hand
            self._sent = _first_rows(went_out, self._unchanged.levels, eve)
            self._standing = _standing(old, self._sent)
            runs = run_again(history, old, event, rows, eve, self._standing)
            self._unchanged, self._corrected = runs
        if self._unchanged.refused and not self._can_do_without_refused():
            raise self._unchanged.refused[0]

    def _can_do_without_refused(self) -> bool:
        """Whether rows that today's rules refuse leave no mark on any figure, or on what waits."""
        old, new = self._ctx.state, self._unchanged.state
        return (
            not self._rule_changes()
            and (old.toml, old.waiting_lists) == (new.toml, new.waiting_lists)
            and all(name in new.actions for names in old.agenda.values() for name in names)
        )

    def context(self) -> Context:
        """That of the corrected run."""
        return self._corrected.engine.ctx or self._ctx

    def newly_late(self) -> dict[Subject, LateRows]:
        """The actions that only the corrected run holds, as of a late spin-off's child."""
        known = self._ctx.state.late.keys() | self._late.keys()
        late = self._corrected.state.late
        return {key: each for key, each in late.items() if key[0] == "actions" and key not in known}

    def adopt(self) -> Context:
        """The context of the corrected state, or the old one if nothing differs."""
        ctx, action, late = self._ctx, self._action, self._late
        old, new = ctx.state, self._corrected.state
        changes = self._rule_changes()
        if not (late or changes):
            return ctx
        new.seq, new.sent, new.raised, new.warned = old.seq, old.sent, old.raised, old.warned
        new.published, new.withheld, new.gate = old.published, old.withheld, old.gate
        new.restated = [*old.restated, *late.values()]
        if changes or not self._is_as_sent:  # which outdates the checkpoints since
            new.restated.append(LateRows(action.since, self._eve, []))
        # The second run met the same late rows again, and also those that it had had in time.
        left_out = self.newly_late()
        new.late = {k: each for k, each in new.late.items() if k in old.late and k not in late}
        new.late |= left_out
        # No message can start an index in the past, or take back its end.
        new.indexes = {name: new.indexes.get(name, index) for name, index in old.indexes.items()}
        new.ended = old.ended
        adopted = Context(new, ctx.settings)
        adopted.out = ctx.out
        adopted.out.state = new
        differing = self._revise_levels(adopted) | {change.index for change in changes}
        new.baseline = baseline = _baseline(old, new)
        baseline.actions.append(action.id)
        if any(table == "fx" for table, _, _ in late):
            differing = set(new.indexes)  # a calculator takes corrected rates on this message
        for name in differing | baseline.divisors.keys() | baseline.holdings.keys():
            baseline.since[name] = min(action.since, baseline.since.get(name, date.max))
        _announce_decisions(adopted, old, action)
        standing_alerts.follow_restatement(adopted, old, action.id, action.since, late)
        for _, name, _ in sorted(left_out):
            lateness.warn(adopted, new.actions[name], new.actions[name].reason)
        if changes:
            baseline.rule_changes[action.id] = reason = _in_words(changes)
            spans = [each.model_dump(mode="json") for each in changes]
            adopted.out.alert(NewAlert("rules_changed", reason, None, action.id, facts=(*spans,)))
            adopted.out.decisions[-1]["spans"] = spans
        return adopted

    def _rule_changes(self) -> list[RuleChange]:
        """The days from `from` on that differ from what went out, even with no late row."""
        old, changes = self._ctx.state, list[RuleChange]()

        def differs(row: Level) -> tuple[str, bool]:
            return row.index, not _same(self._standing.get(row[:2], row), row)

        rows = (row for row in self._unchanged.levels.values() if row.date > self._eve)
        for (index, is_other), group in groupby(sorted(rows, key=lambda row: row.index), differs):
            if is_other:
                days = [row.date for row in group]
                changes.append(RuleChange(index=index, first=days[0], last=days[-1]))
        only_now = _other_holdings(old, self._unchanged.state) - {c.index for c in changes}
        today = old.open_day
        return changes + [RuleChange(index=n, first=today, last=today) for n in sorted(only_now)]

    def _revise_levels(self, ctx: Context) -> set[str]:
        """Send the rows that differ from those last published, and give the indexes that differ."""
        published, withheld = ctx.state.published, ctx.state.withheld
        differing = set()
        for key, right in self._corrected.levels.items():
            if (last := published.get(key) or self._sent.get(key)) is None:
                continue
            withheld.pop(key, None)
            if _same(last, right):
                if not last.revision:
                    published.pop(key, None)
            elif right.date >= self._action.since and not self._action.forward:
                published[key] = right._replace(revision=last.revision + 1)
                ctx.out.levels.append(published[key])
                differing.add(right.index)
            else:
                published[key], withheld[key] = last, right
        left_wrong = (key for key, row in published.items() if key in withheld or not row.revision)
        return differing | {index for _, index in left_wrong}


def _same(a: Level, b: Level) -> bool:
    return all(same_but_for_rounding(x or 0, y or 0) for x, y in zip(a[2:6], b[2:6], strict=True))


def _first_rows(went_out: Iterable[Level], wanted: LevelsByKey, eve: date) -> LevelsByKey:
    """The rows as they first went out. Those from `eve` on must all be there."""
    rows: LevelsByKey = {}
    for row in went_out:
        if not row.revision and row[:2] in wanted:
            rows.setdefault(row[:2], row)
    if lost := {day for day, _ in wanted if day >= eve} - {day for day, _ in rows}:
        problem = (
            f"Today's rules give other levels than went out, and those of {min(lost)} are not at "
            "hand to compare. Put them back, or restate from a later day."
        )
        raise BadInputError(Fault(problem))
    return rows


def _standing(state: State, sent: LevelsByKey) -> LevelsByKey:
    """The rows that the book has built on: those last published, or what `forward` withheld."""
    rows = sent | state.published | state.withheld
    for key, row in state.published.items():
        if not (row.revision or key in state.withheld):
            del rows[key]  # 0.1.0 kept no record of what it withheld
    return rows


def _other_holdings(old: State, new: State) -> set[str]:
    """The indexes whose index shares differ between two states."""

    def shares(index: Index, member: str) -> float:
        return holding.index_shares if (holding := index.holdings.get(member)) else 0.0

    return {
        name
        for name, was in old.indexes.items()
        if (now := new.indexes.get(name, was)).holdings != was.holdings
        for member in was.holdings.keys() | now.holdings.keys()
        if not same_but_for_rounding(shares(was, member), shares(now, member))
    }


def _in_words(changes: Sequence[RuleChange]) -> str:
    spans = (
        f"{each.index} "
        + (f"on {each.first}" if each.first == each.last else f"from {each.first} to {each.last}")
        for each in changes
    )
    return f"Changed rules, apart from any late row, give other figures for {', '.join(spans)}."


def _baseline(old: State, new: State) -> Baseline:
    """The figures last published, where they differ. Those of an earlier restatement stay."""
    baseline = old.baseline or Baseline()
    for name in sorted(old.securities.keys() | new.securities.keys()):
        was = old.market.price(name) if name in old.securities else None
        right = new.market.price(name)
        is_set_aside = name not in old.securities and new.securities[name].left
        if right is not None and was != right and not is_set_aside:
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
        if (entry := ctx.state.actions.get(name)) is None:
            continue
        if isinstance(was.action, Restatement):  # the second run judged none of them
            ctx.schedule(entry, None)
            ctx.state.actions[name] = replace(was, due=None)
            ctx.schedule(ctx.state.actions[name], was.due)
        elif _decision(entry) != _decision(was):
            reason = entry.reason.partition(RESTATED_BY)[0]  # a checkpoint may have one
            entry.reword(f"{reason}{RESTATED_BY}{action.id} on {spoken(ctx.state.open_day)}.")
            ctx.out.announce(entry)
    for name, decided in sorted(ctx.state.floats.decided.items()):
        if name not in old.floats.decided or old.floats.decided[name][:-1] != decided[:-1]:
            ctx.out.announce_filing(name, decided)


def _decision(entry: ActionState) -> tuple[object, ...]:
    return entry.decided_version, entry.outcome, entry.effective, entry.announce_on
