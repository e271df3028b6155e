"""A dividend that is added to an open gives what working out the whole open again would."""

import random

import pytest

from corpact.folder.book import BookFolder
from corpact.ledger.opening.added_dividends import AddedDividends
from corpact.records.events import Close, Delivery
from corpact.records.faults import BadInputError
from corpact.records.rows import row_from_message
from corpact.runtime.driver import Driver, EventLog, Start
from tests.simulation.generated_book import generate


def outputs(folder, seed):
    """Those of a book in which each day has, as well, some dividends that come on the day."""
    rng, driver, found = random.Random(seed), Driver(EventLog(), Start()), []
    for event in BookFolder.read(folder).events():
        if isinstance(event, Close) and driver.ledger.last_close:
            securities = driver.ledger.ask.securities.all()
            for number, security in enumerate(rng.choices(securities, k=5)):
                row = {"id": f"added {event.day} {number}", "type": "dividend"}
                row |= {"security": security.id, "effective": str(event.day)}
                row["amount"] = rng.choice(["0.001", "0.002", "0.003", "1e9"])
                found.append(driver.take(Delivery([row_from_message(row)])))
        try:
            found.append(driver.take(event))
        except BadInputError:
            break
    return found


@pytest.mark.parametrize("seed", range(3))
def test_the_short_way_changes_no_message(seed, tmp_path, monkeypatch):
    generate(seed, length=40).write(tmp_path)
    send, taken = AddedDividends.send, []
    monkeypatch.setattr(
        AddedDividends, "send", lambda *given: taken.append(send(*given)) or taken[-1]
    )
    short = outputs(tmp_path, seed)
    monkeypatch.setattr(AddedDividends, "send", lambda *_: False)
    assert short == outputs(tmp_path, seed)
    assert taken.count(True) > 20
