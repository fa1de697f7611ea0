"""The command in odd surroundings: closed or crossed streams, and an early Ctrl-C."""

import os
import signal
import subprocess
import sys
from functools import partial

import pytest
from conftest import COMMAND

import kparse
from kparse.data import SAMPLE


@pytest.mark.parametrize(
    "command",
    [
        "parse MODEL a",
        "parse MODEL link --input text",
        "score MODEL",
        "clean a",
        "evalb a a",
        "dict build a -o d",
    ],
)
def test_an_input_that_is_standard_output_is_refused(model_file, tmp_path, command):
    path, text = tmp_path / "a", "(S (NN dog))\n"
    path.write_text(text)
    os.link(path, tmp_path / "link")
    arguments = [model_file() if word == "MODEL" else word for word in command.split()]
    with path.open() as stdin, path.open("a") as stdout:
        streams = {"stdin": stdin, "stdout": stdout, "stderr": subprocess.PIPE}
        result = subprocess.run([*COMMAND, *arguments], cwd=tmp_path, timeout=60, check=False, **streams)
    assert result.returncode == 1 and b"both an input and standard output" in result.stderr
    assert path.read_text() == text


def test_a_closed_stream_is_an_error_only_if_it_is_needed(run, model_file, tmp_path):
    def closed(descriptor, *arguments, **options):
        return run(*arguments, preexec_fn=partial(os.close, descriptor), **options)

    (tmp_path / "a").write_text("Dogs bark.\n")
    parse = "parse", model_file(), "a"
    expected = run(*parse)
    assert expected.stderr and closed(2, *parse).stdout == closed(0, *parse).stdout == expected.stdout
    assert not closed(2, "info", "missing", code=1).stdout
    assert closed(0, *parse[:2], code=1).stderr == "kparse: error: standard input is closed; name a file\n"
    for command in parse, ["--version"]:
        assert closed(1, *command, code=1).stderr.endswith("kparse: error: standard output is closed\n")
    closed(1, "train", SAMPLE, "-s", "k2", "-o", "k2.kp")
    assert kparse.load(tmp_path / "k2.kp").scheme == "k2"


# NumPy's compiled code imports datetime, and turns any failure of that into an ImportError.
@pytest.mark.parametrize("module", ["click", "datetime"])
def test_ctrl_c_during_an_import_is_one_line(model_file, module):
    script = (
        "import signal, sys; from kparse.cli import main\n"
        "def interrupt(event, details):\n"
        f"    if event == 'import' and details[0] == {module!r}: signal.raise_signal(signal.SIGINT)\n"
        "sys.addaudithook(interrupt); main()"
    )
    result = subprocess.run(
        [sys.executable, "-c", script, "parse", model_file()],
        input="",
        capture_output=True,
        text=True,
        check=False,
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
    )
    assert (result.returncode, result.stderr) == (130, "kparse: interrupted\n")


def test_help_starts_with_the_ready_model(run):
    text = run("--help").stdout
    assert text.index("kparse parse english --input text") < text.index("demo")


@pytest.mark.parametrize("arguments", [["info", "model.kp"], ["--help"]])
def test_garbage_is_collected_again_after_start_up(arguments, sample_model, tmp_path):
    sample_model().save(tmp_path / "model.kp")
    program = (
        "import atexit, gc, sys; from kparse.cli import main\n"
        "report = lambda: print('collecting', gc.isenabled(), file=sys.stderr)\n"
        "sys.addaudithook(lambda event, path: event == 'open' and str(path[0]) == 'model.kp' and report())\n"
        "atexit.register(report); main()"
    )
    result = subprocess.run(
        [sys.executable, "-c", program, *arguments], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert set(result.stderr.splitlines()) == {"collecting True"}
