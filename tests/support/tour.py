"""Follows links and buttons to one page or dialog of each kind, and runs axe on it, and tries a narrow window."""

from urllib.parse import parse_qs, urlsplit

from axe_playwright_python.base import AXE_SCRIPT
from django.urls import resolve

# Only colours differ in the dark, so only their rules run again.
_CHECK = """async (scope) => {
    const found = [];
    for (const [theme, runOnly] of [["light", undefined], ["dark", ["color-contrast", "link-in-text-block"]]]) {
        document.documentElement.dataset.theme = theme;
        const rules = runOnly ? {} : {"target-size": {enabled: true}};
        const {violations} = await axe.run(scope, {runOnly, rules, resultTypes: ["violations"], preload: false});
        for (const {id, nodes: [at]} of violations) found.push(`${theme}, ${id}: ${at.html} ${at.failureSummary}`);
    }
    return found;
}"""
# Anything that scrolls sideways, but a text area.
_TOO_WIDE = """scope => [...document.querySelectorAll(`${scope}, ${scope} :not(textarea, input, .unseen)`)]
    .filter(one => one.scrollWidth > one.clientWidth + 1)
    .filter(one => one.tagName === "HTML" || ["auto", "scroll"].includes(getComputedStyle(one).overflowX))
    .map(one => `${one.tagName}#${one.id}.${one.className} is ${one.scrollWidth - one.clientWidth} px too wide`)"""
_LINKS = "[...document.querySelectorAll('a[href]')].map(link => link.href)"
_DIALOGS = """[...document.querySelectorAll("button[hx-get]")].filter(button => button.checkVisibility())
    .map(button => button.getAttribute("hx-get"))"""
_OPEN = "address => htmx.ajax('GET', address, {target: '#dialog'})"


def kind_of(address):
    """The route's name, with the tab if it has tabs."""
    parts = urlsplit(address)
    return " ".join([resolve(parts.path).url_name, *parse_qs(parts.query).get("show", [])])


def too_wide(page, width, scope="html"):
    usual = page.viewport_size
    page.set_viewport_size({"width": width, "height": usual["height"]})
    found = page.evaluate(_TOO_WIDE, scope)
    page.set_viewport_size(usual)
    return found


class Tour:
    def __init__(self, *within):
        """Only links whose paths begin in one of these ways are followed."""
        self.seen, self.faults, self._within = set(), [], within

    def check(self, page, kind, scope="html"):
        if not page.evaluate("'axe' in window"):
            page.evaluate(AXE_SCRIPT)
        self.seen.add(kind)
        self.faults += [f"{kind}: {fault}" for fault in [*page.evaluate(_CHECK, scope), *too_wide(page, 1024, scope)]]

    def check_dialog(self, page, kind):
        page.locator("#dialog[open] #dialog-title").wait_for()
        self.check(page, kind, "#dialog")

    def walk(self, page, start):
        """That page, and from it each kind that has not been seen."""
        waiting = [start]
        while waiting:
            address = waiting.pop(0)
            assert page.goto(address).ok, address
            self.check(page, kind_of(address))
            links = [*waiting, *filter(self._is_page, page.evaluate(_LINKS))]
            self.open_dialogs(page)
            waiting = [link for link in links if kind_of(link) not in self.seen]

    def open_dialogs(self, page):
        for address in page.evaluate(_DIALOGS):
            if (kind := kind_of(address)) not in self.seen:
                page.evaluate(_OPEN, address)
                self.check_dialog(page, kind)
                page.evaluate("document.getElementById('dialog').close()")

    def _is_page(self, link):
        """The API's reference is Swagger's own page."""
        path = urlsplit(link).path
        return path.endswith("/") and path.startswith(self._within) and not path.startswith("/api/")
