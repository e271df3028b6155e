"""An action that comes, or changes, after its open has closed."""

from corpact.ledger.action_state import ActionState
from corpact.ledger.context import Context
from corpact.ledger.intake import guards, late_dividends
from corpact.ledger.intake.lateness import hold
from corpact.model.figures import spoken
from corpact.records.actions import STATUSES_WITHOUT_TERMS, Action, Override, Rights


def settle_change(ctx: Context, tracked: ActionState) -> bool:
    """Deal with a new version of what is done. False if it is to be judged as a new action."""
    action, done_as, done = tracked.action, tracked.done_as, tracked.done_on
    if done is None or done_as is None:
        return False
    if tracked.payment is not None:
        return late_dividends.settle_change(ctx, tracked, tracked.payment)
    is_live = action.status not in STATUSES_WITHOUT_TERMS
    if is_live and guards.same_terms(ctx, done_as, action):
        _stand(ctx, tracked, f"It repeats the terms that were judged on {spoken(done)}.")
    elif tracked.changed_nothing or (is_live and isinstance(action, Override)):
        tracked.reopen()
        return False
    elif is_live and _only_prices_rights(ctx, done_as, action):
        _stand(ctx, tracked, "The rights went in at an estimate, so a final price changes nothing.")
    else:
        hold(ctx, tracked, min(done, guards.ex_date(ctx, action)))
    return True


def _stand(ctx: Context, tracked: ActionState, reason: str) -> None:
    if issue := ctx.state.issues.get(tracked.id):
        ctx.out.decide(tracked, "deferred", reason, issue.due)
    elif tracked.changed_nothing:
        ctx.out.decide(tracked, "ignored", reason)
    else:
        ctx.out.decide(tracked, "applied", reason, tracked.done_on, tracked.announce_on)


def _only_prices_rights(ctx: Context, done_as: Action, action: Action) -> bool:
    if not (isinstance(done_as, Rights) and done_as.status == "estimated"):
        return False
    return guards.same_terms(ctx, done_as, action.model_copy(update={"price": done_as.price}))
