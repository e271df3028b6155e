"""Each family of actions: its category, and how it finds its day."""

from corpact.methodologies.actions.base import Methodology, Timing
from corpact.records.actions import (
    MODEL_OF_TYPE,
    Action,
    Deal,
    Delisting,
    Halt,
    Nonmandatory,
    Override,
    Restatement,
    Rights,
    ShareUpdate,
    TenderOffer,
)
from corpact.records.messages import Category

_TIMINGS: dict[type[Action], Timing] = {
    Rights: "when_priced",
    Deal: "at_once",
    Override: "at_once",
    TenderOffer: "with_notice",
    Delisting: "with_notice",
    Halt: "from_own_day",
    Nonmandatory: "by_size",
    ShareUpdate: "at_review",
}
_CATEGORIES: dict[type[Action], Category] = {
    Nonmandatory: "nonmandatory",
    ShareUpdate: "review",
    Override: "override",
    Restatement: "override",
}
CATEGORIES = {name: _CATEGORIES.get(model, "mandatory") for name, model in MODEL_OF_TYPE.items()}


class TimingRules(Methodology):
    categories = CATEGORIES

    def timing(self, action: Action) -> Timing:
        return _TIMINGS.get(type(action), "on_ex_date")
