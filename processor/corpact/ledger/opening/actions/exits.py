"""Removals and write-offs, and the shares that an acquirer issues."""

from functools import partial

from msgspec.structs import replace

from corpact.ledger.alerts import NewAlert
from corpact.ledger.draft import Cause, Draft, DraftDecision
from corpact.ledger.filings import restraints
from corpact.ledger.opening import children
from corpact.ledger.opening.actions import deal_terms
from corpact.ledger.state import PendingIssue
from corpact.ledger.stored.action_state import ActionState
from corpact.ledger.terms import share_basis
from corpact.ledger.terms.exit_prices import Exit, exits_at
from corpact.methodologies.actions.common import (
    deals,
)
from corpact.model.figures import ZERO, show
from corpact.model.index import Holding
from corpact.model.security import Security
from corpact.model.shares import Rank, ShareCountChange
from corpact.records.actions import Deal
from corpact.records.fields import Fraction


def _cause(name: str, leaving: Exit) -> Cause:
    if leaving.entry:
        return Cause((leaving.action,), name, leaving.entry.action.type)
    return Cause((leaving.action,), name, "write_off", f"{name} is written off at zero.")


def reprice(draft: Draft) -> dict[str, Exit]:
    """Find what leaves, and set any exit price that the last close went out without."""
    found = exits_at(draft.ctx, draft.day, draft.hold_for_rate)
    leaving = {n: e for n, e in found.items() if not (e.entry and e.action in draft.verdicts)}
    for name, each in leaving.items():
        if each.alert:
            draft.alerts.append(each.alert)
        if each.price and float(each.price.price) != draft.mark(name):
            draft.cause = _cause(name, each)
            draft.set_price(name, each.price.price)
            children.take_out_of_parents(draft, name)
    for name in draft.state.children if leaving else ():
        if (listed := draft.state.securities[name].priced_as) in draft.prices:
            draft.cause = _cause(listed, leaving[listed]) if listed in leaving else draft.cause
            price = share_basis.placeholder_price(draft.ctx, name, draft.prices[listed])
            draft.set_price(name, price)
    draft.repricings, draft.moves = draft.moves, {}
    return leaving


def remove(draft: Draft, leaving: dict[str, Exit], due: list[ActionState]) -> None:
    """Take the leavers out of every index and pay their deals. Hold those that cannot be paid."""
    for name in _targets_first(draft, leaving):
        each, security = leaving[name], draft.in_book(name)
        if security is None:
            continue
        draft.cause = _cause(security.id, each)
        held = dict(draft.holders(security.id))
        values = {index: draft.value(index, security.id) for index in held}
        for index in values:
            draft.set_holding(index, security.id, None)
        draft.securities[security.id] = replace(security, left=draft.day)
        if each.entry is None or each.entry.action.type == "bankruptcy" or not draft.mark(name):
            children.part_from(draft, name)
        if each.entry:
            said = f"{security.id} leaves {each.price.reason if each.price else 'with no price'}"
            draft.finish(each.entry, "applied", f"{said}.")
            _pay_stock(draft, each.entry, security, held, values, said, leaving)
    for entry in due:
        target = None if entry.id in draft.verdicts else draft.subject(entry)
        # A removal goes by the exchange of the last close, whatever this open changes.
        if target and draft.is_free_to_go(entry, draft.state.securities[target.id], frozen=False):
            reason = (
                f"The acquirer's new shares cannot be counted, since {target.id} has no `shares`. "
                "Set them with an override, and then send this again."
            )
            draft.hold(entry, reason)


def _targets_first(draft: Draft, leaving: dict[str, Exit]) -> list[str]:
    """Order the leavers so that an acquirer issues its shares before it is itself bought."""

    def buyers_above(name: str) -> int:
        chain = [name]
        while (each := leaving.get(chain[-1])) and each.entry:
            deal = each.entry.action
            buyer = draft.ctx.ids.acquirer(deal) if isinstance(deal, Deal) else None
            if buyer is None or buyer.id in chain:
                break
            chain.append(buyer.id)
        return len(chain)

    return sorted(leaving, key=lambda name: (-buyers_above(name), name))


