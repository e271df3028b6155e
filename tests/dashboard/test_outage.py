from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from playwright.sync_api import expect

from corpact.dashboard.kafka import WatchedTopics
from corpact.demo.local_broker import LocalBroker
from tests.dashboard.looking import faults
from tests.kafka.rig import DAY_2, Rig, dividend

pytestmark = [pytest.mark.browser, pytest.mark.kafka]


@pytest.fixture
def broker(tmp_path):
    broker = LocalBroker(tmp_path / "kafka")
    broker.start()
    yield broker
    broker.kill()


def test_a_page_sees_an_action_arrive_and_the_broker_go_and_come_back(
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
        expect(page.locator(".answer").first).to_have_text("Yes.")
        rig.send("actions", dividend("doubtful", status="held"))
        expect(page.locator(".needs")).to_contain_text("corpact amend --book us")
        page.get_by_role("link", name="Topics").click()
        page.get_by_role("link", name="decisions").click()
        expect(page.locator("tbody")).to_contain_text('"action":"doubtful"')
        assert not faults(page)
        rig.send("ticks", {"security": "A", "date": DAY_2, "price": 104})
        page.goto(served.page("index", id="main"))
        expect(page.locator("main")).to_contain_text("1,020.00")
    finally:
        worker.stop()

    broker.kill()
    expect(page.locator("#notice")).to_contain_text(f"at {broker.address}")
    expect(page.locator("#notice")).to_contain_text("These figures are not live")
    expect(page.locator(".sign")).to_have_text("Not live")
    expect(page.locator("main")).not_to_contain_text("1,020.00")
    assert not faults(page)

    broker.start()
    expect(page.locator(".sign")).to_have_text("Live", timeout=90_000)
    expect(page.locator("main")).to_contain_text("1,020.00")
