"""How soon the commands that scripts call answer, on the demo's library.

    python -m benchmarks.commands

Times are of the CPU, children included, which Windows does not report.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.scoring import parser_of

HITCRATE = ["-m", "browser.cli"]
BASELINE = ["-c", "import numpy, soundfile"]
REPEATS = 5


def cpu_seconds(home: Path, *arguments: object) -> float:
    before, environment = os.times(), os.environ | {"HITCRATE_HOME": str(home)}
    subprocess.run([sys.executable, *map(str, arguments)], env=environment, capture_output=True, check=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def measure(home: Path) -> None:
    baseline_s = min(cpu_seconds(home, *BASELINE) for _ in range(REPEATS))
    cpu_seconds(home, *HITCRATE, "demo")
    library, pack = home / "demo/library", home / "demo/Demo Pack"

    def report(what: str, seconds: float) -> None:
        print(f"{what:28} {seconds:6.2f} s {seconds / baseline_s:6.1f} × the baseline", flush=True)

    report("importing numpy, soundfile", baseline_s)
    calls = {
        "list": "kick",
        "search": "dark pad",
        "similar": pack / "Drums/Kicks/Kick Deep.wav",
        "identify": pack / "Loops/Dusty Break 92 BPM.wav",
    }
    for verb, argument in calls.items():
        report(verb, min(cpu_seconds(library, *HITCRATE, verb, argument) for _ in range(REPEATS)))


if __name__ == "__main__":
    parser_of(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as work:
        measure(Path(work))
