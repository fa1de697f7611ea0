"""Reads bracket notation line by line. A tree ends where its brackets balance."""

from libcpp.vector cimport vector

from kparse.trees._tree cimport Tree, make_tree

import re

from kparse.errors import InputError

# Banners, mark-up and comments that treebanks put between their trees.
_BETWEEN_TREES = re.compile(r"\*x\*|#|;|%|//|(?P<block>/~?\*|<!--)|(?P<tag><[A-Za-z/?!][^>]*>?[^(]*)")
_BLOCK_ENDS = {"/*": "*/", "/~*": "*~/", "<!--": "-->"}
_FEATURES = re.compile(r"(?<=.)##.*##")  # of SPMRL's labels

cdef enum:
    _MAX_DEPTH = 10_000

MAX_DEPTH = _MAX_DEPTH


cdef inline bint _is_space(Py_UCS4 character):
    return character in " \t\n\r\f\v"


cdef class BracketReader:
    """Turns lines into (tree, number of the line where it began)."""

    cdef str source
    cdef readonly Py_ssize_t first_line  # where the open tree began
    cdef list labels                     # of the open nodes; None until a label or child is read
    cdef list children                   # of all open nodes, end to end
    cdef vector[Py_ssize_t] child_starts
    cdef dict strings                    # one copy of each label and word
    cdef str comment_end                 # what closes the open comment, if there is one

    def __cinit__(self, str source=None):
        self.source = source
        self.strings = {}
        self.labels = []
        self.children = []

    def finish(self):
        """Raise if the input ended inside a tree."""
        if not self.child_starts.empty():
            raise self._unclosed()
        if self.comment_end:
            raise InputError(f"this comment lacks its {self.comment_end!r}", self.source, self.first_line)

    def feed(self, str line not None, Py_ssize_t number, list trees not None):
        """Append the trees that this line completes."""
        cdef Py_ssize_t at = 0, start, size = len(line)
        cdef Py_UCS4 character
        if len(self.strings) > 1 << 17:
            self.strings.clear()
        while at < size:
            if self.comment_end is not None:
                if (at := line.find(self.comment_end, at)) < 0:
                    return
                at, self.comment_end = at + len(self.comment_end), None
                continue
            character = line[at]
            start = at
            at += 1
            if character == "(":
                self._open(number)
            elif character == ")":
                self._close(number, trees)
            elif not _is_space(character):
                while at < size and line[at] not in "() \t\n\r\f\v":
                    at += 1
                if not self.child_starts.empty():
                    self._token(line[start:at], number)
                elif not (markup := _BETWEEN_TREES.match(line, start)):
                    raise InputError(
                        f"expected '(' to begin a tree, found {line[start:at][:40]!r}", self.source, number
                    )
                elif markup["block"]:
                    at, self.comment_end, self.first_line = markup.end(), _BLOCK_ENDS[markup[0]], number
                elif markup["tag"]:
                    at = markup.end()
                else:
                    return

    cdef object _unclosed(self):
        return InputError(
            "unbalanced brackets: the tree that begins here lacks a ')'", self.source, self.first_line
        )

    cdef int _open(self, Py_ssize_t number) except -1:
        cdef Py_ssize_t top = len(self.labels) - 1
        if top < 0:
            self.first_line = number
        elif top + 1 >= _MAX_DEPTH:
            raise InputError(
                f"this tree nests deeper than the limit of {_MAX_DEPTH:,}, or lacks a ')'", self.source,
                self.first_line,
            )
        elif self.labels[top] is None:
            if top > 0 and number > self.first_line:
                raise self._unclosed()
            self.labels[top] = ""
        elif len(self.children) > self.child_starts.back():
            word = self.children[self.child_starts.back()]
            if not isinstance(word, Tree):
                raise InputError(
                    f"unbalanced brackets: no ')' after the word {word!r}", self.source, self.first_line
                )
        self.labels.append(None)
        self.child_starts.push_back(len(self.children))
        return 0

    cdef int _token(self, str token, Py_ssize_t number) except -1:
        cdef Py_ssize_t top = len(self.labels) - 1
        token = self.strings.setdefault(token, token)
        if self.labels[top] is None:
            self.labels[top] = _FEATURES.sub("", token) if "##" in token else token
        elif len(self.children) == self.child_starts.back():
            self.children.append(token)
        elif self.labels[top] in ("CODE", "ID") and isinstance(self.children[len(self.children) - 1], str):
            self.children.append(f"{self.children.pop()} {token}")
        else:
            raise InputError(
                f"the word {token!r} has no tag of its own under {self.labels[top]!r}; "
                "a token cannot hold a space, so join its parts with _",
                self.source, number,
            )
        return 0

    cdef int _close(self, Py_ssize_t number, list trees) except -1:
        if self.child_starts.empty():
            raise InputError("unbalanced brackets: a ')' closes nothing", self.source, number)
        cdef Py_ssize_t start = self.child_starts.back()
        self.child_starts.pop_back()
        cdef Tree node = make_tree(self.labels.pop() or "", tuple(self.children[start:]))
        del self.children[start:]
        if self.child_starts.empty():
            trees.append((node, self.first_line))
        elif not node.label and node.children:
            raise InputError("a bracket inside this tree has no label", self.source, self.first_line)
        else:
            self.children.append(node)
        return 0


def read_one(text):
    cdef list trees = []
    reader = BracketReader("<string>")
    for number, line in enumerate(text.split("\n"), 1):
        reader.feed(line, number, trees)
    reader.finish()
    if len(trees) != 1:
        raise InputError(f"expected one tree, found {len(trees)}", "<string>")
    return trees[0][0]
