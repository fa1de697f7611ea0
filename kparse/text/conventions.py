"""How a treebank splits text into tokens, as its words show.

Ready-made tokenisers have fixed conventions, and treebanks differ: CRAFT splits `wild-type` and the Penn
Treebank does not.
"""

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

_NEVER_INSIDE = set('()[]{}<>,;"“”!?…—')
_USUALLY_INSIDE = set("-/.'’_&")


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
