import pytest
from playwright.sync_api import expect

from corpact.dashboard.folder import WatchedFolder
from tests.dashboard.looking import drawn, faults
from tests.dashboard.morning_book import (
    ACTIONS,
    MARKUP,
    NAME,
    NOTE,
    action,
    write_book,
    write_table,
)
from tests.dashboard.serving import Served

pytestmark = pytest.mark.browser
REASON = "20 is at least 5% of the close of 100"
VIEWS = {
    "overview": {},
    "attention": {},
    "indexes": {},
    "index": {"id": "main"},
    "divisor": {"id": "main"},
    "constituents": {"id": "main"},
    "actions": {},
    "action": {"id": MARKUP},
    "securities": {},
    "security": {"id": "A"},
}


def test_from_a_mark_on_the_divisor_to_its_action_and_reason(morning, page):
    page.goto(morning.page("index", id="main"))
    drawn(page)
    mark = page.locator(".chart").last.locator(".point").first
    mark.hover(force=True)  # the chart's own layer lies over it, and takes the pointer
    expect(page.locator("#tip")).to_contain_text(REASON)
    mark.click(force=True)
    expect(page.locator("h1")).to_have_text("Divisor change of 3 Feb 2026")
    expect(page.locator("main")).to_contain_text("−500.0 bp")
    page.get_by_role("link", name="a-special").click()
    expect(page.locator(".timeline")).to_contain_text(REASON)
    page.reload()
    expect(page.locator("h1")).to_have_text("a-special")
    page.go_back()
    expect(page.locator("h1")).to_have_text("Divisor change of 3 Feb 2026")


def test_the_same_by_keyboard(morning, page):
    page.goto(morning.page())
    for text, heading in (
        ("Indexes", "Today"),
        ("main", "Indexes"),
        ("3 Feb 2026", "main"),
        ("a-special", "Divisor change of 3 Feb 2026"),
    ):
        expect(page.locator("h1")).to_have_text(heading)
        for _ in range(30):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.textContent") == text:
                break
        page.keyboard.press("Enter")
    expect(page.locator(".timeline")).to_contain_text(REASON)


def test_a_new_action_appears_and_what_was_being_typed_stays(serve, page, tmp_path):
    page.goto(serve(write_book(tmp_path)).page("actions"))
    field = page.get_by_label("Id", exact=True)
    field.fill("new")
    news = action("news", "dividend", "A", "2026-03-09", "2026-03-03", amount=1)
    write_table(tmp_path / "actions.csv", [*ACTIONS, news])
    expect(page.get_by_role("link", name="news")).to_be_visible()
    expect(field).to_be_focused()
    field.press("Enter")
    expect(page.locator("tbody tr")).to_have_count(1)
    assert page.url.endswith("/actions?q=new")


def test_markup_in_an_id_a_name_and_a_note_is_text(morning, page):
    page.goto(morning.page())
    page.get_by_role("link", name=MARKUP).click()
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator(".note")).to_have_text(NOTE)
    expect(page.locator("main :is(img, script, b)")).to_have_count(0)
    for view, name in (("security", "B"), ("security", "A"), ("constituents", "main")):
        page.goto(morning.page(view, id=name))
        expect(page.get_by_text(NAME, exact=False).first).to_be_visible()
        expect(page.locator("main :is(img, script, b)")).to_have_count(0)


def test_constituents_sort_and_download(morning, page):
    page.goto(morning.page("constituents", id="main"))
    page.get_by_role("link", name="Price", exact=True).click()
    expect(page.locator("tbody .id")).to_have_text(list("AEBS"))
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    lines = download.value.path().read_text().splitlines()
    assert [line.split(",")[2] for line in lines] == ["security", *"AEBS"]


def test_an_empty_book_is_explained_and_so_is_a_dashboard_that_has_gone(page, tmp_path):
    (write_book(tmp_path) / "prices.csv").write_text("date,security,close\n")
    with Served(WatchedFolder(tmp_path)) as served:
        page.goto(served.page())
        expect(page.locator("main")).to_contain_text("has no close on or after the start")
        assert not faults(page)
        write_book(tmp_path)
        expect(page.locator(".sign")).to_have_text("Following the files")
    expect(page.locator("#notice")).to_contain_text("The dashboard does not answer")
    expect(page.locator(".sign")).to_have_text("Not live")


@pytest.mark.parametrize(("scheme", "width"), [("light", 1366), ("dark", 375)])
def test_axe_finds_no_serious_fault(morning, page, scheme, width):
    page.emulate_media(color_scheme=scheme)
    page.set_viewport_size({"width": width, "height": 800})
    found = []
    for address in (f"{morning.url}/books", *(morning.page(v, **q) for v, q in VIEWS.items())):
        page.goto(address)
        found += faults(page)
        assert not page.locator(".plainly").count()
    assert not found
