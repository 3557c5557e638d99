"""An API that refuses a key which its route does not take: a misspelt filter must not come to mean everything."""

import re
from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any

from django.http import HttpRequest
from ninja import NinjaAPI
from ninja.errors import ValidationError, ValidationErrorContext
from ninja.parser import Parser

from desk.common.errors import MAX_PROBLEMS_SAID, Invalid
from desk.common.words import quoted
from desk.site.json_limits import read_object

_PLACEHOLDER = re.compile(r"<[^>]*>|\{[^}]*\}")


class _ExactParser(Parser):
    def parse_body(self, request: HttpRequest) -> Any:
        return read_object(request.body)


class StrictAPI(NinjaAPI):
    """Checks queries, and the body of a route that takes none. A body's own model must forbid extra keys."""

    def __init__(self, prefix: str, **options: Any) -> None:
        super().__init__(parser=_ExactParser(), **options)
        self._prefix = prefix
        self.add_decorator(self._refusing_unknown_keys)

    @cached_property
    def operations(self) -> dict[tuple[str, str], dict[str, Any]]:
        """By method and route, what the API's reference says of each."""
        return {
            (method.upper(), _PLACEHOLDER.sub("*", path)): operation
            for path, methods in self.get_openapi_schema(path_prefix=self._prefix)["paths"].items()
            for method, operation in methods.items()
        }

    def validation_error_from_error_contexts(
        self, error_contexts: list["ValidationErrorContext[Any]"]
    ) -> ValidationError:
        """Keeps only the first few faults. Ninja's own copies each one twice, with its input."""
        return ValidationError(
            [
                {"loc": (context.model.__ninja_param_source__, *fault["loc"]), "msg": fault["msg"]}
                for context in error_contexts
                for fault in context.pydantic_validation_error.errors(
                    include_url=False, include_context=False, include_input=False
                )[:MAX_PROBLEMS_SAID]
            ]
        )

    def _refusing_unknown_keys(self, view: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(view)
        def checked(request: HttpRequest, **arguments: Any) -> Any:
            assert request.resolver_match
            route = _PLACEHOLDER.sub("*", f"/{request.resolver_match.route}")
            operation = self.operations[str(request.method), route]
            _check_query(request, [one["name"] for one in operation["parameters"] if one["in"] == "query"])
            if "requestBody" not in operation:
                _check_no_body(request)
            return view(request, **arguments)

        return checked


def _check_query(request: HttpRequest, known: list[str]) -> None:
    for key, values in request.GET.lists():
        if key not in known:
            raise Invalid(
                f"The query has the unknown key {quoted(key)}. This route takes {', '.join(known) or 'none'}."
            )
        if len(values) > 1:
            raise Invalid(f"The query has the key {quoted(key)} twice.")


def _check_no_body(request: HttpRequest) -> None:
    try:
        keys = list(read_object(request.body)) if request.body else []
    except ValueError as error:
        raise Invalid(f"The body is not readable JSON: {error}") from None
    if keys:
        raise Invalid(f"The body has the unknown key {quoted(keys[0])}. This route takes none.")
