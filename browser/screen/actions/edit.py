"""Favourites, tags, labels and collections, for one sample or a selection."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from textual.content import Content

from analysis.errors import HitcrateError
from analysis.samples.instruments import LABEL_OF, LABELS
from browser.operations.samples import correct_facts
from browser.screen.actions.group import Group, named
from browser.screen.actions.sample import SampleActions
from browser.screen.dialogs.choose import Choice
from browser.screen.dialogs.dialog import Report, plain
from browser.screen.dialogs.form import Field
from browser.screen.jobs import in_child
from browser.text import counted
from index.fields import FIELD_NAMED
from index.library import Library
from index.query.parse import quote
from index.query.search import search
from index.samples import Sample, samples_by_id
from index.userdata import tags as collections
from index.userdata.corrections import correct, meant
from index.userdata.tags import checked_name, set_favourite, set_rating, set_tag, tag_counts

_MOST_GUESSES = 5
_BAR_COLUMNS = 20
# Each one's label, the field that shows it, and examples.
_CORRECTABLE = {
    "bpm": ("Tempo in BPM", "bpm", "85, or x2 or /2"),
    "key": ("Key", "key", "F#m, C major or 8A"),
    "root_note": ("Root note", "note", "C2"),
}


@dataclass
class EditActions(Group):
    cursor: SampleActions

    async def favourite(self) -> None:
        ids = [sample.id for sample in await self.cursor.chosen()]

        def toggle(library: Library) -> None:
            samples = samples_by_id(library, ids)  # afresh, as an earlier press may only just have landed
            set_favourite(library, samples, not all(sample.favourite for sample in samples))

        await self.session.edit(toggle)

    async def tags(self) -> None:
        """Edit the tags that all chosen samples share. Each keeps its others."""
        samples = await self.cursor.chosen()
        shared = set.intersection(*(set(sample.tags) for sample in samples))
        known = await self.session.look_up("", tag_counts, self.library)
        note = "In use: " + ", ".join(sorted(known, key=lambda tag: -known[tag])[:12]) if known else ""
        field = Field(
            "Tags", "".join(f"{tag}, " for tag in sorted(shared)), _parse_tags, "with commas between"
        )
        (wanted,) = await self.ask_values(f"Tags of {named(samples)}", [field], note, append=True)

        def retag(library: Library) -> None:
            with library.transaction():
                for tag in shared ^ wanted:
                    set_tag(library, samples, tag, present=tag in wanted)

        await self.session.edit(retag)

    async def rate(self, stars: int) -> None:
        """The same number again takes the rating away."""
        ids = [sample.id for sample in await self.cursor.chosen()]

        def toggle(library: Library) -> None:
            samples = samples_by_id(library, ids)
            set_rating(library, samples, None if all(sample.rating == stars for sample in samples) else stars)

        await self.session.edit(toggle)

    async def label(self) -> None:
        samples = await self.cursor.chosen()
        choices = [Choice(("label", "auto"), "Let hitcrate decide")]
        for label in LABELS:
            kinds = [name for name, of in LABEL_OF.items() if of == label]
            choices += [Choice(("label", label), label, "of any kind")] * (label not in kinds)
            choices += [Choice(("instrument", name), name, "" if name == label else label) for name in kinds]
        note = "Your choice always wins, and guides the labels of sounds like it."
        first = samples[0]
        current = ("instrument", first.instrument) if first.instrument else ("label", first.label)
        name, text = await self.ask_choice(f"Instrument of {named(samples)}", choices, note, current)
        await self.session.edit(correct, samples, name, text)

    async def facts(self) -> None:
        """A line that is left as it was, or emptied, changes nothing."""
        samples = await self.cursor.chosen()
        before, fields = {}, []
        for name, (label, shown, examples) in _CORRECTABLE.items():
            texts = {FIELD_NAMED[shown].text(sample) for sample in samples}
            before[name] = texts.pop() if len(texts) == 1 else ""
            fields.append(
                Field(label, before[name], partial(_checked, samples, name, before[name]), examples)
            )
        note = "Write none where there is none, and auto to take a correction back."
        texts_typed = await self.ask_values(f"Correct {named(samples)}", fields, note)
        if changes := {name: text for name, text in zip(_CORRECTABLE, texts_typed, strict=True) if text}:
            await self.session.edit(correct_facts, samples, changes)

    async def guesses(self) -> None:
        sample = self.need_sample()
        guess = partial(in_child, _guesses, self.library, sample.path)
        guesses = await self.session.look_up("classifying", guess, queue="tools")
        sections = {
            title: [plain(f"  {found}")] if isinstance(found, str) else _likeliest(found)
            for title, found in guesses.items()
        }
        await self.session.ask(Report(sample.name, sections))

    async def collection(self) -> None:
        samples = await self.cursor.chosen()
        ids = {sample.id for sample in samples}

        def holds_them() -> dict[str, bool]:
            names = collections.collection_counts(self.library)
            return {name: ids <= set(search(self.library, f"collection:{quote(name)}")) for name in names}

        held = await self.session.look_up("", holds_them)
        choices = [Choice(name, name, "✓ take out" if is_in else "add") for name, is_in in held.items()]
        heading = f"Collection for {named(samples)}"
        name = await self.ask_choice(heading, choices, create=lambda text: Choice(text, text, "new"))
        if held.get(name):
            await self.session.edit(collections.remove_from_collection, name, samples)
            self.tell(f"Took {named(samples)} out of {name}.")
        else:
            await self.session.edit(collections.add_to_collection, name, samples)
            self.tell(f"Added {named(samples)} to {name}.")

    async def delete_collection(self) -> None:
        counts = await self.session.look_up("", collections.collection_counts, self.library)
        if not counts:
            raise HitcrateError("There is no collection yet.")
        choices = [Choice(name, name, counted(count, "sample")) for name, count in counts.items()]
        name = await self.ask_choice("Delete a collection", choices, "Its samples stay in the library.")
        await self.ask_consent(f"Delete {name}?", "Delete it")
        await self.session.edit(collections.delete_collection, name)


def _guesses(library: Library, path: Path) -> dict[str, dict[str, float] | str]:
    """Under each heading the probabilities, or why there are none."""
    from index.similarity.classify import guess_folders, guess_labels

    found: dict[str, dict[str, float] | str] = {}
    for title, guesser in (("By its sound", guess_labels), ("Among your folders", guess_folders)):
        try:
            ((_, guessed),) = guesser(library, [path])
            found[title] = str(guessed) if isinstance(guessed, HitcrateError) else guessed
        except HitcrateError as error:
            found[title] = str(error)
    return found


def _likeliest(probabilities: dict[str, float]) -> list[Content]:
    return [
        plain(f"  {chance:4.0%} ")
        + plain(f"{'━' * round(chance * _BAR_COLUMNS):{_BAR_COLUMNS}} ", "$primary")
        + plain(name)
        for name, chance in list(probabilities.items())[:_MOST_GUESSES]
    ]


def _checked(samples: list[Sample], name: str, before: str, text: str) -> str:
    if text in ("", before):
        return ""
    if text.lower() != "auto":
        meant(samples[0], name, text)
    return text


def _parse_tags(text: str) -> set[str]:
    return {checked_name(tag, "tag") for tag in text.split(",") if tag.strip()}
