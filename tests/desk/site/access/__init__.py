"""Who may use which route. Each module here speaks for one part of the desk, in any of the tables below."""

import importlib
import pkgutil

# Routes, as written in the URL patterns, that need no sign-in.
PUBLIC = set()
# By pattern of the path. Any role may use a route that is not listed, but then only to read.
WRITERS = {}
# By the path's last step: bodies that get as far as the check of the role.
BODIES = {}
# By name: what to put for a route's parameter.
VALUES = {}
# By topic: who may watch a live region. Any role may watch one that is not listed.
WATCHERS = {}

for _module in pkgutil.iter_modules(__path__):
    _tables = vars(importlib.import_module(f"{__name__}.{_module.name}"))
    for _name in ("PUBLIC", "WRITERS", "BODIES", "VALUES", "WATCHERS"):
        globals()[_name].update(_tables.get(_name, ()))
