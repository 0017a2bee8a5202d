"""How quickly the screen answers on a large library, beside an empty Textual app.

    python -m benchmarks.screen HOME

Both programs run in a real pseudo-terminal, so this needs Linux or macOS. A time runs from the start or the
key press until the expected text arrives. HOME is copied first, and stays as it is.
"""

import shutil
import sys
import tempfile
from pathlib import Path
from statistics import mean, median

from benchmarks.scoring import parser_of
from benchmarks.terminal import COLUMNS, ROWS, Terminal, Timing
from browser.text import counted
from index.library import Library
from index.query.ranking import rank
from index.query.search import search
from index.samples import samples_by_id

TITLE_COLUMNS = 50
STARTS = 5
QUERIES = ("kick", "snare", "label:hat", "len:..0.5")
SORTED_BY = ("Length", "BPM", "Key")
DOWN, PAGE_DOWN, RIGHT, LEFT = "\x1b[B", "\x1b[6~", "\x1b[C", "\x1b[D"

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
    parser = parser_of(__doc__)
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
