"""The choices of `--decode`. Each module here is one, and calls its class `DECODER`."""

import importlib
import pkgutil
from functools import cache, lru_cache

from kparse.decoding.decoder import Decoder

NAMES = tuple(module.name for module in pkgutil.iter_modules(__path__))


@cache
def decoder_class(name: str) -> type[Decoder]:
    if name not in NAMES:
        raise ValueError(f"decode must be one of {', '.join(map(repr, NAMES))}, not {name!r}")
    found: type[Decoder] = importlib.import_module(f"{__name__}.{name}").DECODER
    return found


@lru_cache(maxsize=64)
def decoder_named(name: str, fast: bool, threshold: float) -> Decoder:
    """Decoders never change, so a run of calls with the same settings can share one."""
    return decoder_class(name)(fast=fast, threshold=threshold)
