"""Which panes show, where the focus is, and the help."""

from browser.config.storage import config_path
from browser.screen.actions.group import ActionGroup
from browser.screen.dialogs.choose import Choice, Choose
from browser.screen.dialogs.report import Report
from browser.screen.help import help_columns
from browser.screen.widgets.welcome import Welcome


class ViewActions(ActionGroup):
    async def help(self) -> None:
        app, config = self.desk.app, config_path(self.library.home)
        columns = help_columns(app.keymap, config, app.size.width, self.panes.track.has_focus)
        await self.desk.ask(Report("Help", *columns))

    def palette(self) -> None:
        self.desk.app.action_command_palette()

    def search(self) -> None:
        self.desk.app.browser.remove_class("-enlarged")
        self.desk.app.browser.set_focus(self.panes.search)

    def stop(self) -> None:
        """Leave the search; or fall silent, and let go of what is selected where the focus is."""
        if self.panes.search.has_focus:
            self.focus_samples()
            return
        self.transport.stop_audition()
        if self.panes.track.has_focus and self.desk.track:
            self.desk.track.marker = None
            self.groups.track.select(None)
        elif self.panes.list.marked or self.panes.similar.marked:
            self.panes.list.clear_marks()
            self.panes.similar.clear_marks()

    def map(self) -> None:
        self.show_centre("list" if self.memory.centre == "map" else "map")

    def kit(self) -> None:
        self.show_centre("list" if self.memory.centre == "kit" else "kit")

    def sources(self) -> None:
        screen, tree = self.desk.app.browser, self.panes.sources
        show = not tree.display
        # A narrow screen has no room to keep the tree, so there it is only called up for a moment.
        if not screen.has_class("-narrow"):
            self.memory.sources_hidden = not show
        screen.set_class(show, "-sources").set_class(not show, "-no-sources").remove_class("-enlarged")
        (tree if show else self.panes.in_centre).focus()

    def track(self) -> None:
        self.desk.need_track()
        if self.panes.track.has_focus:
            self.focus_samples()
        else:
            self.panes.track.focus()

    def enlarge(self) -> None:
        self.desk.need_track()
        self.desk.app.browser.toggle_class("-enlarged")
        self.panes.track.focus()

    def cancel(self) -> None:
        if job := self.jobs.foremost:
            job.cancelled = True

    async def theme(self) -> None:
        app = self.desk.app
        name = app.theme
        choices = [
            Choice(each, each, "dark" if palette.dark else "light") for each, palette in app.palettes.items()
        ]
        try:
            name = await self.desk.ask(Choose("Theme", choices, current=name, preview=app.use_theme))
        finally:
            app.use_theme(name)
        await self.desk.save_setting(("theme",), name)

    def quit(self) -> None:
        self.desk.app.exit()

    def focus_samples(self) -> None:
        screen = self.desk.app.browser
        screen.remove_class("-enlarged", "-sources")
        centre = self.panes.in_centre
        screen.set_focus(centre.query_one("OptionList") if isinstance(centre, Welcome) else centre)

    def show_centre(self, name: str, focus: bool = True) -> None:
        """Show the "list", the "map" or the "kit"."""
        self.memory.centre = name if name in ("map", "kit") else "list"
        if self.desk.app.browser.has_class("-empty"):
            return
        for pane in (self.panes.list, self.panes.map, self.panes.pads):
            pane.display = pane.id == self.memory.centre
        if focus:
            self.focus_samples()
        self.groups.browse.show_title()
        self.groups.map.refresh()

    async def show_welcome(self, empty: bool) -> None:
        screen = self.desk.app.browser
        if empty == screen.has_class("-empty"):
            return
        had_focus = self.panes.centre.has_focus_within or screen.focused is None
        screen.set_class(empty, "-empty")
        if empty:
            self.panes.list.display = self.panes.map.display = self.panes.pads.display = False
            await self.panes.centre.mount(Welcome())
            self.groups.browse.show_title()
            if had_focus:
                self.focus_samples()
        else:
            await self.panes.centre.remove_children(Welcome)
            self.show_centre("list", had_focus)

    def show_track_pane(self, show: bool, focus: bool = False) -> None:
        had_focus = self.panes.track.has_focus
        self.panes.track.display = show
        if focus:
            self.desk.app.browser.set_focus(self.panes.track)
        elif had_focus and not show:
            self.focus_samples()
