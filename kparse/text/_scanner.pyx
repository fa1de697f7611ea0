"""The tokeniser's inner loop: from characters to tokens, and from tokens to sentences.

The text is cut at every sign, and the pieces are joined again where the treebank's words show that it would
join them. Sentences end as in Unicode's annex 29, but for abbreviations, lists and quoted speech.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from kparse._util._interner cimport Interner
from kparse._util.characters cimport append_ascii, append_str, make_str
from kparse.fsa._strings cimport StringAutomaton

cdef extern from "Python.h" nogil:
    Py_UCS4 Py_UNICODE_TOLOWER(Py_UCS4 character)  # it only reads Unicode's tables

# `Property` in characters.py.
cdef enum:
    SPACE = 1, LETTER = 2, DIGIT = 4, UPPER = 8, LOWER = 16, TERMINAL = 32, CONTINUES = 64, OPENING = 128
    CLOSING = 256, QUOTE = 512, DASH = 1024, INVISIBLE = 2048, ATTACHED = 4096
    ALNUM = LETTER | DIGIT

# `Role` in tokenizer.py.
cdef enum:
    JOINER = 1, PREFIX = 2, CLITIC = 4, FUSED = 8, LEADING = 16, ABBREVIATION = 32, TRAILING = 64
    BEFORE_NUMBERS = 128, OPENER = 256, LABELLED = 512, REPORTING = 1024

cdef enum:
    MARGIN = 8  # spaces on both sides of the text, so that a fixed look around needs no bounds check
    LONGEST_JOIN = 8  # pieces
    LONGEST_WORD = 64  # characters that are worth looking up
    LONGEST_SPEAKER = 4  # tokens

cdef struct Token:
    Py_ssize_t begin, end
    int line_feeds  # since the token before
    bint opens  # whether it is an opening quote
    int spelling  # of a quote: its place in `Rules.quotes`, or -1


cdef bint _among(int32_t character, const char* signs) noexcept nogil:
    while signs[0] and signs[0] != character:
        signs += 1
    return signs[0] != 0


@cython.final
cdef class Rules:
    """A treebank's words, the roles of some strings, and how it spells opening and closing quotes."""

    cdef StringAutomaton automaton
    cdef object words
    cdef Interner strings
    cdef vector[int32_t] roles
    cdef vector[vector[int32_t]] quotes  # opening and closing, double and then single; empty for no change

    def __cinit__(self, words, dict roles not None, quotes):
        cdef vector[int32_t] string
        if isinstance(words, StringAutomaton) and words.is_finite:
            self.automaton = type(words)(words)  # a copy, which nobody can edit during a scan
        else:
            self.words = words
        self.strings = Interner()
        for text, role in roles.items():
            string.clear()
            append_str(string, <str?>text)
            self.strings.add(string.data(), string.size())
            self.roles.push_back(role)
        self.quotes.resize(4)
        for at in range(4):
            append_str(self.quotes[at], <str?>quotes[at])

    cdef bint knows(self, const int32_t* word, size_t length) except -1 nogil:
        if self.automaton is not None:
            return self.automaton.number_of(word, length) >= 0
        with gil:
            return make_str(word, length) in self.words

    cdef int role(self, const int32_t* word, size_t length) noexcept nogil:
        cdef int32_t number = self.strings.find(word, length)
        return self.roles[number] if number >= 0 else 0


def scan(Rules rules not None, str text not None, str properties not None, bint by_line, int64_t offset):
    """The sentences as lines of tokens, and as 64-bit integers each token's start and end, from `offset`."""
    if len(text) != len(properties):
        raise ValueError("each character needs its properties")
    cdef _Scan state = _Scan()
    cdef vector[int32_t] characters, bits
    append_str(characters, text)
    append_str(bits, properties)
    state.rules, state.by_line = rules, by_line
    with nogil:
        state.load(characters, bits, offset)
        state.find_tokens()
        state.write_sentences()
    spans = (<char*>state.spans.data())[:state.spans.size() * sizeof(int64_t)] if state.spans.size() else b""
    return make_str(state.out.data(), state.out.size()), spans


