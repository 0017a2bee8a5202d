"""How quickly the screen answers on a large library, beside an empty Textual app.

    python -m benchmarks.screen HOME

Both programs run in a real pseudo-terminal, so this needs Linux or macOS. A time runs from the start or the
key press until the expected text arrives. HOME is copied first, and stays as it is.
"""

import argparse
import fcntl
import os
import pty
import select
import shutil
import struct
import subprocess
import sys
import tempfile
import termios
import time
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

import psutil

from browser.text import counted
from index.library import Library
from index.query.ranking import rank
from index.query.search import search
from index.samples import samples_by_id

COLUMNS, ROWS = 200, 60
TITLE_COLUMNS = 50
STARTS = 5
PATIENCE_S = 120
QUERIES = ("kick", "snare", "label:hat", "len:..0.5")
SORTED_BY = ("Length", "BPM", "Key")
DOWN, PAGE_DOWN, RIGHT, LEFT = "\x1b[B", "\x1b[6~", "\x1b[C", "\x1b[D"
# The screen is at rest once it uses less of a core than this.
IDLE_SHARE = 0.2

EMPTY_APP = """
from textual.app import App
from textual.widgets import Static

class Empty(App):
    def compose(self):
        yield Static("ready")

    def on_key(self, event):
        self.query_one(Static).update(f"pressed {event.key}")

Empty().run()
"""


class Timing(NamedTuple):
    """On a busy machine only `cpu_ms` means much. The system counts it in steps of about 10 ms."""

    ms: float
    cpu_ms: float


class Terminal:
    """A program in a pseudo-terminal."""

    def __init__(self, command: list[str], home: Path) -> None:
        self._master, slave = pty.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("HHHH", ROWS, COLUMNS, 0, 0))
        environment = {
            **os.environ,
            "HITCRATE_HOME": str(home),
            "TERM": "xterm-256color",
            "COLORTERM": "truecolor",
        }
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed program has its bytecode
        self._since, self._cpu_since_ms = time.perf_counter(), 0.0
        self._popen = subprocess.Popen(command, stdin=slave, stdout=slave, stderr=slave, env=environment)
        os.close(slave)
        self.process = psutil.Process(self._popen.pid)
        self.peak_bytes = 0

    def __enter__(self) -> "Terminal":
        return self

    def __exit__(self, *_: object) -> None:
        os.write(self._master, b"\x11")  # ctrl+q
        while self._popen.poll() is None:
            self._read(0.05)
        os.close(self._master)

    def press(self, keys: str, expected: str) -> Timing:
        self.drain(0.1)
        self._since, self._cpu_since_ms = time.perf_counter(), self.cpu_ms()
        os.write(self._master, keys.encode())
        return self.until(expected)

    def until(self, expected: str) -> Timing:
        seen = b""
        while expected.encode() not in seen:
            if time.perf_counter() - self._since > PATIENCE_S or self._popen.poll() is not None:
                raise RuntimeError(f"{expected!r} never appeared")
            seen += self._read(0.1)
        return Timing((time.perf_counter() - self._since) * 1000, self.cpu_ms() - self._cpu_since_ms)

    def drain(self, seconds: float) -> None:
        end = time.perf_counter() + seconds
        while time.perf_counter() < end:
            self._read(0.01)
            self.peak_bytes = max(self.peak_bytes, self.process.memory_info().rss)

    def settle(self) -> None:
        """Until the program and its children, which scan and play, are at rest."""
        for _ in range(PATIENCE_S):
            before = self._family_cpu_ms()
            self.drain(1)
            if self._family_cpu_ms() - before < 1000 * IDLE_SHARE:
                return
        raise RuntimeError("the program never came to rest")

    def cpu_ms(self) -> float:
        times = self.process.cpu_times()
        return (times.user + times.system) * 1000

    def _family_cpu_ms(self) -> float:
        return self.cpu_ms() + sum(sum(child.cpu_times()[:2]) for child in self.process.children()) * 1000

    def _read(self, patience_s: float) -> bytes:
        try:
            return (
                os.read(self._master, 1 << 16)
                if select.select([self._master], [], [], patience_s)[0]
                else b""
            )
        except OSError:  # the program has closed its end
            return b""


