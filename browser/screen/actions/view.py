"""Which panes show, where the focus is, and the help."""

from dataclasses import dataclass

from textual.message import Message
from textual.screen import Screen

from browser.config.storage import config_path
from browser.screen.actions.group import Group
from browser.screen.dialogs.choose import Choice
from browser.screen.dialogs.dialog import Report
from browser.screen.help import help_columns
from browser.screen.widgets.welcome import Welcome


class CentreChanged(Message):
    """Another of list, map, kit and welcome is in the middle."""


@dataclass
class ViewActions(Group):
    screen: Screen[None]

    @property
    def is_welcoming(self) -> bool:
        return self.screen.has_class("-empty")

    async def help(self) -> None:
        app, config = self.session.app, config_path(self.library.home)
        columns = help_columns(self.session.keymap, config, app.size.width, self.panes.track.has_focus)
        await self.session.ask(Report("Help", *columns))

    def palette(self) -> None:
        self.session.app.action_command_palette()

    def search(self) -> None:
        self.screen.remove_class("-enlarged")
        self.screen.set_focus(self.panes.search)
        self.panes.search.action_end()

    def stop(self) -> None:
        """Leave the search; or fall silent, and let go of what is selected where the focus is."""
        if self.panes.search.has_focus:
            self.focus_samples()
            return
        self.transport.stop_audition()
        if self.panes.track.has_focus and self.session.track:
            self.session.track.marker = self.session.track.region = None
            self.panes.track.redraw()
        elif self.panes.list.selected or self.panes.similar.selected:
            self.panes.list.clear_selection()
            self.panes.similar.clear_selection()

    def toggle_centre(self, name: str) -> None:
        self.show_centre("list" if self.saved.centre == name else name)

    def sources(self) -> None:
        screen, tree = self.screen, self.panes.sources
        show = not tree.display
        # A narrow screen has no room to keep the tree, so there it is only called up for a moment.
        if not screen.has_class("-narrow"):
            self.saved.sources_hidden = not show
        screen.set_class(show, "-sources").set_class(not show, "-no-sources").remove_class("-enlarged")
        (tree if show else self.panes.in_centre).focus()

    def track(self) -> None:
        self.need_track()
        if self.panes.track.has_focus:
            self.focus_samples()
        else:
            self.panes.track.focus()

    def enlarge(self) -> None:
        self.need_track()
        self.screen.toggle_class("-enlarged")
        self.panes.track.focus()

    def cancel(self) -> None:
        if job := self.jobs.foremost:
            job.cancelled = True

    async def theme(self) -> None:
        app = self.session.app
        name = app.theme
        choices = [
            Choice(each, each, "dark" if palette.dark else "light") for each, palette in app.palettes.items()
        ]
        try:
            name = await self.ask_choice("Theme", choices, current=name, preview=app.use_theme)
        finally:
            app.use_theme(name)
        await self.session.save_setting(("theme",), name)

    def quit(self) -> None:
        self.session.app.exit()

    def focus_samples(self) -> None:
        screen = self.screen
        screen.remove_class("-enlarged", "-sources")
        centre = self.panes.in_centre
        screen.set_focus(centre.query_one("Options") if isinstance(centre, Welcome) else centre)

    def show_centre(self, name: str, focus: bool = True) -> None:
        """Show the "list", the "map" or the "kit"."""
        self.saved.centre = name if name in ("map", "kit") else "list"
        if self.is_welcoming:
            return
        for pane in (self.panes.list, self.panes.map, self.panes.pads):
            pane.display = pane.id == self.saved.centre
        if focus:
            self.focus_samples()
        self.screen.post_message(CentreChanged())

    async def show_welcome(self, empty: bool) -> None:
        screen = self.screen
        if empty == self.is_welcoming:
            return
        had_focus = self.panes.centre.has_focus_within or screen.focused is None
        screen.set_class(empty, "-empty")
        if empty:
            self.panes.list.display = self.panes.map.display = self.panes.pads.display = False
            await self.panes.centre.mount(Welcome())
            self.screen.post_message(CentreChanged())
            if had_focus:
                self.focus_samples()
        else:
            await self.panes.centre.remove_children(Welcome)
            self.show_centre("list", had_focus)

    def show_track_pane(self, show: bool, focus: bool = False) -> None:
        had_focus = self.panes.track.has_focus
        self.panes.track.display = show
        if focus:
            self.screen.set_focus(self.panes.track)
        elif had_focus and not show:
            self.focus_samples()
