"""How soon the demo is ready, and how soon the commands that scripts call answer on its library.

    python -m benchmarks.commands [--cold]

`--cold` starts without compiled kernels, as after an install. Times are of the CPU, children included,
which Windows does not report.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

HITCRATE = ["-m", "browser.cli"]
BASELINE = ["-c", "import numpy, soundfile"]
SYNTHESISE = ["-c", "from browser.demo.prepare import make_demo; make_demo()"]
REPEATS = 5


def cpu_seconds(home: Path, *arguments: object) -> float:
    before, environment = os.times(), os.environ | {"HITCRATE_HOME": str(home)}
    subprocess.run([sys.executable, *map(str, arguments)], env=environment, capture_output=True, check=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def measure(home: Path) -> None:
    baseline_s = min(cpu_seconds(home, *BASELINE) for _ in range(REPEATS))
    library, pack, song = (home / "demo" / name for name in ("library", "Demo Pack", "Night Bus.flac"))

    def report(what: str, seconds: float) -> None:
        print(f"{what:28} {seconds:6.2f} s {seconds / baseline_s:6.1f} × the baseline", flush=True)

    report("importing numpy, soundfile", baseline_s)
    report("demo: until its screen opens", cpu_seconds(home, *SYNTHESISE))
    report("demo: indexing the pack", cpu_seconds(library, *HITCRATE, "index", pack))
    report(
        "demo: marking the song",
        cpu_seconds(library, *HITCRATE, "markers", song, "--kind", "part,hit,event,onset"),
    )
    report("demo: finding its samples", cpu_seconds(library, *HITCRATE, "markers", song, "--kind", "match"))
    calls = {
        "list": "kick",
        "search": "dark pad",
        "similar": pack / "Drums/Kicks/Kick Deep.wav",
        "identify": pack / "Loops/Dusty Break 92 BPM.wav",
    }
    for verb, argument in calls.items():
        report(verb, min(cpu_seconds(library, *HITCRATE, verb, argument) for _ in range(REPEATS)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cold", action="store_true")
    with tempfile.TemporaryDirectory() as work:
        if parser.parse_args().cold:
            os.environ["NUMBA_CACHE_DIR"] = str(Path(work, "kernels"))
        measure(Path(work))
