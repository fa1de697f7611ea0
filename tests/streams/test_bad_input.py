"""With `--skip-bad`, what cannot be read gets its line of output, and all else is as it would have been."""

import json
import random

import pytest
from in_process import kparse

from kparse.io import textfiles
from kparse.io.textfiles import BadInput, lines_or_bad, read_blocks_or_bad

GOOD = {
    "tokens": b"Dogs bark .\n",
    "text": b"Dogs bark.\n",
    "lines": b"Dogs bark.\n",
    "tagged": b"Dogs/NNS bark/VBP\n",
    "tags": b"NNS VBP\n",
    "trees": b"(S (NNS Dogs)\n  (VBP bark))\n",
    "brackets": b"(NP Dogs) bark\n",
}
CASES = [
    (kind, good, good[:8] + fault + good[8:])
    for kind, good in GOOD.items()
    for fault in (b"\xff", b"\0")
    if kind != "tags"
] + [
    ("tags", GOOD["tags"], b"N\xffS\n"),
    ("trees", GOOD["trees"], b"(S (NNS Dogs)\n"),
    ("brackets", GOOD["brackets"], b"(NP Dogs bark\n"),
    ("brackets", GOOD["brackets"], b"(A (B (C (D (E (F (G (H (I Dogs))))))))) bark\n"),
    ("tagged", b"Dogs\tNNS\nbark\tVBP\n\n", b"a DT\nNew York NNP\nb\xff NN\nc NN\n\n"),
]


@pytest.mark.parametrize(("kind", "good", "bad"), CASES, ids=range(len(CASES)))
def test_every_kind_goes_on(model_file, tmp_path, kind, good, bad):
    (tmp_path / "input").write_bytes(content := good + bad + good + bad)
    command = "parse", model_file(), tmp_path / "input", "--input", kind, "--format", "jsonl"
    assert "input:" in kparse(*command, code=1).stderr
    result = kparse(*command, "--skip-bad")
    first, skipped, third, last = map(json.loads, result.stdout.splitlines())
    assert (skipped["status"], skipped["log_prob"], last["status"]) == ("bad-input", None, "bad-input")
    assert first["status"] != "bad-input" and third["tree"] == first["tree"]
    assert good.count(b"\n") < skipped["line"] <= (good + bad).count(b"\n")
    assert f"input:{skipped['line']}: " in result.stderr and "kparse: 2 " in result.stderr
    if kind in ("text", "lines"):
        assert third["offsets"][0][0] == content.decode(errors="replace").index("Dogs bark", 1)


@pytest.mark.parametrize("fault", [b"\xff", b"\0"])
def test_commands_that_read_treebanks_skip_a_tree_with_a_fault(fault, model_file, tmp_path):
    sound, damaged = (
        "(S (NNS \ufffd)\n  (VBP bark))\n".encode(),
        b"(S (NNS Cats)\n  (VBP m" + fault + b"ew))\n",
    )
    (tmp_path / "trees").mkdir()
    for name in ("a.mrg", "b.mrg"):
        (tmp_path / "trees" / name).write_bytes(damaged + sound + damaged + GOOD["trees"])
    result = kparse("clean", tmp_path / "trees", "--skip-bad", "--format", "tokens")
    assert result.stdout == "\ufffd bark\nDogs bark\n" * 2
    assert all(part in result.stderr for part in ("a.mrg:2: ", "b.mrg:6: ", "skipped 4 bad trees"))
    assert (
        "from 4 trees" in kparse("train", tmp_path / "trees", "--skip-bad", "-o", tmp_path / "model").stderr
    )
    assert "a.mrg:2: " in kparse("clean", tmp_path / "trees", code=1).stderr
    arguments = tmp_path / "trees" / "a.mrg", "--input", "trees", "--skip-bad", "--format", "jsonl"
    rows = kparse("parse", model_file(), *arguments).stdout.splitlines()
    assert ["bad-input" in row for row in rows] == [True, False, True, False]


def test_other_formats_and_commands_keep_in_step(model_file, tmp_path):
    (file := tmp_path / "input").write_bytes(b"Dogs bark\n\xff\nDogs bark\n")
    (blank := tmp_path / "blank").write_bytes(b"Dogs bark\n\nDogs bark\n")
    for command in (
        ["parse", model_file()],
        ["parse", model_file(), "--format", "conllu"],
        ["score", model_file()],
        ["grep", "NP", "--model", model_file(), "--input", "lines"],
    ):
        result = kparse(*command, file, "--skip-bad")
        assert result.stdout == kparse(*command, blank).stdout != ""
        assert "skipped" in result.stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_bad_lines_are_found_wherever_a_read_ends(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr(textfiles, "_READ_SIZE", 7)
    monkeypatch.setattr(textfiles, "MAX_LINE_LENGTH", 30)
    draw = random.Random(2)
    for _ in range(100):
        lines = draw.choices(["", "é a", "b\0", "\udc00c", "d" * 500, "😀\ufffd"], k=6)
        lines.append("z" * draw.choice([1, 500]))
        (tmp_path / "input").write_bytes("\r\n".join(lines).encode(encoding, "surrogatepass"))
        found = lines_or_bad(read_blocks_or_bad(tmp_path / "input", encoding, skip_bad=True))
        wanted = [
            at if line[:1] in ("b", "\udc00") or len(line) > 30 else line for at, line in enumerate(lines, 1)
        ]
        assert [line.error.line if isinstance(line, BadInput) else line for line in found] == wanted