@cython.final
cdef class _Scan:
    cdef Rules rules
    cdef bint by_line
    cdef vector[int32_t] text, bits, out, scratch
    cdef vector[int64_t] starts, ends  # where each visible character was, with the invisible ones beside it
    cdef vector[int64_t] spans
    cdef vector[Token] tokens  # the last is empty, and stands for the end of the text
    cdef Py_ssize_t size  # where the right margin begins

    cdef int load(self, vector[int32_t]& text, vector[int32_t]& bits, int64_t offset) except -1 nogil:
        cdef Py_ssize_t at, start = 0, count = text.size()
        self.text.assign(count + 2 * MARGIN, c" ")
        self.bits.assign(count + 2 * MARGIN, SPACE)
        self.starts.resize(count + 2 * MARGIN)
        self.ends.resize(count + 2 * MARGIN)
        self.size = MARGIN
        for at in range(count):
            if not bits[at] & INVISIBLE:
                self.text[self.size], self.bits[self.size] = text[at], bits[at]
                self.starts[self.size] = offset + start
                self.size += 1
            if not self.has(self.size - 1, SPACE) or not bits[at] & INVISIBLE:
                start = at + 1
                self.ends[self.size - 1] = offset + start
        return 0

    # Characters and strings.

    cdef inline bint has(self, Py_ssize_t at, int bits) noexcept nogil:
        return self.bits[at] & bits != 0

    cdef Py_ssize_t skip(self, Py_ssize_t at, int bits) noexcept nogil:
        while at < self.size and self.has(at, bits):
            at += 1
        return at

    cdef bint reads(self, Py_ssize_t at, const char* string) noexcept nogil:
        """Whether this lower-case string, which has no space, is at `at` in any case."""
        while string[0] and <int32_t>Py_UNICODE_TOLOWER(self.text[at]) == string[0]:
            at, string = at + 1, string + 1
        return not string[0]

    cdef bint is_apostrophe(self, Py_ssize_t at) noexcept nogil:
        return self.text[at] == c"'" or self.text[at] == 0x2019

    cdef bint is_lower_case(self, Py_ssize_t at) noexcept nogil:
        """Whether a plain lower-case word begins here. A name such as mRNA or p53 may begin a sentence."""
        cdef Py_ssize_t end = self.skip(at, LOWER)
        if end == at + 1 and 0x3B1 <= self.text[at] <= 0x3C9:
            return False  # a Greek letter, as in β-catenin
        return end > at and not self.has(end, ALNUM)

    cdef bint knows(self, Py_ssize_t begin, Py_ssize_t end) except -1 nogil:
        return self.rules.knows(&self.text[begin], end - begin)

    cdef int role(self, Py_ssize_t begin, Py_ssize_t end) noexcept nogil:
        return self.rules.role(&self.text[begin], end - begin)

    cdef int lower(self, Py_ssize_t begin, Py_ssize_t end) except -1 nogil:
        """Put a word into `scratch` in lower case."""
        self.scratch.clear()
        while begin < end and self.scratch.size() < LONGEST_WORD:
            self.scratch.push_back(Py_UNICODE_TOLOWER(self.text[begin]))
            begin += 1
        return 0

    cdef int lower_role(self, Py_ssize_t begin, Py_ssize_t end) except -1 nogil:
        self.lower(begin, end)
        return self.rules.role(self.scratch.data(), self.scratch.size())

    # Tokens. Each of the `_end` functions gives the end of what begins at `at`, or `at` if there is none.

    cdef int find_tokens(self) except -1 nogil:
        cdef Py_ssize_t at = MARGIN, end
        cdef int line_feeds = 0
        while at < self.size:
            if self.has(at, SPACE):
                # Unicode's paragraph separator counts as a blank line.
                line_feeds += (self.text[at] == c"\n") + 2 * (self.text[at] == 0x2029 and not self.by_line)
                at += 1
                continue
            end = self.address_end(at)
            if end == at:
                end = self.emoticon_end(at)
            if end == at:
                end = self.word_end(at)
            self.tokens.push_back(Token(at, self.skip(end, ATTACHED), line_feeds, False, -1))
            at, line_feeds = self.tokens.back().end, 0
        self.tokens.push_back(Token(self.size, self.size, line_feeds if self.by_line else 2, False, -1))
        return 0

    cdef Py_ssize_t address_end(self, Py_ssize_t at) noexcept nogil:
        """A URL or an e-mail address."""
        cdef Py_ssize_t end = at, last = at, depth = 0
        if not self.has(at, ALNUM):
            return at
        while end < at + LONGEST_WORD and (self.has(end, ALNUM) or _among(self.text[end], b"._+-")):
            end += 1
        if self.text[end] == c"@":
            end += 1
            while self.has(end, ALNUM) or (_among(self.text[end], b".-") and self.has(end + 1, ALNUM)):
                depth += self.text[end] == c"."
                end += 1
            return end if depth else at
        if not (self.reads(self.skip(at, LETTER), b"://") or self.reads(at, b"www.")):
            return at
        end = at
        while not (self.has(end, SPACE) or _among(self.text[end], b'<>"')):
            depth += self.has(end, OPENING) - self.has(end, CLOSING)
            if depth < 0 or (self.text[end] > 127 and self.has(end, TERMINAL | CONTINUES | QUOTE | DASH)):
                break
            end += 1
            if not depth and (self.has(end - 1, ALNUM | CLOSING) or _among(self.text[end - 1], b"/_=#")):
                last = end
        return last

    cdef Py_ssize_t emoticon_end(self, Py_ssize_t at) noexcept nogil:
        cdef Py_ssize_t end = at + 1 + _among(self.text[at + 1], b"-'")
        cdef bint apart = self.has(at - 1, SPACE | TERMINAL)
        if not _among(self.text[at], b":;=" if apart else b":") or not (apart or self.has(at - 1, LOWER)):
            return at + 3 if self.reads(at, b"^_^") or self.reads(at, b"-_-") else at
        if not _among(self.text[end], b"()[]DPpOo/\\|*" if apart else b"()"):
            return at
        while self.text[end + 1] == self.text[end] and self.has(end, OPENING | CLOSING):
            end += 1
        return end + 1 if self.has(end + 1, SPACE | TERMINAL | CONTINUES | QUOTE | CLOSING) else at

    cdef Py_ssize_t clitic_end(self, Py_ssize_t at) except -1 nogil:
        cdef Py_ssize_t end = at
        if self.is_apostrophe(at + 1) and self.reads(at, b"n") and self.reads(at + 2, b"t"):
            end = at + 3
        elif self.is_apostrophe(at) and (self.has(at - 1, ALNUM | CLOSING) or self.text[at - 1] == c"."):
            end = self.skip(at + 1, LETTER)
            end = end if self.lower_role(at + 1, end) & CLITIC else at
        return at if self.has(end, ALNUM) else end

    cdef Py_ssize_t piece_end(self, Py_ssize_t at) except -1 nogil:
        """A clitic, a number, a run of letters and digits, or a sign. There always is one."""
        cdef Py_ssize_t end = self.clitic_end(at)
        if end > at:
            return end
        if self.has(at, DIGIT) or (
            self.text[at] == c"." and self.has(at + 1, DIGIT)
            and not self.has(at - 1, ALNUM | CLOSING | TERMINAL | QUOTE) and self.text[at - 1] != c"%"
        ):
            end = self.skip(at, DIGIT)
            while (self.text[end] == c"." and self.has(end + 1, DIGIT)) or (
                self.text[end] == c"," and self.skip(end + 1, DIGIT) == end + 4
            ):
                end = self.skip(end + 1, DIGIT)
        end = self.skip(end, ALNUM)
        if end > at:
            return end - 1 if end - 1 > at and self.clitic_end(end - 1) >= end else end
        end = at + 1
        if _among(self.text[at], b".-`'"):
            while self.text[end] == self.text[at]:
                end += 1
        return self.skip(end, ATTACHED)

    cdef Py_ssize_t word_end(self, Py_ssize_t at) except -1 nogil:
        cdef Py_ssize_t last = at, end = self.piece_end(at)
        cdef bint prefixed
        if 4 < end - at < 7 and self.lower_role(at, end) & FUSED and not self.knows(at, end):
            return at + 3
        while self.has(end - 1, ALNUM) and self.has(end + 1, ALNUM) and not self.has(end, SPACE | ALNUM):
            prefixed = self.text[end] == c"-" and self.lower_role(last, end) & PREFIX
            if self.clitic_end(end) > end or not (prefixed or self.role(end, end + 1) & JOINER):
                break
            last, end = end + 1, self.piece_end(end + 1)
        if self.has(end, SPACE):
            return end
        if self.text[end] == c"." and self.text[end + 1] != c"." and self.takes_stop(at, end):
            return end + 1
        return max(end, self.known_end(at))

    cdef Py_ssize_t known_end(self, Py_ssize_t at) except -1 nogil:
        """The longest known word, unless it is made of known words: that is a treebank's exception."""
        cdef Py_ssize_t begin, end = at, longest = at
        cdef bint all_known = True
        cdef int pieces = 0
        while pieces < LONGEST_JOIN and end - at < LONGEST_WORD and not self.has(end, SPACE):
            begin, end, pieces = end, self.piece_end(end), pieces + 1
            all_known = all_known and self.knows(begin, end)
            if self.text[end - 1] != c"." and not (pieces > 2 and all_known) and self.knows(at, end):
                longest = end
        return longest

    cdef bint takes_stop(self, Py_ssize_t begin, Py_ssize_t end) except -1 nogil:
        """Whether a word is an abbreviation, with the stop that follows it."""
        cdef Py_ssize_t at = begin, part, following = self.skip(end + 1, SPACE)
        cdef int role = self.role(begin, end)
        if role & (LEADING | ABBREVIATION | TRAILING):
            return True
        if role & BEFORE_NUMBERS and not self.has(begin - 2, DIGIT):  # after a number it is a unit
            if self.has(following, DIGIT) or (self.has(following, UPPER) and self.has(following + 1, DIGIT)):
                return True
        if end - begin == 1:
            return self.has(begin, UPPER) and self.has(begin - 1, SPACE | OPENING | QUOTE | DASH | CONTINUES)
        if self.skip(begin, LETTER) == end:
            # The sentence goes on, so a short word is likely to be cut short: an unknown name, or a unit.
            if end - begin > 4 or not (self.has(following, CONTINUES) or self.is_lower_case(following)):
                return False
            if self.has(begin, UPPER):
                return self.has(end - 1, LOWER) and not self.knows(begin, end)
            return self.has(begin - 2, DIGIT) and end - begin < 4
        # Short runs of letters with stops between them, such as Ph.D and a.m
        while at < end:
            part = self.skip(at, LETTER)
            if not 0 < part - at <= (4 if self.has(at, UPPER) else 2) or self.text[part] != c".":
                return False
            at = part + 1
        return True

    # Sentences. Here `at` and `first` are the numbers of tokens.

    cdef inline bint begins(self, Py_ssize_t at, int bits) noexcept nogil:
        return self.has(self.tokens[at].begin, bits)

    cdef inline bint is_apart(self, Py_ssize_t at) noexcept nogil:
        return self.has(self.tokens[at].begin - 1, SPACE)

    cdef inline int32_t initial(self, Py_ssize_t at) noexcept nogil:
        return self.text[self.tokens[at].begin]

    cdef inline Py_ssize_t length(self, Py_ssize_t at) noexcept nogil:
        return self.tokens[at].end - self.tokens[at].begin

    cdef int token_role(self, Py_ssize_t at) except -1 nogil:
        return self.lower_role(self.tokens[at].begin, self.tokens[at].end)

    cdef bint is_abbreviation(self, Py_ssize_t at) noexcept nogil:
        return self.begins(at, LETTER) and self.text[self.tokens[at].end - 1] == c"."

    cdef bint is_stop(self, Py_ssize_t at) noexcept nogil:
        return self.begins(at, TERMINAL) and not self.has(self.tokens[at].end - 1, ALNUM)

    cdef bint is_boundary(self, Py_ssize_t at) noexcept nogil:
        """Whether a paragraph begins here, or the text ends."""
        return self.tokens[at].line_feeds > (not self.by_line) or not self.length(at)

    cdef int write_sentences(self) except -1 nogil:
        cdef Py_ssize_t first = 0, end
        while True:
            if self.by_line:
                self.out.resize(self.out.size() + self.tokens[first].line_feeds, c"\n")
            if not self.length(first):
                return 0
            end = self.sentence_end(first)
            self.write_sentence(first, end)
            if not self.by_line:
                self.out.push_back(c"\n")
            first = end

    cdef Py_ssize_t sentence_end(self, Py_ssize_t first) except -1 nogil:
        """Find where a sentence ends, and on the way which of its quotes open."""
        cdef Py_ssize_t at = first, stop = -1  # the stop that the tokens so far end with, but for closers
        cdef Py_ssize_t marked = self.marker_end(first)
        cdef bint quoting = False, in_list = marked > first
        while True:
            if self.begins(at, QUOTE):
                self.tokens[at].opens = self.opens(at, quoting)
            if at > first and self.is_boundary(at):
                return at
            if at > first and at >= marked and not self.by_line:
                if stop >= 0 and not self.is_closer(at):
                    if self.ends_sentence(first, stop, at):
                        return at
                    stop = -1
                if self.tokens[at].line_feeds or self.initial(at - 1) == c":":
                    marked = self.marker_end(at) if in_list or self.initial(at - 1) == c":" else at
                    if marked > at and self.tokens[at].line_feeds:
                        return at
            if at >= marked and (self.is_stop(at) or self.is_abbreviation(at)):
                stop = at
            if self.is_double_quote(at):
                quoting = self.tokens[at].opens
            at += 1

    cdef Py_ssize_t marker_end(self, Py_ssize_t first) noexcept nogil:
        """The end of what marks an item or a heading, such as `1.`, `2.1.`, `(b)`, `iv.` or a bullet."""
        cdef Py_ssize_t place, digits = 0, at = first + (self.initial(first) == c"(")
        cdef bint number = True, roman = True
        if not self.is_apart(first):
            return first
        if self.initial(first) == 0x2022 or _among(self.initial(first), b"-*"):
            return first + (self.length(first) == 1 and self.is_apart(first + 1))
        for place in range(self.tokens[at].begin, self.tokens[at].end):
            digits = digits + 1 if self.has(place, DIGIT) else 0
            number = number and digits < 3 and (digits > 0 or self.text[place] == c".")
            roman = roman and _among(self.text[place], b"ivxIVX")
        if not (self.begins(at, ALNUM) and (number or roman or self.length(at) == 1)):
            return first
        if self.is_apart(at + 1) or self.length(at + 1) != 1 or not _among(self.initial(at + 1), b".)"):
            return first
        return at + 2 if self.is_apart(at + 2) and not self.is_boundary(at + 2) else first

    cdef bint is_double_quote(self, Py_ssize_t at) noexcept nogil:
        cdef int32_t quote = self.initial(at)
        return self.length(at) == 1 and (quote in (c'"', 0xAB, 0xBB) or 0x201C <= quote <= 0x201F)

    cdef bint opens(self, Py_ssize_t at, bint quoting) noexcept nogil:
        """Languages differ in which quote opens, so its place counts for more than its shape."""
        cdef Py_ssize_t before = self.tokens[at].begin - 1, after = self.tokens[at].end
        cdef int32_t quote = self.initial(at)
        if self.begins(at, OPENING | CLOSING):
            return self.begins(at, OPENING)
        if self.has(before, SPACE) and self.has(after, SPACE):
            return not quoting and quote not in (0xBB, 0x201D, 0x2019, c"'")
        if self.has(before, SPACE | OPENING) or self.has(after, SPACE | CLOSING | CONTINUES):
            return self.has(before, SPACE | OPENING)
        if quote in (0x201D, 0x2019) or quoting and self.is_double_quote(at):
            return False
        if self.has(before, QUOTE) and at:
            return self.tokens[at - 1].opens
        return self.has(after, ALNUM) if self.has(before, TERMINAL | ALNUM) else not self.has(after, TERMINAL)

    cdef bint is_closer(self, Py_ssize_t at) noexcept nogil:
        """Whether a token after a stop still belongs to its sentence."""
        if self.begins(at, QUOTE):
            return not self.tokens[at].opens and not self.has(self.tokens[at].end - 1, ALNUM)
        return self.begins(at, CLOSING) or self.is_stop(at) or self.in_citation(at)

    cdef bint in_citation(self, Py_ssize_t at) noexcept nogil:
        """Whether a token is the bracket or the number of a note such as `[12]`."""
        cdef Py_ssize_t begin = self.tokens[at].begin - self.begins(at, DIGIT), end
        if self.text[begin] != c"[" or self.tokens[at].line_feeds:
            return False
        end = self.skip(begin + 1, DIGIT)
        return end > begin + 1 and self.text[end] == c"]"

    cdef bint ends_sentence(self, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t at) except -1 nogil:
        """Whether a sentence ends before `at`. Between `stop` and there are only closers."""
        cdef Py_ssize_t word = at
        cdef bint full_stop = self.initial(stop) == c"." or self.initial(stop) == 0x2026
        if self.begins(at, CONTINUES) and self.length(at) == 1:
            return False
        if self.initial(stop) > 127 and self.is_stop(stop) and not full_stop and stop + 1 == at:
            return True  # scripts with stops of their own need neither a space nor a capital
        if not self.is_apart(at) and (self.initial(stop) < 128 or full_stop):
            return False
        while word < at + 3 and not self.begins(word, ALNUM) and not self.is_boundary(word + 1):
            word += 1
        if self.is_abbreviation(stop):
            return self.abbreviation_ends(first, stop, word)
        if self.is_lower_case(self.tokens[word].begin):
            return full_stop and self.marker_end(at) > at
        if stop == first or (self.begins(stop - 1, OPENING) and not self.begins(stop - 1, QUOTE)):
            return False
        if full_stop:
            return True
        if self.initial(at - 1) == c")":
            return self.initial(first) == c"(" or self.token_role(word) & OPENER != 0  # or else an aside
        return not (self.begins(at - 1, QUOTE) and self.is_speaker(at))

    cdef bint abbreviation_ends(self, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t word) except -1 nogil:
        """Whether an abbreviation ends its sentence, by the word that follows."""
        cdef Token token = self.tokens[stop]
        cdef int following, role = self.role(token.begin, token.end - 1)
        cdef bint is_letter = self.length(stop) == 2
        if role & LEADING or stop == first or not self.begins(word, UPPER):
            return False
        if is_letter and self.token_role(stop - 1) & LABELLED:
            return True
        if self.is_abbreviation(word):
            following = self.role(self.tokens[word].begin, self.tokens[word].end - 1)
            return role & TRAILING != 0 or (following & LEADING != 0 and not is_letter)
        if self.length(word) > 1 and not self.has(self.tokens[word].begin + 1, LOWER):
            return role & TRAILING and word == stop + 1
        if self.token_role(word) & OPENER or (role & TRAILING and word == stop + 1):
            return True
        if is_letter and self.initial(stop) == c"I" and self.begins(stop - 1, LOWER):
            return True
        # After initials a common noun is likely to be part of a name: J. Brown, the U.S. Army.
        if self.has(token.end - 2, UPPER) and not (
            is_letter and self.begins(stop - 1, LOWER) and not self.token_role(stop - 1) & OPENER
        ):
            return False
        if word > stop + 1 or not (self.begins(word + 1, LOWER) or self.initial(word + 1) == c","):
            return False  # the name goes on: Acme Corp. President Smith
        self.lower(self.tokens[word].begin, self.tokens[word].end)
        return self.rules.knows(self.scratch.data(), self.scratch.size())

    cdef bint is_speaker(self, Py_ssize_t first) except -1 nogil:
        """Whether a name and a verb of saying begin here."""
        cdef Py_ssize_t at = first
        if self.token_role(at) & OPENER and self.initial(at) != c"I":
            return False
        while at < first + LONGEST_SPEAKER and self.begins(at, UPPER) and not self.is_boundary(at + 1):
            at += 1
            if self.token_role(at) & REPORTING:
                return True
        return False

    # Output.

    cdef int write_sentence(self, Py_ssize_t first, Py_ssize_t end) except -1 nogil:
        cdef Py_ssize_t at, last = end - 1, marked = self.marker_end(first)
        cdef Token token
        self.spell_quotes(first, end)
        while last > first and self.begins(last, QUOTE | CLOSING):
            last -= 1
        for at in range(first, end):
            token = self.tokens[at]
            if at > first:
                self.out.push_back(c" ")
            if at == last and self.length(at) == 2 and self.is_abbreviation(at):
                # The last letter of a sentence is no initial, so the stop is the sentence's.
                self.write_token(token.begin, token.begin + 1)
                self.out.push_back(c" ")
                self.write_token(token.begin + 1, token.end)
            elif token.spelling >= 0 and self.rules.quotes[token.spelling].size():
                self.write(self.rules.quotes[token.spelling].data(), self.rules.quotes[token.spelling].size())
                self.add_span(token.begin, token.end)
            elif at == first + 1 == marked - 1 and self.keeps_marker_whole(at):
                self.out[self.out.size() - 1] = c"."
                self.spans[self.spans.size() - 1] = self.ends[token.end - 1]
            else:
                self.write_token(token.begin, token.end)
        return 0

    cdef void spell_quotes(self, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
        """A single quote without a partner may be an apostrophe or a prime, so it stays as it is."""
        cdef Py_ssize_t at, opened = -1
        for at in range(first, end):
            if self.is_double_quote(at):
                self.tokens[at].spelling = not self.tokens[at].opens
            elif self.length(at) == 1 and self.initial(at) in (c"'", 0x2018, 0x2019):
                if not self.tokens[at].opens and opened >= 0:
                    self.tokens[opened].spelling, self.tokens[at].spelling = 2, 3
                opened = at if self.tokens[at].opens else -1

    cdef bint keeps_marker_whole(self, Py_ssize_t stop) except -1 nogil:
        self.scratch.clear()
        append_ascii(self.scratch, b"1.")
        return self.initial(stop) == c"." and self.rules.knows(self.scratch.data(), self.scratch.size())

    cdef int write_token(self, Py_ssize_t begin, Py_ssize_t end) except -1 nogil:
        """Write a word, with plain apostrophes if the treebank has it only so."""
        cdef Py_ssize_t at
        cdef bint curly = False
        self.add_span(begin, end)
        self.scratch.clear()
        for at in range(begin, end):
            curly |= self.text[at] in (0x2018, 0x2019)
            self.scratch.push_back(
                <int32_t>c"'" if self.text[at] == 0x2019 else <int32_t>c"`" if self.text[at] == 0x2018
                else self.text[at]
            )
        if curly and not self.knows(begin, end) and self.rules.knows(self.scratch.data(), end - begin):
            return self.write(self.scratch.data(), end - begin)
        return self.write(&self.text[begin], end - begin)

    cdef int write(self, const int32_t* word, size_t length) except -1 nogil:
        self.out.insert(self.out.end(), word, word + length)
        return 0

    cdef int add_span(self, Py_ssize_t begin, Py_ssize_t end) except -1 nogil:
        self.spans.push_back(self.starts[begin])
        self.spans.push_back(self.ends[end - 1])
        return 0
