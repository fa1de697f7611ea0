"""The choices of `--decode`. Each module here is one, and calls its class `DECODER`."""

import importlib
import pkgutil
from functools import cache

from kparse.decoding.decoder import Decoder

NAMES = tuple(module.name for module in pkgutil.iter_modules(__path__))


@cache
def decoder_class(name: str) -> type[Decoder]:
    if name not in NAMES:
        raise ValueError(f"decode must be one of {', '.join(map(repr, NAMES))}, not {name!r}")
    found: type[Decoder] = importlib.import_module(f"{__name__}.{name}").DECODER
    return found
