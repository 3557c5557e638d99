"""Lets things that are worked out together, such as a page's regions, read the same thing once."""

from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from desk.common.context import setting

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Memo = dict[Hashable, Any]

_memo: ContextVar[Memo | None] = ContextVar("memo", default=None)


def sharing(memo: Memo) -> AbstractContextManager[None]:
    return setting(_memo, memo)


def shared(read: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Inside `sharing`, the same arguments give the same object again, so callers must not change it."""

    @wraps(read)
    def once(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        memo, key = _memo.get(), (read, arguments, tuple(named.items()))
        if memo is None:
            return read(*arguments, **named)
        if key not in memo:
            memo[key] = read(*arguments, **named)
        result: Result = memo[key]
        return result

    return once
