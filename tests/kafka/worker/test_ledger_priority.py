import asyncio

from corpact.kafka.worker import ledger_priority
from corpact.kafka.worker.ledger_priority import LedgerPriority


def order_of_work():
    """Of a conflator and a ledger that keeps the way until well after the other could pass."""
    way, order = LedgerPriority(), []

    async def conflator():
        await way.give()
        order.append("conflator")

    async def ledger():
        with way.taken():
            waiting = asyncio.create_task(conflator())
            await asyncio.wait([waiting], timeout=0.3)
            order.append("ledger")
        await waiting

    asyncio.run(ledger())
    return order


def test_a_conflator_waits_for_the_ledger(monkeypatch):
    monkeypatch.setattr(ledger_priority, "GIVE_WAY_SECONDS", 3600)
    assert order_of_work() == ["ledger", "conflator"]


def test_a_ledger_that_never_lets_go_starves_no_conflator(monkeypatch):
    monkeypatch.setattr(ledger_priority, "GIVE_WAY_SECONDS", 0)
    assert order_of_work() == ["conflator", "ledger"]
