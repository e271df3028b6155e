from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime

import pytest
from playwright.sync_api import expect

from corpact.dashboard.kafka import WatchedTopics
from corpact.demo.local_broker import LocalBroker
from tests.dashboard.looking import faults
from tests.kafka.rig import DAY_2, Rig, dividend

pytestmark = [pytest.mark.browser, pytest.mark.kafka]
LIVE = {"index": "main", "date": DAY_2, "status": "part", "coverage": 0.5, "held": []}
LIVE |= dict.fromkeys(("level", "total_return", "net_return"), 1020)


@pytest.fixture
def broker(tmp_path):
    broker = LocalBroker(tmp_path / "kafka")
    broker.start()
    yield broker
    broker.kill()


def test_pages_see_an_action_arrive_and_the_worker_and_the_broker_go_and_come_back(
    broker, serve, page, tmp_path
):
    rig = Rig(broker.address, tmp_path)
    with ThreadPoolExecutor() as pool:  # Playwright has this thread's event loop
        pool.submit(rig.make_topics).result()
    worker = rig.worker()
    try:
        rig.open_book()
        served = serve(WatchedTopics(rig.address), today=date.fromisoformat(DAY_2))
        page.goto(served.page())
        expect(page.locator(".answer").first).to_contain_text("its prices are still to come")
        rig.send("actions", dividend("doubtful", status="held"))
        page.get_by_text("Figures and commands").click()
        expect(page.locator(".needs")).to_contain_text("corpact amend --book us")
        page.get_by_role("link", name="Topics").click()
        page.get_by_role("link", name="decisions").click()
        expect(page.locator("tbody")).to_contain_text('"action":"doubtful"')
        assert not faults(page)
        rig.send("live", LIVE | {"time": datetime.now(UTC).isoformat()})
        page.goto(served.page("index", id="main"))
        expect(page.locator("main")).to_contain_text("1,020.00")
        expect(page.locator(".live .badge")).to_have_text("Part")
    finally:
        worker.stop()

    def every_page_says(sign, notice):
        for name in ("Today", "Coming", "Actions", "Securities", "Audit", "Topics", "Indexes"):
            page.get_by_role("link", name=name, exact=True).click()
            expect(page.locator("[aria-current=page]")).to_have_text(name)
            expect(page.locator(".sign")).to_have_text(sign)
            expect(page.locator("#notice")).to_contain_text(notice)

    every_page_says("No worker", "No worker is running")
    broker.kill()
    expect(page.locator("#notice")).to_contain_text(f"at {broker.address}")
    every_page_says("Not live", "These figures are not live")
    assert not faults(page)

    broker.start()
    expect(page.locator(".sign")).to_have_text("No worker", timeout=90_000)
    worker = rig.worker()
    try:
        expect(page.locator(".sign")).to_have_text("Live", timeout=90_000)
    finally:
        worker.stop()
