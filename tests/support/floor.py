"""A whole running desk, with people at browsers and a venue at its FIX port."""

from datetime import datetime
from zoneinfo import ZoneInfo

import psycopg

from desk.common.changes import PAGES
from desk.hosting.local.folder import DataFolder
from desk.hosting.local.network import free_loopback_port
from tests.support import messages
from tests.support.peer import Peer
from tests.support.running import RunningDesk, wait_until

TODAY = datetime.now(ZoneInfo("America/New_York")).date()
YEAR = TODAY.year + 1
PASSWORD = "correct-horse-battery"
ROLES = {"trader": "trader", "colleague": "trader", "ops": "ops", "admin": "admin", "viewer": "viewer"}
VIEWPORT = {"width": 1366, "height": 768}
# A test is quicker than a person, and would click a button before the script that answers it has loaded.
NO_CLICKS_WHILE_LOADING = """{
    const sheet = new CSSStyleSheet();
    sheet.replaceSync("* { pointer-events: none !important }");
    document.adoptedStyleSheets = [sheet];
    addEventListener("load", () => (document.adoptedStyleSheets = []));
}"""
REPORT_VIOLATIONS = """
    addEventListener("securitypolicyviolation", (event) => reportViolation(
        `${event.documentURI} breaks ${event.effectiveDirective}: ${event.blockedURI}, line ${event.lineNumber}`));
"""


class Floor:
    def __init__(self, browser, venue=None, venues=None, environment=None):
        self.browser = browser
        self.venue = venue or Peer(free_loopback_port())
        beta = f"""
            [venue.beta]
            profile = "alphaledger"
            our_comp_id = "DESK"
            their_comp_id = "VENUE"
            listen = "127.0.0.1:{self.venue.port}"
        """
        self.desk = RunningDesk(venues or beta, environment=environment)
        self._pages, self._spare_pages, self.errors, self._sign_ins = [], [], [], {}

    def __enter__(self):
        self.desk.__enter__()
        script = "from desk.core.people.actions import add_user\n" + "\n".join(
            f"add_user(admin=None, username={name!r}, roles=[{role!r}], password={PASSWORD!r})"
            for name, role in ROLES.items()
        )
        self.desk.command("shell", "-c", script)
        return self

    def __exit__(self, *_):
        self.venue.drop()
        self.desk.close()

    def reconnect_venue(self):
        self.venue.echoes = True
        if not self.venue.link:
            self.venue.log_on()

    def open(self, name, path="/", *, fresh=False, **context):
        """A browser that is signed in as that user. `page.loads` counts how often its document has been loaded.

        Starting one is slow, so it is used again by later tests. A test that alters its browser asks for a `fresh` one.
        """
        user = None if fresh or context else name
        if spare := [page for page in self._spare_pages if user and page.user == user]:
            self._spare_pages.remove(page := spare[0])
        else:
            page = self._new_page({"storage_state": self._sign_ins.get(name)} | context)
        page.user = user
        self._pages.append(page)
        page.goto("/executions/" if (name, path) == ("admin", "/") else path)  # a new desk would open on its checklist
        if "/sign-in/" in page.url:
            page.get_by_label("Name").fill(name)
            page.get_by_label("Password").fill(PASSWORD)
            page.get_by_role("button", name="Sign in").click()
            page.wait_for_url(lambda url: "/sign-in/" not in url)
            self._sign_ins[name] = page.context.storage_state()
        page.loads = 0
        return page

    def _new_page(self, context):
        page = self.browser.new_context(base_url=self.desk.url, viewport=VIEWPORT, **context).new_page()
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.context.expose_function("reportViolation", lambda text: self.errors.append(text))
        page.context.add_init_script(REPORT_VIOLATIONS)
        page.context.add_init_script(NO_CLICKS_WHILE_LOADING)
        # Playwright's own polls with `eval`, which the policy forbids.
        page.wait_for_function = lambda script, **_: wait_until(script, lambda: page.evaluate(script))
        page.loads = 0
        page.on("load", lambda _: setattr(page, "loads", page.loads + 1))
        return page

    def sql(self, statement, *values):
        """For a state that would take long to reach. The wall and the top of each page are then drawn again."""
        with psycopg.connect(DataFolder(self.desk.data).private_database_url) as database:
            found = database.execute(statement, values)
            database.execute("SELECT pg_notify(%s, 'alarms')", [PAGES])
            return found.fetchall() if found.description else []

    def forget_sign_in(self, name):
        del self._sign_ins[name]

    def close_pages(self):
        """Returns the errors that their scripts threw, and their breaches of the content security policy."""
        while self._pages:
            page = self._pages.pop()
            if page.user and len(page.context.pages) == 1:
                page.goto("/healthz")  # the desk's own origin, with no script running
                page.evaluate("localStorage.clear(); sessionStorage.clear()")
                page.mouse.move(0, 0)
                self._spare_pages.append(page)
            else:
                page.context.close()
        errors, self.errors = self.errors, []
        return errors

    def request(self, maturities=1, **terms):
        """Returns the QuoteReqID and the securities."""
        return self.request_of(*[terms] * maturities)

    def request_of(self, *terms):
        """One dict of `messages.entry` keywords for each maturity."""
        request, securities = messages.unique("REQ"), [messages.unique("ALM") for _ in terms]
        # A due-in of its own, so that the board does not offer to merge it with another test's deal.
        due = {"due_in": messages.from_now(3600 + 10 * int(request[3:]))}
        entries = [messages.entry(security, **due | own) for security, own in zip(securities, terms, strict=True)]
        self.venue.tell(messages.request(request, *entries))
        return request, securities

    def open_deal(self, name, request, **context):
        with psycopg.connect(DataFolder(self.desk.data).private_database_url) as database:
            query = "SELECT deal_id FROM book_request WHERE ref = %s"
            (deal,) = database.execute(query, [request]).fetchone()
        return self.open(name, f"/deals/{deal}/", **context)

    def accept_quote_on(self, security, nth=0):
        """Returns the QuoteID."""
        quote = wait_until("the quote arrives", lambda: self.venue.find(f"35=S|48={security}")[nth:])[0][117]
        self.venue.tell(f"35=AI|117={quote}|297=0")
        return quote


def row(page, security):
    return page.locator(f'#maturities [data-row="{security}"]')


def cell(page, security, field):
    return row(page, security).locator(f'[data-field="{field}"]')


def values(page, field):
    return [one.input_value() for one in page.locator(f'#maturities [data-field="{field}"]').all()]


def press(page, *keys):
    """Type text, or press a key that is written like `<Control+Enter>`."""
    for key in keys:
        page.keyboard.press(key[1:-1]) if key.startswith("<") else page.keyboard.type(key)


def paste(page, text):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+V")


def save_curve(page, yield_):
    """A flat curve for today, from the curve's page."""
    page.get_by_role("button", name="Upload a curve").click()
    page.get_by_label("Paste it here").fill(f"As of {TODAY:%m/%d/%Y}\nTenor\tYield\n1\t{yield_}\n30\t{yield_}\n")
    press(page, "<Control+Enter>")
    page.get_by_role("button", name="Save").click()
    page.locator("#dialog").wait_for(state="hidden")


def send(page, bids):
    """Type `{security: (par, yield)}` into the grid, review it and send it."""
    page.wait_for_url("**/deals/**")
    for security, (par, yield_) in bids.items():
        cell(page, security, "par").fill(par)
        cell(page, security, "yield").fill(yield_)
    page.get_by_role("button", name="Review").click()
    page.get_by_role("button", name="Send").click()
    page.locator("#dialog").wait_for(state="hidden")
