"""Every dialect, by the name of its profile. A new module here is found by itself."""

import importlib
import pkgutil

from desk.orders.dialect import Dialect

_MODULES = [importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
DIALECTS: dict[str, Dialect] = {module.DIALECT.name: module.DIALECT for module in _MODULES}
