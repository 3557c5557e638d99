"""A real OpenID Connect provider on loopback."""

import logging
from contextlib import contextmanager
from dataclasses import dataclass

import requests
from oidc_provider_mock import run_server_in_thread


@dataclass
class Provider:
    url: str

    @property
    def environment(self):
        return {
            "MUNIDESK_OIDC_URL": self.url,
            "MUNIDESK_OIDC_CLIENT_ID": "desk",
            "MUNIDESK_OIDC_SECRET": "only for tests",
            "MUNIDESK_OIDC_ROLES": "trader=Muni Desk;admin=Operations;viewer=Compliance",
            "no_proxy": "127.0.0.1",
        }

    def call(self, method, address, **body):
        with requests.Session() as session:
            session.trust_env = False
            return session.request(method, address, allow_redirects=False, timeout=20, **body)

    def employ(self, sub, name, *groups):
        self.call("PUT", f"{self.url}/users/{sub}", json={"preferred_username": name, "groups": groups})

    def remove(self, sub):
        self.call("POST", f"{self.url}/users/{sub}/revoke-tokens")


@contextmanager
def running_provider():
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    with run_server_in_thread() as server:
        yield Provider(f"http://127.0.0.1:{server.server_port}")
