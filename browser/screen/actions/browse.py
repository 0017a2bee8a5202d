"""Decide what the list shows: search, sources, sorting, and steps from one sound to those like it."""

import asyncio
import random
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from textual.worker import Worker, WorkerCancelled

from analysis.errors import HitcrateError
from analysis.samples.character import COMPARATIVES
from browser.screen.actions.clock import ClockActions
from browser.screen.actions.group import Group, named
from browser.screen.actions.map import MapActions
from browser.screen.actions.sample import SampleActions
from browser.screen.actions.view import ViewActions
from browser.screen.dialogs.choose import Choice
from browser.screen.dialogs.form import Field, query, required
from browser.screen.listing import History, Listing, Location, Reference
from browser.screen.widgets.canvas import set_titles
from browser.screen.widgets.sources import Source
from browser.text import counted
from index.fields import FIELDS
from index.query.fits import fits_term
from index.userdata.searches import delete_search, save_search, saved_searches

_MOST_EXAMPLES = 50
_SORTING_S = 0.1


@dataclass
class BrowseActions(Group):
    view: ViewActions
    cursor: SampleActions
    map: MapActions
    clock: ClockActions

    listing = Listing([])
    _cursor_is_settled = False
    _fault = ""

    @property
    def here(self) -> Location:
        return self.history.here

    def begin_search(self) -> None:
        """Take up the last location, and begin its search, which runs while the widgets are being built."""
        saved = self.saved
        location = Location(saved.title, saved.scope, saved.text, saved.sort, file_id=saved.file_id)
        self.history = History(location)
        self._first_search = self.jobs.submit(
            "search", self.session.finder.listing, location, saved.aspect, False
        )

    async def restore(self) -> None:
        self._show_location()
        self.listing = await asyncio.wrap_future(self._first_search)
        self._show_listing(hear=False)
        if self.saved.fold:
            self.refresh()

    def remember(self) -> None:
        """In a comparison, remember the location that it was reached from."""
        self._note_cursor()
        steps = [Location(), *self.history.behind, self.here]
        location = next(step for step in reversed(steps) if not step.is_comparison)
        saved = self.saved
        saved.title, saved.scope, saved.text = location.title, location.scope, location.text
        saved.sort, saved.file_id = location.sort, location.file_id or 0

    def go(self, location: Location, hear: bool = False) -> None:
        self._note_cursor()
        self.history.go(location)
        self._arrive(hear)

    def type_text(self, text: str) -> None:
        if text != self.here.text:
            # A new search is ranked, whatever order the list was in.
            sort = self.here.sort if self.here.text else ""
            self._change(replace(self.here, text=text, sort=sort, shuffle_seed=None, file_id=None))

    def open_source(self, source: Source) -> None:
        if source.query != self.here.scope or self.here.is_comparison:
            if self.saved.centre == "kit":
                self.view.show_centre("list", focus=False)
            self.go(Location(source.title, source.query or "", self.here.text, self.here.sort))

    async def similar(self) -> None:
        first, *others = samples = await self.cursor.chosen(_MOST_EXAMPLES)
        like = Reference(first.path, others=tuple(each.path for each in others))
        self.show_like(like, f"Like {named(samples)}")

    async def but(self) -> None:
        self.need_sample()
        word = await self.ask_choice("Like this, but", map(Choice, COMPARATIVES))
        if not self.here.like:
            await self.similar()
        self._retype(f"{self.here.text or 'but'} {word}")

    async def fits(self) -> None:
        """Add the term to the search, or take it out again."""
        words = self.here.text.split()
        if (kept := [word for word in words if not word.startswith("fits:")]) == words:
            kept.insert(0, fits_term(await self.clock.target()))
        self._retype(" ".join(kept) + " " * bool(kept))

    async def save_search(self) -> None:
        if self.here.is_comparison or not self.here.filter:
            raise HitcrateError(f"Search for something first: press {self.key_for('view.search')}.")
        fields = [
            Field("Name", self.here.text.strip() or self.here.title, required),
            Field("Search", self.here.query, query),
        ]
        name, text = await self.ask_values("Save the search", fields, "It gets a place in the tree.")
        self.panes.sources.unfolded.add("Searches")
        await self.session.edit(save_search, name, text)
        self.tell(f"Saved {name} under Searches.")

    async def delete_search(self) -> None:
        if not (saved := saved_searches(self.library)):
            raise HitcrateError("No search has been saved.")
        choices = [Choice(name, name, text) for name, text in saved.items()]
        await self.session.edit(delete_search, await self.ask_choice("Delete a saved search", choices))

    def show_like(self, like: Reference, title: str, hear: bool = False) -> None:
        self.go(Location(title, like=like), hear)
        self.view.show_centre("map" if self.panes.map.has_focus else "list")

    def back(self) -> None:
        self._note_cursor()
        if self.history.back():
            self._arrive()

    def forward(self) -> None:
        self._note_cursor()
        if self.history.forward():
            self._arrive()

    def aspect(self) -> None:
        from analysis.samples.distances import ASPECTS

        names = list(ASPECTS)
        index = names.index(self.saved.aspect) if self.saved.aspect in names else -1
        self.saved.aspect = names[(index + 1) % len(names)]
        self.refresh(neighbours_changed=True)

    def fold(self) -> None:
        self.saved.fold = not self.saved.fold
        self.tell("Duplicates are folded away." if self.saved.fold else "Duplicates are shown.")
        self.refresh(neighbours_changed=True)

    def duplicates(self) -> None:
        self.go(Location("Duplicates", duplicates=True))
        self.view.show_centre("list")

    async def sort(self) -> None:
        columns = {field.term: field.heading for field in FIELDS if field.heading and field.term}
        titles = {"": "Best match", "name": "Name", **columns, "added": "Date added", "used": "Last used"}
        choices = [Choice(*each) for each in titles.items()]
        note = "Choosing the same one again reverses it."
        current = self.here.sort.lstrip("-")
        field = await self.ask_choice("Sort by", choices, note, current, preview=self._sort_ahead)
        # One frame for the closed dialog and the sorted list, unless the list takes long.
        with self.session.app.batch_update(), suppress(TimeoutError, WorkerCancelled):
            listing = self._change(self.here.sorted_by(field))
            await asyncio.wait_for(asyncio.shield(listing.wait()), _SORTING_S)
        self.view.screen.refresh()

    def sort_by(self, field: str) -> None:
        self._change(self.here.sorted_by(field))

    def shuffle(self) -> None:
        self._change(
            replace(self.here, sort="", shuffle_seed=random.getrandbits(32), file_id=None), hear=True
        )

    def refresh(self, neighbours_changed: bool = False) -> None:
        """List the same location again, as the library or the way of comparing has changed."""
        if neighbours_changed:
            self.cursor.find_neighbours()
        self.session.start_after("listing", partial(self._list, hear=False))

    def show_title(self) -> None:
        centre, location, selected = self.panes.centre, self.here, len(self.panes.list.selected)
        if self.view.is_welcoming:
            set_titles(centre, "Welcome")
        elif self.saved.centre == "kit":
            set_titles(centre, self.panes.pads.title or "Kit")
        else:
            title = [
                "Map" if self.saved.centre == "map" else "",
                location.title,
                self.saved.aspect if location.like else "",
            ]
            facts = [
                f"{selected:,} selected" if selected else "",
                "shuffled" if location.shuffle_seed is not None else "",
                *(f"{meant} for {typed}" for typed, meant in self.listing.respelled.items()),
                f"{self.listing.folded:,} folded" if self.listing.folded else "",
                counted(len(self.listing.ids), "sample"),
            ]
            set_titles(centre, " · ".join(filter(None, title)), " · ".join(filter(None, facts)))

    def explain_emptiness(self) -> None:
        location, indexing = self.here, self.session.indexing
        if self._fault or not self._cursor_is_settled:
            text = self._fault
        elif word := self.listing.emptied_by:
            text = f"“{word}” leaves nothing in {location.title}.\nTake it out, or try another word."
        elif location.text:
            text = f"Nothing in {location.title} fits the search."
        elif location.duplicates:
            text = "No sound is in the library twice."
        elif indexing.is_busy or indexing.is_looking:
            text = "Listening to your samples…"
        else:
            text = "No sample is here."
        self.panes.list.explain_emptiness(text)

    def _sort_ahead(self, field: str) -> None:
        """The library keeps each order, so the list is ready by the time that the dialog closes."""
        everything = Location(sort=self.here.sorted_by(field).sort)
        find = partial(self.session.finder.listing, everything, self.saved.aspect, False)
        self.session.start(self.jobs.run, "search", find, replacing="sorting")

    def _retype(self, text: str) -> None:
        self.history.here = replace(self.here, text=text, file_id=None)
        self._arrive()

    def _note_cursor(self) -> None:
        rows = self.panes.list
        # While files pour in, a cursor that the user has not moved stays at the top.
        if self._cursor_is_settled and rows.ids and (rows.was_moved or not self.session.indexing.is_busy):
            self.history.here = replace(self.here, file_id=rows.ids[rows.cursor])

    def _arrive(self, hear: bool = False) -> None:
        self._show_location()
        self._change(self.here, hear)

    def _show_location(self) -> None:
        with self.panes.search.prevent(self.panes.search.Changed):
            self.panes.search.retype(self.here.text)
        self.panes.sources.point_at(self.here.scope)

    def _change(self, location: Location, hear: bool = False) -> Worker[None]:
        self.history.here, self._cursor_is_settled = location, False
        self.panes.list.was_moved = False
        self.panes.list.clear_selection()
        return self.session.start(self._list, hear, replacing="listing")

    async def _list(self, hear: bool) -> None:
        location = self.here
        find = partial(self.session.finder.listing, location, self.saved.aspect, self.saved.fold)
        self._fault = ""
        try:
            if location.is_comparison or self.saved.fold:
                self.listing = await self.jobs.watch("compare", "comparing", find)
            else:
                self.listing = await self.jobs.run("search", find)
        except HitcrateError as error:
            self.listing, self._fault = Listing([]), f"Cannot compare: {error}"
        self._show_listing(hear)

    def _show_listing(self, hear: bool) -> None:
        rows, ids, was_settled = self.panes.list, self.listing.ids, self._cursor_is_settled
        self._note_cursor()
        cursor = rows.cursor if was_settled else 0
        with suppress(ValueError):
            cursor = ids.index(self.here.file_id) if self.here.file_id else cursor
        rows.sort, self._cursor_is_settled = self.here.sort, True
        rows.show(ids, cursor, self.listing.similarities, self.listing.shift_of)
        self.explain_emptiness()
        self.show_title()
        self.map.refresh()
        self.cursor.after_listing(moved=not was_settled, hear=hear)
