import re

import pytest

from kparse import InputError
from kparse.io.textfiles import read_lines


def hint(tmp_path, words, encoding):
    trees = "(S (N tea))\n" * 40 + "".join(f"(S (N {word}))\n" for word in words.split())
    (tmp_path / "trees").write_bytes(trees.encode(encoding))
    with pytest.raises(InputError, match="trees:41: not valid utf-8") as caught:
        list(read_lines(tmp_path / "trees"))
    return str(caught.value)


@pytest.mark.parametrize("repeats", [1, 30])
@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", "чаша"),
        ("cp1251", "Он пьёт"),
        ("cp932", "お茶"),
        ("cp932", "猫 が"),
        ("cp1252", "café über"),
        ("cp1252", "’s à"),
        ("gb18030", "我们 喜欢 喝茶"),
    ],
)
def test_the_first_encoding_suggested_is_right(tmp_path, encoding, words, repeats):
    message = hint(tmp_path, f"{words} " * repeats, encoding)
    name, sample = re.search(r"perhaps --encoding (\w+) \(for '(.*?)'\)", message).groups()
    assert name == encoding and sample in words.split()
    assert repeats > 1 or ("gb18030" in message) == (encoding == "gb18030")


def test_no_encoding_is_suggested_without_grounds(tmp_path):
    assert hint(tmp_path, "Чай", "cp866").endswith("with --encoding NAME")


def test_a_stray_byte_in_utf_8_is_not_taken_for_a_code_page(tmp_path):
    (tmp_path / "words").write_bytes("Zoë\nüber\n".encode() + b"caf\xe9\n")
    with pytest.raises(InputError, match=r"words:3: not valid utf-8 in caf\\xe9, though other words are"):
        list(read_lines(tmp_path / "words"))
