"""The file that holds a model or dictionary: named arrays in safetensors' layout.

docs/formats.md describes the layout.
"""

import json
import os
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from kparse.errors import FileFormatError, InputError
from kparse.io.atomic import atomic_write
from kparse.io.textfiles import PathLike

Arrays = dict[str, NDArray[Any]]
Loaded = TypeVar("Loaded")

_DTYPES = {"F64": "<f8", "I64": "<i8", "U64": "<u8", "F32": "<f4", "I32": "<i4", "U32": "<u4", "U8": "|u1"}
_DTYPE_NAMES = {code: name for name, code in _DTYPES.items()}
MAX_FILE_SIZE = 1 << 33
_MAX_HEADER = 1 << 26
# The checksum stands at a fixed place, so that it can cover every other byte of the file.
_OPENING = b'{"__metadata__":{"crc32":"'
_CHECKSUM_START = 8 + len(_OPENING)
_CHECKSUM_END = _CHECKSUM_START + 8


def prefixed(prefix: str, arrays: Mapping[str, NDArray[Any]]) -> Arrays:
    """The arrays under the names `prefix.name`."""
    return {f"{prefix}.{name}": array for name, array in arrays.items()}


def section(prefix: str, arrays: Mapping[str, NDArray[Any]]) -> Arrays:
    """The inverse of `prefixed`."""
    start = f"{prefix}."
    return {name.removeprefix(start): array for name, array in arrays.items() if name.startswith(start)}


def pack_json(value: object) -> NDArray[np.uint8]:
    return np.frombuffer(json.dumps(value, separators=(",", ":")).encode(), np.uint8)


def unpack_json(array: NDArray[Any]) -> Any:
    return json.loads(array.tobytes())


def write(path: PathLike, kind: str, version: int, arrays: Mapping[str, NDArray[Any]]) -> None:
    """Save one-dimensional arrays atomically."""
    header: dict[str, Any] = {
        "__metadata__": {"crc32": "0" * 8, "format": f"kparse {kind}", "version": str(version)}
    }
    # Widest items first keeps every array aligned without the gaps that safetensors forbids.
    names = sorted(arrays, key=lambda name: (-arrays[name].itemsize, name))
    offset = 0
    for name in names:
        array = arrays[name]
        header[name] = {
            "dtype": _DTYPE_NAMES[array.dtype.str],
            "shape": [len(array)],
            "data_offsets": [offset, offset + array.nbytes],
        }
        offset += array.nbytes
    if offset > MAX_FILE_SIZE:
        raise FileFormatError(_too_large(kind), os.fspath(path))
    text = json.dumps(header, separators=(",", ":")).encode()
    text += b" " * (-(8 + len(text)) % 64)
    head = struct.pack("<Q", len(text)) + text
    body: list[bytes | memoryview] = [
        head[_CHECKSUM_END:],
        *(np.ascontiguousarray(arrays[name]).data for name in names),
    ]
    with atomic_write(path) as file:
        file.write(head[:_CHECKSUM_START] + _checksum([head[:_CHECKSUM_START], *body]))
        file.writelines(body)


def read(path: PathLike, kind: str, version: int, build: Callable[[Arrays], Loaded]) -> Loaded:
    """Read a file, check it, and hand its read-only arrays to `build`, which checks their contents."""
    name = os.fspath(path)
    try:
        with open(path, "rb") as file:
            head = file.read(_CHECKSUM_START)
            if head[8:] != _OPENING:
                raise FileFormatError(f"not a kparse {kind} file", name)
            if os.fstat(file.fileno()).st_size > MAX_FILE_SIZE + _MAX_HEADER:
                raise FileFormatError(_too_large(kind), name)
            # A mapped file would change under the parser if somebody copied another over it.
            if file.seekable():
                # Past the buffer, which would cost a second copy.
                with open(file.fileno(), "rb", buffering=0, closefd=False) as raw:
                    raw.seek(0)
                    data = memoryview(raw.readall())
            else:
                data = memoryview(head + file.read())
    except OSError as error:
        raise InputError((error.strerror or str(error)).lower(), name) from None
    with checking(kind, name):
        return build(_arrays(data, name, kind, version))


@contextmanager
def checking(kind: str, name: str | None = None) -> Iterator[None]:
    """Whatever goes wrong while a file's arrays are taken apart is damage to the file."""
    try:
        yield
    except FileFormatError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise FileFormatError(f"damaged {kind} file ({type(error).__name__}: {error})", name) from None


def _too_large(kind: str) -> str:
    return f"the {kind} is larger than the limit of {MAX_FILE_SIZE >> 30} GiB"


def _arrays(data: memoryview, name: str, kind: str, version: int) -> Arrays:
    (size,) = struct.unpack_from("<Q", data)
    if size > min(len(data) - 8, _MAX_HEADER):
        raise FileFormatError(f"truncated {kind} file: it ends inside its header; copy it again", name)
    header = json.loads(bytes(data[8 : 8 + size]))
    metadata = header.pop("__metadata__")
    if metadata["format"] != f"kparse {kind}":
        raise FileFormatError(f"not a kparse {kind} file but a {metadata['format']!r} file", name)
    if int(metadata["version"]) > version:
        raise FileFormatError(
            f"format version {metadata['version']} is newer than this kparse reads ({version}); "
            "upgrade kparse",
            name,
        )
    body = data[8 + size :]
    expected = max((entry["data_offsets"][1] for entry in header.values()), default=0)
    if len(body) < expected:
        raise FileFormatError(
            f"truncated {kind} file: expected {8 + size + expected} bytes, found {len(data)}; copy it again",
            name,
        )
    if _checksum([data[:_CHECKSUM_START], data[_CHECKSUM_END:]]) != data[_CHECKSUM_START:_CHECKSUM_END]:
        raise FileFormatError(f"damaged {kind} file: the checksum does not match; copy it again", name)
    arrays: Arrays = {}
    for key, entry in header.items():
        start, end = entry["data_offsets"]
        arrays[key] = np.frombuffer(body[start:end], np.dtype(_DTYPES[entry["dtype"]]))
        if not arrays[key].flags.aligned:
            raise ValueError(f"{key} is misaligned")
    return arrays


def _checksum(parts: Iterable[bytes | memoryview]) -> bytes:
    checksum = 0
    for part in parts:
        checksum = zlib.crc32(part, checksum)
    return b"%08x" % checksum
