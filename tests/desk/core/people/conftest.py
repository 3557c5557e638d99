import re
from dataclasses import dataclass

import pytest
from django.test import Client

from desk.core.people import rates
from desk.core.people.actions import add_user
from desk.core.people.models import User
from tests.support.codes import code_for
from tests.support.floor import PASSWORD


@dataclass
class Person:
    user: User
    key: str = ""
    recovery_codes: tuple = ()

    def try_password(self, password=PASSWORD, address="192.0.2.1", name=None, **form):
        browser = Client(REMOTE_ADDR=address)
        return browser.post("/sign-in/", {"username": name or self.user.username, "password": password, **form})

    def try_code(self, code, address="192.0.2.1", **form):
        return self.try_password(address=address, **form).client.post("/sign-in/code/", {"code": code})

    def browser(self):
        self.user.refresh_from_db()
        browser = Client()
        browser.force_login(self.user)
        return browser

    def enrol(self, browser=None, **form):
        browser = browser or self.browser()
        self.key = re.search(r'id="key">([^<]+)', browser.get("/security/second-factor/").text)[1]
        page = browser.post("/security/second-factor/", {"new_code": code_for(self.key), "password": PASSWORD, **form})
        self.recovery_codes = re.findall(r'<code class="line">([^<]+)', page.text)
        return browser


@pytest.fixture
def trader(db):
    rates.counts.reset()
    return Person(add_user(admin=None, username="desk1", roles=["trader"], password=PASSWORD))


@pytest.fixture
def admin(db):
    return Person(add_user(admin=None, username="boss", roles=["admin"], password=PASSWORD))


@pytest.fixture
def is_in():
    return lambda browser: browser.get("/security/").status_code == 200
