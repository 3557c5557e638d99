"""Finds the measures, so that adding one takes only its file."""

import pkgutil
from collections.abc import Sequence
from importlib import import_module

from desk.benchmark import measures
from desk.benchmark.measure import Measure
from desk.common.errors import NotFound
from desk.common.words import quoted


def names() -> list[str]:
    return sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(measures.__path__))


def choose(wanted: Sequence[str]) -> dict[str, Measure]:
    """The named measures, or all where none is named."""
    known = names()
    if unknown := [name for name in wanted if name not in known]:
        raise NotFound(f"There is no measure {quoted(unknown[0])}. There are: {', '.join(known)}.")
    return {name: import_module(f"{measures.__name__}.{name.replace('-', '_')}").MEASURE for name in wanted or known}
