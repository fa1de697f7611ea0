from collections import Counter
from random import Random

import pytest

from kparse.text.tokenizer import Tokenizer, learn_conventions

PENN = "a well-known up-to-date Inc. `` '' n't 's The the - AT&T"
SPLITTING = "wild - type - - knock - out / anti-mouse anti-rabbit \" °C n't"


def tokenizer(words):
    return Tokenizer(set(words.split()), learn_conventions(Counter(words.split())))


@pytest.mark.parametrize(
    ("words", "text", "expected"),
    [
        (
            PENN,
            "A far-off town's mayor can't pay $1,200.50!",
            ["A far-off town 's mayor ca n't pay $ 1,200.50 !"],
        ),
        (PENN, 'He said, "Go." She didn’t.', ["He said , `` Go . ''", "She did n't ."]),
        (
            PENN,
            "Dr. J. Smith left the U.S. in May... mRNA fell.",
            ["Dr. J. Smith left the U.S. in May ...", "mRNA fell ."],
        ),
        (
            PENN,
            "Ask Acme Inc. The rest (see http://x.org/a_b.) is R&D.",
            ["Ask Acme Inc.", "The rest ( see http://x.org/a_b . ) is R&D ."],
        ),
        (PENN, "A title\n \nIt wraps\nhere.", ["A title", "It wraps here ."]),
        (PENN, "cafe\u0301s नमस्ते", ["cafe\u0301s नमस्ते"]),
        (SPLITTING, 'Far-off "anti-goat" at 37°C and/or', ['Far - off " anti-goat " at 37 °C and / or']),
    ],
)
def test_tokens_follow_the_treebank(words, text, expected):
    assert [
        " ".join(token.word for token in tokens) for tokens in tokenizer(words).sentences(text)
    ] == expected


@pytest.mark.parametrize("seed", range(5))
def test_offsets_cover_the_text_however_it_arrives(seed):
    random = Random(seed)
    pieces = [
        "The",
        "dog",
        "n't",
        " ",
        " ",
        " ",
        ". ",
        "\n",
        "-",
        '"',
        "(",
        "3.5",
        "é\u0301",
        "_",
        "U.S.",
        "\u00a0",
    ]
    text = (
        "".join(random.choices(pieces + ["\n\n"] * (seed % 2), k=12_000)).replace(
            "\n\n", "\n" * (1 + seed % 2)
        )
        + "\n"
    )
    whole = list(tokenizer(PENN).sentences(text))
    assert "".join(text[token.start : token.end] for tokens in whole for token in tokens) == "".join(
        text.split()
    )
    assert [
        tokens for batch in tokenizer(PENN).stream(text.splitlines(keepends=True)) for tokens in batch
    ] == whole
