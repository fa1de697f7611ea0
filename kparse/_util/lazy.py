"""Lets a package import its public names on first use, so that a command loads only what it needs."""

import importlib
import importlib.util
from collections.abc import Callable
from typing import Any


def lazy_names(
    namespace: dict[str, Any], modules: dict[str, str]
) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__all__`, `__getattr__` and `__dir__`, from the names that modules of kparse give."""
    package = namespace["__name__"]
    homes = {name: f"kparse.{module}" for module, names in modules.items() for name in names.split()}

    def find(name: str) -> Any:
        if name in homes:
            namespace[name] = getattr(importlib.import_module(homes[name]), name)
            return namespace[name]
        if name.isalpha() and importlib.util.find_spec(f"{package}.{name}"):
            return importlib.import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return sorted(homes), find, lambda: sorted({*namespace, *homes})
