"""Streams the elements of XML text. No other file is opened, and no entity is dropped."""

import re
from collections.abc import Iterable, Iterator
from html.entities import html5
from itertools import chain
from typing import NamedTuple
from xml.parsers import expat

from kparse.errors import InputError
from kparse.trees.formats.opening import split_prolog

_DECLARED_ENTITY = re.compile(r"""<!ENTITY\s+([^\s%]+)\s+(?:"([^"]*)"|'([^']*)')?""")
_PLAIN_TEXT = re.compile(r"(?:[^&<\n]|&#\w+;){0,100}")
_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)([^\W\d][\w.-]*);")
_DECLARATION = re.compile(r"<\?xml\s[^>\n]*>|<!DOCTYPE[^>\[\n]*>")
_UNDEFINED_ENTITY = expat.errors.codes[expat.errors.XML_ERROR_UNDEFINED_ENTITY]


class Element(NamedTuple):
    """The start of an element or, without attributes, its end."""

    name: str
    attributes: dict[str, str] | None
    line: int


def read_elements(blocks: Iterable[str], source: str) -> Iterator[Element]:
    """Several documents may follow one another, as `cat` joins them."""
    prolog, opening, rest = split_prolog(blocks)
    entities = _Entities(prolog)
    elements: list[Element] = []
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda name, attributes: elements.append(
        Element(name, attributes, parser.CurrentLineNumber)
    )
    parser.EndElementHandler = lambda name: elements.append(Element(name, None, parser.CurrentLineNumber))
    # Once expat has seen a DTD, it drops unknown entities from attributes without a word. So it sees none.
    parser.Parse("<file>" + "\n" * prolog.count("\n"))
    texts = (entities.expand(_DECLARATION.sub("", block)) for block in chain([opening], rest))
    for text in chain(texts, [None]):
        fault = None
        try:
            parser.Parse("</file>" if text is None else text, text is None)
        except expat.ExpatError as error:
            if error.code == _UNDEFINED_ENTITY and entities.unknown:
                fault = entities.fault(source, error.lineno)
            elif text is None and error.lineno >= entities.line:
                fault = InputError("bad XML: the file ends inside an element", source, error.lineno - 1)
            else:
                fault = InputError(f"bad XML: {expat.ErrorString(error.code)}", source, error.lineno)
        yield from elements
        elements.clear()
        if fault:
            raise fault


class _Entities:
    """HTML's entities, which the usual DTDs declare, and those that the prolog declares as plain text."""

    def __init__(self, prolog: str) -> None:
        self.line = prolog.count("\n") + 1  # where the next block begins
        self.unknown: list[tuple[int, str]] = []
        self._declared: dict[str, str | None] = {}
        for match in _DECLARED_ENTITY.finditer(prolog):
            text = match[2] if match[2] is not None else match[3]
            is_plain = text is not None and _PLAIN_TEXT.fullmatch(text)
            spelling = text.replace('"', "&quot;").replace("'", "&apos;") if is_plain else None
            self._declared.setdefault(match[1], spelling)

    def expand(self, block: str) -> str:
        if not _ENTITY.search(block):
            self.line += block.count("\n")
            return block
        lines = []
        for line in block[:-1].split("\n"):
            lines.append(_ENTITY.sub(self._spell, line) + "\n")
            self.line += 1
        return "".join(lines)

    def fault(self, source: str, start_of_tag: int) -> InputError:
        """Unknown entities before the tag that failed were in comments."""
        line, name = next((each for each in self.unknown if each[0] >= start_of_tag), self.unknown[-1])
        cause = f"the entity &{name[:40]}; is neither HTML's nor declared in this file as plain text"
        return InputError(cause, source, line)

    def _spell(self, match: re.Match[str]) -> str:
        name = match[1]
        of_html = "".join(f"&#{ord(character)};" for character in html5.get(f"{name};", ""))
        spelling = self._declared.get(name, of_html or None)
        if spelling is None:
            self.unknown.append((self.line, name))
        return match[0] if spelling is None else spelling
