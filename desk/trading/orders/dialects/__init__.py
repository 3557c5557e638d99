"""Every dialect, by the name of its profile. A new module here is found by itself."""

import importlib
import pkgutil

from desk.trading.orders.dialect import Dialect


def find_dialects() -> dict[str, Dialect]:
    modules = [importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
    return {module.DIALECT.name: module.DIALECT for module in modules}


DIALECTS = find_dialects()
