"""The tree of folders, labels, clusters, collections and tags."""

from dataclasses import dataclass, field

from rich.style import Style
from rich.text import Text
from textual.binding import Binding
from textual.message import Message
from textual.widgets import Tree
from textual.widgets.tree import TreeNode

from browser.screen.drawing.cells import fit
from browser.screen.widgets.canvas import ink_of
from browser.text import printable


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


class Sources(Tree[Source]):
    DEFAULT_CSS = """
    Sources, Sources:focus {
        background: $background;
        background-tint: 0%;
        overflow-x: hidden;
        scrollbar-size-vertical: 1;
    }
    """
    # Space would fold a branch, but it is the play key everywhere.
    BINDINGS = [  # noqa: RUF012
        Binding("left", "fold"),
        Binding("right", "unfold"),
        Binding("space", "screen.do('track.play')"),
    ]

    @dataclass
    class Chosen(Message):
        source: Source
        entered: bool

    def __init__(self, id: str | None = None) -> None:
        super().__init__("", id=id)
        self.show_root = self.show_guides = self.auto_expand = False
        self.guide_depth = 2
        self.unfolded: set[str] = set()
        self._sources: tuple[Source, ...] = ()
        self._chosen_key = ""

    def show(self, sources: tuple[Source, ...]) -> None:
        """Replace the tree, with the same branches open and the cursor where it was."""
        if sources != self._sources:
            under_cursor = self.cursor_node.data if self.has_focus and self.cursor_node else None
            self._sources = sources
            with self.prevent(Tree.NodeHighlighted):
                self.clear()
                self._add(self.root, sources)
                self._put_cursor_on(under_cursor.key if under_cursor else self._chosen_key)

    def point_at(self, query: str) -> None:
        """Put the cursor on the source that is being browsed."""
        if query != self._chosen_key:
            self._chosen_key = query
            self._put_cursor_on(query)

    def render_label(self, node: TreeNode[Source], base_style: Style, style: Style) -> Text:
        if (source := node.data) is None:
            return Text()
        if source.children:
            icon = Text("▾ " if node.is_expanded else "▸ ", base_style + Style(meta={"toggle": True}))
        else:
            icon = Text(
                "● " if source.label else "  ",
                base_style + Style(color=ink_of(self).of_label(source.label).color),
            )
        count = "" if source.count is None else f" {source.count:,}"
        depth, above = 0, node.parent
        while above and not above.is_root:
            depth, above = depth + 1, above.parent
        room = self.size.width - 1 - depth * self.guide_depth - len(icon) - len(count)
        title = Text(fit(source.title, max(room, 4)), style + Style(bold=source.query is None or None))
        return Text.assemble(icon, title, (count, style + Style(dim=not style.bgcolor)))

    def action_fold(self) -> None:
        if (node := self.cursor_node) and node.is_expanded and node.children:
            node.collapse()
        elif node and node.parent and not node.parent.is_root:
            self.move_cursor(node.parent)

    def action_unfold(self) -> None:
        if self.cursor_node and self.cursor_node.allow_expand:
            self.cursor_node.expand()

    def on_tree_node_expanded(self, event: Tree.NodeExpanded[Source]) -> None:
        # A branch is built when it first opens: a large library has thousands of folders.
        if source := event.node.data:
            self.unfolded.add(source.key)
            if not event.node.children:
                self._add(event.node, source.children)

    def on_tree_node_collapsed(self, event: Tree.NodeCollapsed[Source]) -> None:
        if event.node.data:
            self.unfolded.discard(event.node.data.key)

    def on_tree_node_highlighted(self, event: Tree.NodeHighlighted[Source]) -> None:
        source = event.node.data
        if self.has_focus and source and source.query is not None and source.key != self._chosen_key:
            self._chosen_key = source.key
            self.post_message(self.Chosen(source, entered=False))

    def on_tree_node_selected(self, event: Tree.NodeSelected[Source]) -> None:
        if (source := event.node.data) and source.query is None:
            event.node.toggle()
        elif source:
            self._chosen_key = source.key
            self.post_message(self.Chosen(source, entered=True))

    def _add(self, parent: TreeNode[Source], sources: tuple[Source, ...]) -> None:
        for source in sources:
            unfolded = source.key in self.unfolded
            node = parent.add(
                Text(printable(source.title)), source, expand=unfolded, allow_expand=bool(source.children)
            )
            if unfolded:
                self._add(node, source.children)

    def _put_cursor_on(self, key: str) -> None:
        for number in range(self.last_line + 1):
            if (node := self.get_node_at_line(number)) and node.data and node.data.key == key:
                with self.prevent(Tree.NodeHighlighted):
                    self.cursor_line = number
                return
