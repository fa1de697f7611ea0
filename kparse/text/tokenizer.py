"""Splits raw prose into sentences and Penn-style tokens, following a treebank's conventions.

Ready-made tokenisers have fixed conventions, and treebanks differ: CRAFT splits `wild-type` and the Penn
Treebank does not. So the text is cut at every sign, and the pieces are joined again where the
treebank's words show that it would join them.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping
from typing import NamedTuple

_SPACELESS = re.compile(r"\S+")
_PIECE = re.compile(
    r"(?:https?://|ftp://|www\.)[^<>()\[\]\"“”]*[\w/]"
    r"|[\w.+-]{1,64}@[\w-]+(?:\.[\w-]+)+"
    r"|(?:[^\W\d_]\.){2,}(?!\w)"
    r"|\d+(?:(?:\.|,(?=\d{3}(?!\d)))\d+)+[^\W_]*"
    r"|[^\W_]+?(?=n['’]t(?!\w))|n['’]t(?!\w)"
    r"|(?<=[\w.)])['’](?:s|re|ve|ll|d|m)(?!\w)"
    r"|[^\W_]+|\.{2,}|-{2,}|``|''|.",
    re.IGNORECASE,
)
_NEVER_INSIDE = set('()[]{}<>,;"“”!?…—')
_USUALLY_INSIDE = set("-/.'’_&")
_ENDS = {*".!?…。！？", "..."}
_CLOSERS = set(")]}\"”'’»") | {"''"}
# For treebanks that are too small to show them. None of these ends a sentence.
_ABBREVIATIONS = {
    *("Mr.", "Mrs.", "Ms.", "Dr.", "Prof.", "St.", "Fig.", "Figs.", "Eq.", "No."),
    *("vs.", "cf.", "al.", "ca.", "pp.", "e.g.", "i.e.", "approx."),
}
_LONGEST_JOIN = 8  # pieces
_BUFFER = 10_000  # characters of a paragraph that are gathered before it is split


class Token(NamedTuple):
    """A word as the treebank would spell it, and the characters of the text that it stands for."""

    word: str
    start: int
    end: int


class Conventions(NamedTuple):
    joiners: list[str]  # signs that stay inside a word
    prefixes: list[str]  # that keep their hyphen where other words lose it
    abbreviations: list[str]


def learn_conventions(frequencies: Mapping[str, int]) -> Conventions:
    inside: Counter[str] = Counter()
    prefixed: Counter[str] = Counter()
    for word, count in frequencies.items():
        for sign in re.findall(r"(?<=[^\W_])[\W_](?=[^\W_])", word):
            inside[sign] += count
        if match := re.match(r"([^\W\d_]+)-\w", word):
            prefixed[match[1].lower()] += count
    signs = (inside.keys() | _USUALLY_INSIDE) - _NEVER_INSIDE
    # A treebank that keeps hyphens still has the odd one on its own.
    joiners = {sign for sign in signs if inside[sign] >= frequencies.get(sign, 0)} | set(".'’")
    return Conventions(
        sorted(joiners),
        sorted(word for word, count in prefixed.items() if count > max(frequencies.get(word, 0), 1)),
        sorted(
            word
            for word, count in frequencies.items()
            if re.fullmatch(r"[^\W\d_][\w.]*\.", word) and count > frequencies.get(word[:-1], 0)
        ),
    )


class Tokenizer:
    def __init__(self, words: Container[str], habits: Conventions) -> None:
        self._words = words
        self._joiners, self._prefixes = set(habits.joiners), set(habits.prefixes)
        self._abbreviations = _ABBREVIATIONS | set(habits.abbreviations)

    def sentences(self, text: str) -> Iterator[list[Token]]:
        for batch in self.stream([text]):
            yield from batch

    def stream(self, blocks: Iterable[str]) -> Iterator[list[list[Token]]]:
        """The sentences that each block of whole lines completes. A blank line always ends one."""
        text, offset, enough = "", 0, _BUFFER
        for block in blocks:
            text += block
            batch, begin = [], 0
            for gap in re.finditer(r"\n[^\S\n]*\n", text):
                batch += self._split(text[begin : gap.start()], offset + begin)
                begin = gap.end()
            if len(text) - begin > enough and (sentences := self._split(text[begin:], offset + begin)):
                batch += sentences[:-1]
                begin = sentences[-1][0].start - offset
            text, offset = text[begin:], offset + begin
            enough = max(_BUFFER, 2 * len(text) if begin else enough)
            yield batch
        yield self._split(text, offset)

    def _split(self, text: str, offset: int) -> list[list[Token]]:
        sentences: list[list[Token]] = []
        for run in _SPACELESS.finditer(text):
            tokens = self._tokens(run[0], offset + run.start())
            if not sentences or self._ends(sentences[-1], tokens):
                sentences.append([])
            sentences[-1] += tokens
        return sentences

    def _ends(self, sentence: list[Token], following: list[Token]) -> bool:
        last = next((token.word for token in reversed(sentence) if token.word not in _CLOSERS), "")
        first = next((token.word for token in following if token.word[0].isalnum()), following[0].word)
        if last in _ENDS:
            # A name such as mRNA may begin a sentence; a plain lower-case word does not.
            return not (first.isalpha() and first.islower()) and first not in {",", ";", *_ENDS, *_CLOSERS}
        return last.endswith(".") and last not in _ABBREVIATIONS and len(last) > 2 and self._is_opener(first)

    def _is_opener(self, word: str) -> bool:
        """Whether only the start of a sentence explains this word's capital."""
        return word.istitle() and word in self._words and word.lower() in self._words

    def _tokens(self, run: str, offset: int) -> list[Token]:
        cuts = [piece.start() for piece in _PIECE.finditer(run)] if not run.isalnum() else [0]
        # Combining marks belong to their letter, and so do the letters after them.
        cuts = [
            cut
            for cut in cuts
            if not cut or not (_is_mark(run[cut]) or (_is_mark(run[cut - 1]) and run[cut].isalnum()))
        ]
        pieces = [run[begin:end] for begin, end in zip(cuts, [*cuts[1:], len(run)], strict=True)]
        tokens: list[Token] = []
        at = 0
        while at < len(pieces):
            end = self._word_end(pieces, at)
            word = "".join(pieces[at:end])
            opens = all(not token.word[0].isalnum() for token in tokens[-3:]) and end < len(pieces)
            tokens.append(Token(self._spell(word, opens), offset + cuts[at], offset + cuts[at] + len(word)))
            at = end
        return tokens

    def _word_end(self, pieces: list[str], at: int) -> int:
        end = at + 1
        while (
            end + 1 < len(pieces)
            and pieces[end - 1][-1].isalnum()
            and pieces[end + 1][0].isalnum()
            and (
                pieces[end] in self._joiners
                or (pieces[end] == "-" and pieces[end - 1].lower() in self._prefixes)
            )
        ):
            end += 2
        for longer in range(min(len(pieces), at + _LONGEST_JOIN), end, -1):
            word = "".join(pieces[at:longer])
            if pieces[longer - 1] == ".":
                if word in self._abbreviations or (len(word) == 2 and word.isupper() and word != "I."):
                    return longer
            elif word in self._words and not self._is_rather_split(pieces[at:longer]):
                return longer
        return end

    def _is_rather_split(self, pieces: list[str]) -> bool:
        """A known word of several known words is the treebank's exception, not its habit."""
        return len(pieces) > 2 and all(piece in self._words for piece in pieces)

    def _spell(self, word: str, opens: bool) -> str:
        if word in ('"', "“", "”") and ("``" in self._words or word not in self._words):
            opens = opens if word == '"' else word == "“"
            spellings = ["``", "“", '"'] if opens else ["''", "”", '"']
        elif word in self._words:
            return word
        else:
            spellings = [word.replace("’", "'").replace("‘", "`"), unicodedata.normalize("NFC", word)]
        return next((spelling for spelling in spellings if spelling in self._words), word)


def _is_mark(character: str) -> bool:
    return unicodedata.category(character).startswith("M")
