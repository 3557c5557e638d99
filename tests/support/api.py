"""The HTTP API as a script calls it, without a web process."""

import json

from django.test import Client

from desk.core.people.actions import issue_token


class Api:
    def __init__(self, people):
        self.tokens = {name: issue_token(username=name) for name in people}

    def call(self, route, body=None, *, user="trader", headers=None):
        """GET, or POST where there is a body. Bytes are sent as they are."""
        headers = {"Authorization": f"Bearer {self.tokens.get(user, user)}"} | (headers or {})
        if body is None:
            return Client().get(f"/api/v1{route}", headers=headers)
        data = body if isinstance(body, bytes) else json.dumps(body)
        return Client().post(f"/api/v1{route}", data, "application/json", headers=headers)

    def ok(self, route, body=None, **options):
        reply = self.call(route, body, **options)
        assert reply.status_code in (200, 201), reply.content
        return reply.json()

    def items(self, route):
        return self.ok(route)["items"]
