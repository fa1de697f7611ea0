"""What the benchmarks share."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

KPARSE = [sys.executable, "-m", "kparse"]

# A child's peak memory starts at its parent's, so a small process stands between.
_LAUNCHER = """
import json, os, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
unit = 1e6 if sys.platform == "darwin" else 1e3
costs = time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / unit
json.dump(costs, open(sys.argv[1], "w"))
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Run(NamedTuple):
    wall: float  # seconds
    cpu: float
    megabytes: float  # at the peak
    output: str


def measure(command, text="", keep_output=True):
    """Run a command on some input."""
    with tempfile.TemporaryDirectory() as folder:
        given, costs, output = (Path(folder, name) for name in ("input", "costs", "output"))
        given.write_text(text, encoding="utf-8")
        with given.open() as stdin, open(output if keep_output else "/dev/null", "w") as stdout:
            launch = [sys.executable, "-S", "-c", _LAUNCHER, costs, *map(str, command)]
            done = subprocess.run(
                launch, stdin=stdin, stdout=stdout, stderr=subprocess.PIPE, text=True, check=False
            )
        if done.returncode:
            raise RuntimeError(f"{command[0]} failed: {done.stderr[-2000:]}")
        return Run(*json.loads(costs.read_text()), output.read_text(encoding="utf-8") if keep_output else "")


def find_craft(given):
    root = Path(__file__).resolve().parents[1]
    places = (
        [Path(given)] if given else [Path("craft"), root / "craft", root.parent / "shared" / "data" / "craft"]
    )
    return next((place for place in places if (place / "train").is_dir()), None)


def model_path(folder, scheme):
    return Path(folder, scheme.replace("/", "+") + ".kp")


def lines(sentences):
    return "".join(" ".join(tokens) + "\n" for tokens in sentences)


def slope(points):
    """The exponent of the power law that fits (x, y) points."""
    import numpy as np

    return float(np.polyfit(*np.log(points).T, 1)[0])
