"""The gateway's code that the console calls. The settings name it, since the desk imports none of it."""

from importlib import import_module
from typing import Protocol, cast

from django.conf import settings
from django.utils.module_loading import import_string

from desk.reports.records.message_summary import Explainer


class Replayer(Protocol):
    def replay(self, *, entry_id: int, actor: str) -> Exception | None: ...

    def dismiss(self, *, entry_id: int, actor: str, reason: str) -> None: ...


def explainer() -> Explainer:
    return cast(Explainer, import_string(settings.FIX_EXPLAIN))


def replayer() -> Replayer:
    return cast(Replayer, import_module(settings.FIX_REPLAY))
