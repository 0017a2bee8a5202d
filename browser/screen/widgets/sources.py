"""The tree of folders, labels, clusters, collections and tags."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from rich.style import Style
from textual import events
from textual.strip import Strip

from browser.screen.drawing.cells import fit, fit_line, line
from browser.screen.drawing.ink import Ink, overlaid
from browser.screen.keys import bindings
from browser.screen.widgets.canvas import request
from browser.screen.widgets.rows import Rows

_INDENT_COLUMNS = 2
_DEEPEST_INDENT = 5


@dataclass(frozen=True)
class Source:
    """A part of the library, which `query` selects. A heading has no query."""

    title: str
    query: str | None = None
    count: int | None = None
    label: str | None = None
    children: tuple["Source", ...] = field(default=(), repr=False)

    @property
    def key(self) -> str:
        return self.title if self.query is None else self.query


class Sources(Rows):
    BINDINGS = bindings("cursor.left", "cursor.right", "cursor.choose")

    def __init__(self, id: str) -> None:
        super().__init__(id)
        self.unfolded: set[str] = set()
        self._sources: tuple[Source, ...] = ()
        self._branches: list[tuple[Source, int]] = []  # those that show, each with its depth
        self._cursor_key = ""

    @property
    def row_count(self) -> int:
        return len(self._branches)

    def show(self, sources: tuple[Source, ...]) -> None:
        """Replace the tree, with the same branches open and the cursor on the same source."""
        self._sources = sources
        self._branches = list(self._flattened(sources, 0))
        keys = [source.key for source, _ in self._branches]
        self.rows_changed(keys.index(self._cursor_key) if self._cursor_key in keys else 0)

    def point_at(self, query: str) -> None:
        self._cursor_key = query
        self.show(self._sources)
        self.place_cursor(self.cursor)

    def draw_row(self, index: int, width: int, ink: Ink, cursor: Style | None) -> Strip:
        source, depth = self._branches[index]
        sign = (
            ("▾" if source.key in self.unfolded else "▸") if source.children else "●" if source.label else " "
        )
        lead, count = f"{' ' * _indent(depth)}{sign} ", "" if source.count is None else f" {source.count:,}"
        title = fit(source.title, max(0, width - len(lead) - len(count)))
        cells = [
            (lead, ink.of_label(source.label)),
            (title, ink.strong if source.query is None else ink.text),
            (count, ink.muted),
        ]
        strip = line(*((text, overlaid(style, cursor or Style.null())) for text, style in cells))
        return fit_line(strip, width, ink.text)

    def cursor_moved(self) -> None:
        source = self._current
        self._cursor_key = source.key
        if source.query is not None:
            request(self, "browse.open_source", source)

    def row_clicked(self, index: int, column: int, event: events.Click) -> None:
        source, depth = self._branches[index]
        self.place_cursor(index)
        self.cursor_moved()
        if source.query is None or column <= _indent(depth) + 1 or event.chain > 1:
            self._unfold(source.key not in self.unfolded)

    def action_cursor_choose(self) -> None:
        if self._current.query is None:
            self._unfold(self._current.key not in self.unfolded)
        else:
            request(self, "browse.open_source", self._current)
            request(self, "view.focus_samples")

    def action_cursor_step(self, right: int, down: int) -> None:
        """Left folds the branch, or goes up to the one that holds it."""
        if down:
            self.move_to(self.cursor + down)
        elif right > 0 or self._current.key in self.unfolded:
            self._unfold(right > 0)
        else:
            depths = [depth for _, depth in self._branches[: self.cursor + 1]]
            above = [row for row, depth in enumerate(depths) if depth < depths[-1]]
            self.move_to(above[-1] if above else self.cursor)

    @property
    def _current(self) -> Source:
        return self._branches[self.cursor][0] if self._branches else Source("")

    def _unfold(self, unfolded: bool) -> None:
        if unfolded and self._current.children:
            self.unfolded.add(self._current.key)
        else:
            self.unfolded.discard(self._current.key)
        self.show(self._sources)

    def _flattened(self, sources: tuple[Source, ...], depth: int) -> Iterator[tuple[Source, int]]:
        for source in sources:
            yield source, depth
            if source.key in self.unfolded:
                yield from self._flattened(source.children, depth + 1)


def _indent(depth: int) -> int:
    return min(depth, _DEEPEST_INDENT) * _INDENT_COLUMNS