def report(times: dict[str, list[Timing]]) -> None:
    """The ratios are to the first row, which is the empty app's."""
    base = next(iter(times.values()))
    base_ms = median(run.ms for run in base)
    for name, runs in times.items():
        ms, slowest_ms = median(run.ms for run in runs), max(run.ms for run in runs)
        cpu_ms = mean(run.cpu_ms for run in runs)
        print(
            f"{name:32}{ms:7.0f} ms {ms / base_ms:6.2f}x  slowest {slowest_ms:5.0f} ms  CPU {cpu_ms:5.0f} ms"
        )


def compare_starts(screen: list[str], empty: list[str], home: Path) -> None:
    with Terminal(screen, home) as terminal:
        terminal.until("Length")  # the first start writes bytecode
    times: dict[str, list[Timing]] = {"empty app": [], "first screen, with rows": []}
    for _ in range(STARTS):
        for name, command, expected in zip(times, (empty, screen), ("ready", "Length"), strict=True):
            with Terminal(command, home) as terminal:
                times[name].append(terminal.until(expected))
    report(times)


def time_search(terminal: Terminal, library: Library) -> list[Timing]:
    """Only keys that change the number of results show when they have been answered."""
    times, shown = [], len(search(library, ""))
    terminal.press("/", "to the list")
    for query in QUERIES:
        for typed in [*(query[: end + 1] for end in range(len(query))), ""]:
            found = len(rank(library, typed, lenient=True).ids)
            key = typed[-1] if typed else "\x15"  # ctrl+u
            if found != shown:
                times.append(terminal.press(key, f" {counted(found, 'sample')} "))
            else:
                terminal.press(key, "")
            shown = found
    terminal.press("\r", "similar")
    return times


def time_sorting(terminal: Terminal) -> dict[str, list[Timing]]:
    """Each order for the first time, and then reversed. The key that sorts also closes the dialog."""
    opening, sorting = [], []
    for heading in SORTED_BY:
        for arrow in "↑↓":
            opening.append(terminal.press("S", "Sort by"))
            terminal.press(heading, heading)
            terminal.drain(0.2)
            sorting.append(terminal.press("\r", heading + arrow))
    return {"opening a dialog": opening, "sorting": sorting}


def time_keys(screen: list[str], empty: list[str], home: Path) -> None:
    with Terminal(empty, home) as terminal:
        terminal.until("ready")
        times = {"key in the empty app": [terminal.press(key, f"pressed {key}") for key in "abcdefghij"]}
    with Terminal(screen, home) as terminal, Library.open(home) as library:
        terminal.until("Length")
        # The details' title is the one place that shows a whole file name, and no message covers it.
        titles = [
            sample.path.name[:TITLE_COLUMNS] for sample in samples_by_id(library, search(library, "")[1:51])
        ]
        times["cursor key, while starting"] = [terminal.press(DOWN, title) for title in titles[:30]]
        terminal.settle()
        times["cursor key"] = [terminal.press(DOWN, title) for title in titles[30:]]
        # The heading is drawn again whenever the rows below it move.
        times["page key"] = [terminal.press(PAGE_DOWN, "Length") for _ in range(10)]
        times["cursor key that scrolls"] = [terminal.press(DOWN, "Length") for _ in range(20)]
        times["search key"] = time_search(terminal, library)
        times |= time_sorting(terminal)
        times["shuffling"] = [terminal.press("z", "Length") for _ in range(5)]
        times["opening the map"] = [terminal.press("m", "◉")]
        terminal.settle()
        times["step on the map"] = [terminal.press(key, "◉") for key in [RIGHT, LEFT] * 10]
        times["zoom of the map"] = [terminal.press(key, "◉") for key in "+++++-----"]
        terminal.settle()
        peak_bytes = terminal.peak_bytes
        children_bytes = sum(child.memory_info().rss for child in terminal.process.children(recursive=True))
    report(times)
    print(f"{'memory':32}{peak_bytes / 2**20:7.0f} MB, and {children_bytes / 2**20:.0f} MB in its children")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("home", type=Path, help="the folder that holds the library")
    source = parser.parse_args().home
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        for file in source.glob("library.sqlite*"):
            shutil.copy(file, home)
        with Library.open(home) as library:
            samples = counted(len(search(library, "")), "sample")
        print(f"{samples}, {COLUMNS}x{ROWS}: median and slowest time, mean CPU")
        screen, empty = [sys.executable, "-m", "browser.cli"], [sys.executable, "-c", EMPTY_APP]
        compare_starts(screen, empty, home)
        time_keys(screen, empty, home)


if __name__ == "__main__":
    main()
