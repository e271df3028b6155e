import asyncio

from corpact.kafka.worker import ledger_priority
from corpact.kafka.worker.ledger_priority import LedgerPriority


def order_of_work():
    """Of a conflator and a ledger that keeps the way until well after the other could pass."""
    way, order = LedgerPriority(), []

    async def conflator():
        async with way.job():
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
    monkeypatch.setattr(ledger_priority, "GIVE_WAY_SECONDS", 0.01)
    assert order_of_work() == ["conflator", "ledger"]


def test_an_action_that_comes_during_a_job_goes_before_its_next_step(monkeypatch):
    monkeypatch.setattr(ledger_priority, "GIVE_WAY_SECONDS", 3600)
    way, order = LedgerPriority(), []

    async def ledger():
        with way.taken():
            await asyncio.sleep(0.05)
            order.append("action")

    async def conflator():
        async with way.job() as give_way:
            order.append("first step")
            action = asyncio.create_task(ledger())
            await give_way()
            order.append("second step")
        await action

    asyncio.run(conflator())
    assert order == ["first step", "action", "second step"]
