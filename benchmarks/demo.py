"""The demo's first run, with no kernel compiled, beside that of another version.

    python -m benchmarks.demo [CLONE]

CLONE holds the other version. They take turns in a real pseudo-terminal, so this needs Linux or macOS.
"""

import os
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.scoring import parser_of
from benchmarks.terminal import Terminal

RUNS = 5
STAGES = ("samples are listed", "the song is marked", "its samples are found")


def seconds_to_each_stage(clone: Path) -> list[float]:
    with tempfile.TemporaryDirectory() as home:
        os.environ["NUMBA_CACHE_DIR"] = str(Path(home, "kernels"))
        with Terminal([sys.executable, "-m", "browser.cli", "demo"], Path(home), clone) as terminal:
            listed_ms = terminal.until("Length").ms
            marked_ms = terminal.until("finding your samples").ms
            return [ms / 1000 for ms in (listed_ms, marked_ms, terminal.until_gone("finding your samples"))]


def main() -> None:
    parser = parser_of(__doc__)
    parser.add_argument("clone", nargs="*", type=Path)
    clones = [Path(__file__).parents[1], *parser.parse_args().clone]
    runs = [[seconds_to_each_stage(clone) for clone in clones] for _ in range(RUNS)]
    for stage, name in enumerate(STAGES):
        ours, *others = (median(run[number][stage] for run in runs) for number in range(len(clones)))
        print(f"{name:24}{ours:5.1f} s", *(f"  {ours / other:.2f} of {other:.1f} s" for other in others))


if __name__ == "__main__":
    main()
