"""What became of each action of a run, told for a person from its changes and decisions."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

StoryMessage = Mapping[str, Any]
INDEX = "main"  # the story leaves out those that are cut from it
HEADLINES = {
    "anvil-split": "Anvil Compute splits 4 for 1",
    "elmstead-dividend": "Elmstead Bank pays an ordinary dividend",
    "brookwater-special": "Brookwater Foods pays a special dividend",
    "cinder-rights": "Cinder Rail offers rights, 1 for 4",
    "delta-spin-off": "Delta Reach Group spins off its marine arm",
    "fenwick-merger": "Fenwick Savings merges into Elmstead Bank",
    "granite-offering": "Granite Row Health sells too few shares to count yet",
    "harbour-offering": "Harbour Light Power's offering waits out the June freeze",
    "holdings:GRNT:2025-04-24": "Granite Row's family trust sells down, and June raises its float",
}


class Episode(NamedTuple):
    day: str
    headline: str
    verdict: str
    reason: str
    effects: list[str]


def episodes(changes: Sequence[StoryMessage], decisions: Sequence[StoryMessage]) -> list[Episode]:
    by_action: dict[str, list[StoryMessage]] = defaultdict(list)
    for decision in decisions:
        if decision["type"] == "decision":
            by_action[decision["action"]].append(decision)
    found, changes = [], [change for change in changes if change.get("index", INDEX) == INDEX]
    for action, made in by_action.items():
        last = made[-1]
        found.append(
            Episode(
                last["effective"] if last["outcome"] == "applied" else made[0]["date"],
                HEADLINES.get(action, action),
                f"{last['category'].capitalize()}, {last['outcome']}",
                last["reason"],
                list(_effects([change for change in changes if action in change["actions"]])),
            )
        )
    return sorted(found)


def _effects(changes: list[StoryMessage]) -> Iterator[str]:
    for change in changes:
        kind, name = change["type"], change.get("security")
        later = (
            "" if change["effective"] == changes[0]["effective"] else f" on {change['effective']}"
        )
        if kind == "share_change":
            yield f"{name} index shares {change['before']:,.0f} → {change['after']:,.0f}{later}"
        elif kind == "price_adjustment" and change["before"]:
            yield f"{name} price {change['before']:,.2f} → {change['after']:,.2f}{later}"
        elif kind == "dividend":
            yield f"{name} pays {change['gross']:g} gross and {change['net']:g} net, to reinvest"
        elif kind == "divisor_change":
            moved = change["after"] / change["before"] - 1
            yield f"Divisor {change['before']:,.0f} → {change['after']:,.0f} ({moved:+.2%}){later}"
    if all(change["type"] != "divisor_change" for change in changes):
        yield "The divisor stays"
