"""The HTTP API, and the one shape of its errors."""

from dataclasses import asdict
from typing import Any

from django.db import OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from ninja import Swagger
from ninja.errors import AuthenticationError, HttpError, ValidationError

from desk.common.errors import Refusal
from desk.core.alarms.api import router as alarms
from desk.core.people.access import TokenAuth
from desk.core.people.rates import TooOften
from desk.ops.emergency.api import router as emergency
from desk.portfolio.accounts.api import router as accounts
from desk.portfolio.curves.api import router as curves
from desk.posttrade.reconciliation.api import router as reconciliation
from desk.posttrade.review.api import router as review
from desk.site.strict_api import StrictAPI
from desk.trading.book.api.pricing import router as pricing
from desk.trading.book.api.routes import router as book
from desk.trading.negotiated.api import router as negotiated
from desk.trading.orders.api import router as orders
from desk.trading.orders.positions_api import router as positions

PREFIX = "/api/v1/"
DATABASE_DOWN = "The database is not answering. Look before you try again: a change may or may not have been stored."
MAX_PROBLEMS_LISTED = 1000

api = StrictAPI(
    PREFIX,
    title="munidesk",
    version="1",
    description="Decimals are strings and times are UTC. `munidesk token NAME` prints a token.",
    auth=TokenAuth(),
    docs=Swagger(settings={"validatorUrl": None}),
)
api.add_router("", book)
api.add_router("", negotiated)
api.add_router("", pricing)
api.add_router("", review)
api.add_router("", reconciliation)
api.add_router("", alarms)
api.add_router("", accounts)
api.add_router("", curves)
api.add_router("", emergency)
api.add_router("", orders)
api.add_router("", positions)


def error_reply(status: int, detail: str, **more: Any) -> JsonResponse:
    return JsonResponse({"detail": detail, **more}, status=status)


def refusal_reply(refusal: Refusal) -> JsonResponse:
    problems = [asdict(problem) for problem in refusal.problems[:MAX_PROBLEMS_LISTED]]
    reply = error_reply(refusal.status, str(refusal), problems=problems)
    if isinstance(refusal, TooOften):
        reply["Retry-After"] = refusal.seconds
    return reply


@api.exception_handler(Refusal)
def _refused(request: HttpRequest, error: Refusal) -> HttpResponse:
    return refusal_reply(error)


@api.exception_handler(AuthenticationError)
def _no_token(request: HttpRequest, error: Exception) -> HttpResponse:
    reply = error_reply(401, "Send a valid token as `Authorization: Bearer TOKEN`.")
    reply["WWW-Authenticate"] = "Bearer"
    return reply


@api.exception_handler(ValidationError)
def _bad_value(request: HttpRequest, error: ValidationError) -> HttpResponse:
    def place(steps: list[Any]) -> str:
        # The first steps say where in the request it was, and which argument took it.
        named = steps[2:] if steps[0] == "body" and len(steps) > 2 else steps[-1:]
        return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in named).lstrip(".")

    return error_reply(422, "; ".join(f"{place(list(one['loc']))}: {one['msg']}" for one in error.errors))


@api.exception_handler(HttpError)
def _unreadable(request: HttpRequest, error: HttpError) -> HttpResponse:
    if isinstance(error.__cause__, Refusal):
        return refusal_reply(error.__cause__)
    if error.status_code == 400:
        return error_reply(422, f"The body is not readable JSON: {error.__cause__}")
    return error_reply(error.status_code, str(error))


@api.exception_handler(OperationalError)
def _database_down(request: HttpRequest, error: Exception) -> HttpResponse:
    return error_reply(503, DATABASE_DOWN)
