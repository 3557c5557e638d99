"""Every form names what it was drawn from, unless it is listed here with the reason why it need not."""

import re
from pathlib import Path

from django.conf import settings
from django.test import RequestFactory
from django.urls import URLResolver, get_resolver

from desk.common import stale
from tests.desk.site.test_access import paths  # noqa: F401

NEED_NO_FACTS = {
    "It only reads, or draws a preview": "home figures orders review-quotes review-order read-sheet read-curve "
    "recipients read-confirmations read-trades import-accounts telephone-ask",
    "It acts for the user alone, on what they typed": "sign-in sign-in-code demo-sign-in sign-out password enrol "
    "second-factor-off recovery-codes new-token dismiss-job",
    "It adds something new, and is refused if that exists": "add-user add-account add-group waive-limits",
    "It only asks a counterparty": "ask-settlement allocation-ask ask-for-trades resend test-alarm",
    "It withdraws risk or access, which no change may delay": "throw-switch cancel-quote cancel-order cancel-orders "
    "revoke-own-token revoke-token sign-out-user reset-second-factor",
    "It names each row, whose state the action checks under a lock": "pass unlock-user confirm-token replay "
    "dismiss-failure dismiss-confirmation untick allocation-send-again deal-file deal-told allocation-file "
    "allocation-told telephone-hold",
    "It records what a person has already told the dealer": "give-orders",
    "It is checked, row by row, against what each row showed": "allotments join-deal take-off",
    "It draws a preview, or adds what is not there yet": "read-wire read-calendar read-allotments plan-deal",
    "It carries a digest of what it showed, checked under a lock": "clear-together",
    "It carries every term that was read back": "place-order",
}


def views_that_take_a_post(patterns=None):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(pattern, URLResolver):
            yield from () if str(pattern.pattern).startswith("api/") else views_that_take_a_post(pattern.url_patterns)
        elif (
            not hasattr(view := pattern.callback, "__wrapped__")
            or "POST" in view(RequestFactory().options("/"))["Allow"]
        ):
            yield pattern.name, view


def guarded():
    return {name for name, view in views_that_take_a_post() if hasattr(view, "read_facts")}


def test_every_form_is_guarded_or_listed():
    listed = {name for names in NEED_NO_FACTS.values() for name in names.split()}
    assert {name for name, _ in views_that_take_a_post()} - guarded() == listed


def test_a_template_that_posts_to_a_guarded_view_sends_its_facts():
    names = guarded()
    for template in Path(settings.TEMPLATES[0]["DIRS"][0]).rglob("*.html"):
        for form in re.findall(r"<form\b.*?</form>", template.read_text(), re.DOTALL):
            # A dialog that posts to its own address could belong to any view.
            target = re.match(r"""<form[^>]*hx-post="(?:{% url '([\w-]+)'|{{ request\.)""", form)
            if target and target[1] in {*names, None}:
                assert re.search(r'dialog_end\.html|{% shown|name="shown"|hx-include="#', form), template


def test_facts_that_have_changed_stop_every_guarded_form_and_are_shown_only_to_its_roles(paths, browse):  # noqa: F811
    clients, refused = [browse(role) for role in ("trader", "ops", "admin")], set()
    other_facts = {stale.FIELD: stale.seal({"Something": "else"})}
    for path in paths:
        match = get_resolver().resolve(f"/{path}")
        for client in clients if hasattr(match.func, "read_facts") else ():
            reply = client.post(f"/{path}", other_facts, headers={"HX-Request": "true"})
            if reply.status_code == 409 and "Something is no longer there" in reply.text:
                refused.add(match.url_name)
                assert client.post(f"/{path}").status_code != 403, path
            else:
                assert reply.status_code in (403, 404, 422), path
    assert refused >= {"edit-user", "edit-group", "limits", "terms", "acknowledge", "approve", "cancel-deal"}
