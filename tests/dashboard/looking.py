from axe_playwright_python.sync_playwright import Axe


def drawn(page):
    """Charts are drawn with the page."""
    page.locator("h1").wait_for(state="attached")


def faults(page):
    """What axe-core finds serious, and whatever makes the page scroll sideways."""
    drawn(page)
    found = [
        (page.url, violation["id"], node["html"], node["failureSummary"])
        for violation in Axe().run(page).response["violations"]
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"]
    ]
    is_too_wide = page.evaluate("document.documentElement.scrollWidth > innerWidth")
    return found + [(page.url, "too wide")] * is_too_wide
