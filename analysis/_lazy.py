"""Public names are imported on first use, so that `rig --help` and `rig status` start quickly."""

import importlib
from collections.abc import Callable
from typing import Any


def lazy_exports(package: str, names_by_module: dict[str, str]) -> Callable[[str], Any]:
    """A package's `__getattr__`. The names of one module are separated by spaces."""
    homes = {name: module for module, names in names_by_module.items() for name in names.split()}

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{package}.{homes[name]}"), name)

    return find