def _pay_stock(
    draft: Draft,
    entry: ActionState,
    target: Security,
    held: dict[str, Holding],
    values: dict[str, float],
    said: str,
    leaving: dict[str, Exit],
) -> None:
    deal = entry.action
    if not (isinstance(deal, Deal) and deals.pays_stock(deal)):
        return
    buyer = draft.ctx.ids.acquirer(deal)
    if (acquirer := buyer and draft.in_book(buyer.id)) is None:
        draft.finish(entry, "applied", f"{said}. The acquirer, {deal.other}, is not in the book.")
        if held:
            reason = (
                f"{target.id} is paid in shares of {deal.other}, which is not in the book, so "
                f"nothing takes its place. If {deal.other} should, send {entry.id} again as a "
                "`reverse_merger` before that day's close."
            )
            draft.alerts.append(NewAlert("successor_not_added", reason, target.id, entry.id))
        return
    restated = _ratio_factor(draft, deal, target, acquirer)
    shares, floating = deals.shares_issued(deal, target.count.times(restated))
    step = ShareCountChange(
        rank=Rank.DEAL, as_of=draft.day, action=entry.id, shares=shares, floating=floating
    )
    leaves = said
    said += f". {acquirer.id} issues {show(shares)} shares, of which {show(floating)} float"
    if netted := restraints.less_counted(draft, step, target, acquirer, leaving):
        said += f"; {show(shares - (netted.shares or ZERO))} of them are counted already"
        step = netted
    rules = draft.ctx.methodology
    growth = {
        index: rules.acquirer_growth(
            draft.weighting(index), acquirer=draft.value(index, acquirer.id), target=value
        )
        for index, value in values.items()
    }
    if gains := deal_terms.gains(draft, deal, target, acquirer, held):
        gains = {index: gain * float(restated) for index, gain in gains.items()}
        said += f"; capped and alternative indexes follow the terms{rules.citation}"
    review = next(iter(draft.ctx.reviews_from(draft.day)), None)
    if wait := rules.acquirer_wait(draft.day, review, target_counted=bool(values or netted)):
        verdict = DraftDecision(entry, "deferred", f"{said}; {wait.reason}.", wait.opens)
        _wait(draft, verdict, PendingIssue(acquirer.id, step, wait.opens))
    elif draft.is_suspended(acquirer.id, entry.versions[-1].arrived):
        said += "; it is suspended, so they wait until trading resumes."
        issue = PendingIssue(acquirer.id, step, draft.day, growth, gains)
        _wait(draft, DraftDecision(entry, "scheduled", said), issue)
    else:
        draft.take_step(acquirer, draft.in_use(acquirer, step), growth, gains)
        draft.finish(entry, "applied", f"{said}." if shares else f"{leaves}.")


def _ratio_factor(draft: Draft, deal: Deal, target: Security, acquirer: Security) -> Fraction:
    """What turns a deal's ratio into the acquirer's shares of today for the target's in use."""
    ctx, ex_date = draft.ctx, draft.ctx.calendars.ex_date(target.exchange, deal.effective)
    then, now = (
        share_basis.basis_for(ctx, acquirer, share_basis.ex_dates_after(ctx, acquirer, day))
        for day in (min(ex_date, draft.day), draft.day)
    )
    targets = share_basis.basis_for(ctx, target, deal.effective)
    return targets.outstanding * now.outstanding / then.outstanding


def _wait(draft: Draft, verdict: DraftDecision, issue: PendingIssue) -> None:
    name = verdict.entry.id
    draft.verdicts[name] = replace(verdict, done=True)
    draft.on_commit.append(partial(draft.state.issues.__setitem__, name, issue))
