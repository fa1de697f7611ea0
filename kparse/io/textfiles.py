"""The one place where text files are opened: compression, encodings and line ends."""

import bz2
import codecs
import gzip
import lzma
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from io import BufferedReader
from typing import Any, cast

from kparse.errors import InputError

PathLike = str | os.PathLike[str]

MAX_LINE_LENGTH = 1 << 26
_READ_SIZE = 1 << 16
_DECOMPRESSORS: list[tuple[bytes, Any]] = [
    (rb"\x1f\x8b", gzip.open),
    (rb"BZh\d(1AY&SY|\x17rE8P)", bz2.open),
    (rb"\xfd7zXZ\x00", lzma.open),
]
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_ASCII_TOKEN = re.compile(r"[^ \t\n\r\f\v]+")


def split_tokens(line: str) -> list[str]:
    """Split at ASCII white space only: a hair space or no-break space belongs to its token."""
    return _ASCII_TOKEN.findall(line)


def source_name(path: PathLike) -> str:
    """The name of a file in messages."""
    return "<stdin>" if path == "-" else os.fspath(path)


def read_lines(path: PathLike, encoding: str | None = None) -> Iterator[str]:
    """Yield the lines of a file, or of standard input for `-`, without their ends."""
    for block in read_blocks(path, encoding):
        yield from block[:-1].split("\n")


def read_blocks(path: PathLike, encoding: str | None = None) -> Iterator[str]:
    """Yield runs of whole lines, each line ended by a line feed, as soon as they arrive."""
    name = source_name(path)
    try:
        with ExitStack() as stack:
            stream = _standard_input(stack) if path == "-" else stack.enter_context(open(path, "rb"))
            head = stream.peek(10)
            for magic, decompress in _DECOMPRESSORS:
                if re.match(magic, head):
                    stream = stack.enter_context(decompress(stream))
            yield from _decode(stream, name, encoding)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or f"damaged compressed data ({error})"
        raise InputError(cause[0].lower() + cause[1:], name) from None


def _standard_input(stack: ExitStack) -> BufferedReader:
    # A reader of our own: a thread blocked in sys.stdin's would abort the interpreter at exit.
    try:
        return stack.enter_context(open(sys.stdin.fileno(), "rb", closefd=False))
    except OSError:
        return BufferedReader(cast(Any, sys.stdin.buffer))


def _detect(head: bytes, encoding: str | None) -> str:
    for mark, marked in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return marked
    if encoding is not None:
        return encoding
    if declared := re.match(rb"<\?xml[^>]*encoding=[\"']([\w.-]+)", head):
        # Text that shows its declaration in single bytes is not UTF-16, whatever that says.
        return "utf-8" if declared[1].lower().startswith(b"utf") else declared[1].decode()
    even, odd = head[0:400:2], head[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8"


def _decode(stream: BufferedReader, name: str, encoding: str | None) -> Iterator[str]:
    data = stream.read1(_READ_SIZE)
    encoding = _detect(data, encoding)
    try:
        b"\n\n\n\n".decode(encoding, "ignore")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}", name) from None
    decoder = codecs.getincrementaldecoder(encoding)()
    line, unfinished, after_return = 1, "", False
    while True:
        failure = None
        try:
            text = decoder.decode(data, final=not data)
        except UnicodeDecodeError as error:
            text = error.object[: error.start].decode(error.encoding, "ignore")
            failure = _wrong_encoding(data, encoding)
        except UnicodeError:
            text, failure = "", _wrong_encoding(data, encoding)
        if "\0" in text:
            text, failure = text[: text.index("\0")], "a NUL byte: this is not a text file"
        if text:
            # A CRLF may be cut in two by the end of a read.
            skip, after_return = after_return and text[0] == "\n", text[-1] == "\r"
            text = text[skip:].replace("\r\n", "\n").replace("\r", "\n")
        end = text.rfind("\n") + 1
        if end:
            yield _drop_marks(unfinished + text[:end])
            line, unfinished = line + text.count("\n"), ""
        unfinished += text[end:]
        if len(unfinished) > MAX_LINE_LENGTH:
            failure = f"the line is longer than the limit of {MAX_LINE_LENGTH:,} characters"
        if failure:
            raise InputError(failure, name, line)
        if not data:
            break
        data = stream.read1(_READ_SIZE)
    if unfinished.strip("\ufeff\x1a"):
        yield _drop_marks(unfinished.rstrip("\x1a") + "\n")


def _drop_marks(block: str) -> str:
    """Files joined by `cat` have a byte-order mark at the start of any line."""
    return block.removeprefix("\ufeff").replace("\n\ufeff", "\n")


def _wrong_encoding(data: bytes, tried: str) -> str:
    import charset_normalizer

    guesses = [match.encoding for match in charset_normalizer.from_bytes(data)]
    # Accents among plain letters are most often Western European.
    guesses += [] if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data) else ["cp1252"]
    # Short samples fit many code pages equally well; the common ones are the better advice.
    likely = [name for name in ("cp1252", "gb18030") if name in guesses] + guesses + ["latin-1"]
    return f"not valid {tried}; name the file's encoding, perhaps --encoding {likely[0]}"
