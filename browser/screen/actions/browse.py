"""Decide what the list shows: search, sources, sorting, and steps from one sound to those like it."""

import asyncio
import random
from dataclasses import dataclass, replace
from functools import partial

from analysis.errors import HitcrateError
from analysis.samples.character import COMPARATIVES
from browser.screen.actions.clock import ClockActions
from browser.screen.actions.group import Group, named
from browser.screen.actions.map import MapActions
from browser.screen.actions.sample import SampleActions
from browser.screen.actions.view import ViewActions
from browser.screen.dialogs.choose import Choice, Choose
from browser.screen.dialogs.form import Field, Form, query, required
from browser.screen.listing import History, Listing, Place, Reference
from browser.screen.panes import Panes
from browser.screen.widgets.canvas import set_titles
from browser.screen.widgets.sources import Source
from browser.text import counted
from index.fields import FIELDS
from index.query.fits import fits_term
from index.userdata.searches import delete_search, save_search, saved_searches

_MOST_EXAMPLES = 50


@dataclass
class BrowseActions(Group):
    panes: Panes
    view: ViewActions
    cursor: SampleActions
    map: MapActions
    clock: ClockActions

    listing = Listing([])
    _cursor_is_settled = False
    _fault = ""

    @property
    def here(self) -> Place:
        return self.history.here

    def recall(self) -> None:
        """Take up the last place, and begin its search, which then runs while the widgets are being built."""
        memory = self.memory
        place = Place(memory.title, memory.scope, memory.text, memory.sort, file_id=memory.file_id)
        self.history = History(place)
        self._first_search = self.jobs.submit(
            "search", partial(self.session.finder.listing, place, memory.aspect, False)
        )

    async def restore(self) -> None:
        self._show_place()
        self.listing = await asyncio.wrap_future(self._first_search)
        self._show_listing(hear=False)
        if self.memory.fold:
            self.refresh()

    def memorise(self) -> None:
        """In a passing list, remember the place that it was reached from."""
        self._note_cursor()
        steps = [Place(), *self.history.behind, self.here]
        place = next(step for step in reversed(steps) if not step.is_passing)
        memory = self.memory
        memory.title, memory.scope, memory.text, memory.sort = (
            place.title,
            place.scope,
            place.text,
            place.sort,
        )
        memory.file_id = place.file_id or 0

    def go(self, place: Place, hear: bool = False) -> None:
        self._note_cursor()
        self.history.go(place)
        self._arrive(hear)

    def type_text(self, text: str) -> None:
        if text != self.here.text:
            # A new search is ranked, whatever order the list was in.
            sort = self.here.sort if self.here.text else ""
            self._change(replace(self.here, text=text, sort=sort, shuffle_seed=None, file_id=None))

    def open_source(self, source: Source) -> None:
        if self.memory.centre == "kit":
            self.view.show_centre("list", focus=False)
        self.go(Place(source.title, source.query or "", self.here.text, self.here.sort))

    def similar(self) -> None:
        first, *others = samples = self.cursor.chosen_now(_MOST_EXAMPLES)
        self.show_like(
            Reference(first.path, others=tuple(each.path for each in others)), f"Like {named(samples)}"
        )

    async def but(self) -> None:
        self.session.need_sample()
        word = await self.session.ask(Choose("Like this, but", [Choice(each, each) for each in COMPARATIVES]))
        if not self.here.like:
            self.similar()
        self._retype(f"{self.here.text or 'but'} {word}")

    async def fits(self) -> None:
        """Add the term to the search, or take it out again."""
        words = self.here.text.split()
        if (kept := [word for word in words if not word.startswith("fits:")]) == words:
            kept.insert(0, fits_term(await self.clock.target()))
        self._retype(" ".join(kept) + " " * bool(kept))

    async def save_search(self) -> None:
        if self.here.is_passing or not self.here.filter:
            raise HitcrateError(f"Search for something first: press {self.session.key('view.search')}.")
        fields = [
            Field("Name", self.here.text.strip() or self.here.title, required),
            Field("Search", self.here.query, query),
        ]
        name, text = await self.session.ask(Form("Save the search", fields, "It gets a place in the tree."))
        self.panes.sources.unfolded.add("Searches")
        await self.session.edit(save_search, name, text)
        self.session.tell(f"Saved {name} under Searches.")

    async def delete_search(self) -> None:
        if not (saved := saved_searches(self.library)):
            raise HitcrateError("No search has been saved.")
        choices = [Choice(name, name, text) for name, text in saved.items()]
        await self.session.edit(
            delete_search, await self.session.ask(Choose("Delete a saved search", choices))
        )

    def show_like(self, like: Reference, title: str, hear: bool = False) -> None:
        self.go(Place(title, like=like), hear)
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
        index = names.index(self.memory.aspect) if self.memory.aspect in names else -1
        self.memory.aspect = names[(index + 1) % len(names)]
        self.refresh(neighbours_changed=True)

    def fold(self) -> None:
        self.memory.fold = not self.memory.fold
        self.session.tell("Duplicates are folded away." if self.memory.fold else "Duplicates are shown.")
        self.refresh(neighbours_changed=True)

    def duplicates(self) -> None:
        self.go(Place("Duplicates", duplicates=True))
        self.view.show_centre("list")

    async def sort(self) -> None:
        titles = {
            "": "Best match",
            "name": "Name",
            **{field.term: field.heading for field in FIELDS if field.heading and field.term},
        }
        choices = [Choice(*each) for each in {**titles, "added": "Date added", "used": "Last used"}.items()]
        note = "Choosing the same one again reverses it."
        self.sort_by(await self.session.ask(Choose("Sort by", choices, note, self.here.sort.lstrip("-"))))

    def sort_by(self, field: str) -> None:
        is_current = field and field == (
            self.here.sort or ("" if self.here.like or self.here.text else "name")
        )
        self._change(
            replace(self.here, sort=f"-{field}" if is_current else field, shuffle_seed=None, file_id=None)
        )

    def shuffle(self) -> None:
        self._change(
            replace(self.here, sort="", shuffle_seed=random.getrandbits(32), file_id=None), hear=True
        )

    def refresh(self, neighbours_changed: bool = False) -> None:
        """List the same place again, as the library or the way of comparing has changed."""
        if neighbours_changed:
            self.cursor.find_neighbours()
        self.session.start_after("listing", partial(self._list, hear=False))

    def show_title(self) -> None:
        centre, place, marked = self.panes.centre, self.here, len(self.panes.list.marked)
        if self.view.is_welcoming:
            set_titles(centre, "Welcome")
        elif self.memory.centre == "kit":
            set_titles(centre, self.panes.pads.title or "Kit")
        else:
            title = [
                "Map" if self.memory.centre == "map" else "",
                place.title,
                self.memory.aspect if place.like else "",
            ]
            facts = [
                f"{marked:,} selected" if marked else "",
                "shuffled" if place.shuffle_seed is not None else "",
                *(f"{meant} for {typed}" for typed, meant in self.listing.respelled.items()),
                f"{self.listing.folded:,} folded" if self.listing.folded else "",
                counted(len(self.listing.ids), "sample"),
            ]
            set_titles(centre, " · ".join(filter(None, title)), " · ".join(filter(None, facts)))

    def explain_emptiness(self) -> None:
        place, indexing = self.here, self.session.indexing
        if self._fault or not self._cursor_is_settled:
            text = self._fault
        elif word := self.listing.emptied_by:
            text = f"“{word}” leaves nothing in {place.title}.\nTake it out, or try another word."
        elif place.text:
            text = f"Nothing in {place.title} fits the search."
        elif place.duplicates:
            text = "No sound is in the library twice."
        elif indexing.is_busy or indexing.is_looking:
            text = "Listening to your samples…\nThe very first run also compiles the analysis."
        else:
            text = "No sample is here."
        self.panes.list.explain_emptiness(text)

    def _retype(self, text: str) -> None:
        self.history.here = replace(self.here, text=text, file_id=None)
        self._arrive()

    def _note_cursor(self) -> None:
        rows = self.panes.list
        # While files pour in, a cursor that the user has not moved stays at the top.
        if self._cursor_is_settled and rows.ids and (rows.was_moved or not self.session.indexing.is_busy):
            self.history.here = replace(self.here, file_id=rows.ids[rows.cursor])

    def _arrive(self, hear: bool = False) -> None:
        self._show_place()
        self._change(self.here, hear)

    def _show_place(self) -> None:
        with self.panes.search.prevent(self.panes.search.Changed):
            self.panes.search.retype(self.here.text)
        self.panes.sources.point_at(self.here.scope)

    def _change(self, place: Place, hear: bool = False) -> None:
        self.history.here, self._cursor_is_settled = place, False
        self.panes.list.was_moved = False
        self.panes.list.clear_marks()
        self.session.start(partial(self._list, hear), replacing="listing")

    async def _list(self, hear: bool) -> None:
        place = self.here
        find = partial(self.session.finder.listing, place, self.memory.aspect, self.memory.fold)
        self._fault = ""
        try:
            if place.is_passing or self.memory.fold:
                self.listing = await self.jobs.watch("compare", "comparing", lambda _progress: find())
            else:
                self.listing = await self.jobs.run("search", find)
        except HitcrateError as error:
            self.listing, self._fault = Listing([]), f"Cannot compare: {error}"
        self._show_listing(hear)

    def _show_listing(self, hear: bool) -> None:
        rows, ids, was_settled = self.panes.list, self.listing.ids, self._cursor_is_settled
        self._note_cursor()
        try:
            cursor = ids.index(self.here.file_id or 0)
        except ValueError:
            cursor = rows.cursor if was_settled else 0
        rows.sort, self._cursor_is_settled = self.here.sort, True
        rows.show(ids, cursor, self.listing.similarities, self.listing.shift_of)
        self.explain_emptiness()
        self.show_title()
        self.map.refresh()
        self.cursor.after_listing(moved=not was_settled, hear=hear)
