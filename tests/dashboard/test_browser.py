import shlex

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
    "upcoming": {},
    "audit": {"span": "all"},
    "levels": {"id": "main"},
    "proforma": {"id": "main"},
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
    mark = page.locator(".chart").last.locator(".mark").first
    mark.hover(force=True)  # the chart's own layer takes the pointer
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
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.textContent") == text:
                break
        page.keyboard.press("Enter")
    expect(page.locator(".timeline")).to_contain_text(REASON)


def test_a_new_action_appears_and_what_was_being_typed_stays(serve, page, tmp_path):
    page.goto(serve(write_book(tmp_path)).page("actions"))
    field = page.get_by_label("Id, company or ticker")
    field.fill("new")
    news = action("news", "dividend", "A", "2026-03-09", "2026-03-03", amount=1)
    write_table(tmp_path / "actions.csv", [*ACTIONS, news])
    expect(page.get_by_role("link", name="news")).to_be_visible()
    expect(field).to_be_focused()
    field.press("Enter")
    expect(page.locator("tbody tr")).to_have_count(1)
    assert page.url.endswith("/actions?q=new")
    page.get_by_role("link", name="Actions", exact=True).click()
    expect(field).to_have_value("")


def test_a_filter_keeps_the_date(morning, page):
    page.goto(morning.page("actions", effective="2026-03-05"))
    page.get_by_label("Outcome").select_option("held")
    expect(page.locator("tbody tr")).to_have_count(1)
    assert page.url.endswith("effective=2026-03-05&outcome=held")


def test_the_place_and_the_span_are_kept(morning, page):
    page.goto(morning.page("levels", id="main"))
    page.get_by_role("link", name="3M").click()
    expect(page.get_by_role("link", name="3M")).to_have_attribute("aria-current", "true")
    (row := page.get_by_role("link", name="14 Jan 2026")).scroll_into_view_if_needed()
    row.click()
    expect(page.locator("h2")).to_contain_text("At the close of Wed 14 Jan 2026, as restated")
    page.go_back()
    expect(row).to_be_focused()
    expect(row).to_be_in_viewport()
    page.reload()
    expect(row).to_be_in_viewport()
    page.get_by_role("link", name="Charts").click()
    expect(page.locator(".chart")).to_have_count(2)
    assert "span=3m" in page.url


def test_the_arrow_keys_read_a_chart(morning, page):
    page.goto(morning.page("index", id="main"))
    (chart := page.locator(".chart").first).press("End")
    expect(page.locator("#tip")).to_contain_text("Mon 2 Mar 2026Price 1,052.63")
    chart.press("ArrowLeft")
    expect(page.locator("#tip")).to_contain_text("Fri 27 Feb 2026Price 1,000.00")


def test_small_figures_keep_their_digits(morning, page):
    page.goto(morning.page())
    script = "async (all) => all.map((await import('/static/format.js')).price)"
    written = page.evaluate(script, [0.0002061, 0.0000075, 0.5, 0, 1234.5])
    assert written == ["0.0002061", "0.0000075", "0.50", "0.00", "1,234.50"]


def test_markup_in_an_id_a_name_and_a_note_is_text(morning, page):
    page.goto(morning.page())
    page.get_by_role("link", name=MARKUP).first.click()
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator(".note")).to_have_text(NOTE)
    expect(page.locator("main :is(img, script, b)")).to_have_count(0)
    for view, name in (("security", "B"), ("constituents", "main")):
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


@pytest.mark.parametrize(("scheme", "width"), [("light", 1280), ("dark", 390)])
def test_axe_finds_no_serious_fault(morning, page, scheme, width):
    page.emulate_media(color_scheme=scheme)
    page.set_viewport_size({"width": width, "height": 800})
    found = []
    for address in (f"{morning.url}/books", *(morning.page(v, **q) for v, q in VIEWS.items())):
        page.goto(address)
        found += faults(page)
        assert not page.locator(".plainly").count()
    assert not found


def test_a_command_is_completed_and_copied_by_keyboard(morning, page):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(morning.page("attention"))
    page.locator("summary").last.press("Enter")
    (copy := page.get_by_role("button", name="Copy the command: Acknowledge")).press("Enter")
    expect(page.get_by_label("Your name")).to_be_focused()  # it is not copied with a blank in it
    for text in ("ann", "It's known, thanks"):
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    expect(copy).to_be_focused()
    page.keyboard.press("Enter")
    copied = page.evaluate("navigator.clipboard.readText()")
    assert shlex.split(copied)[-4:] == ["--by", "ann", "--note", "It's known, thanks"]
