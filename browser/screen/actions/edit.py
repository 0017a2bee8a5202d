"""Favourites, tags, labels and collections, for one sample or a selection."""

from collections.abc import Callable

from textual.content import Content

from analysis.errors import HitcrateError
from browser.screen.actions.group import ActionGroup
from browser.screen.dialogs.choose import Choice, Choose
from browser.screen.dialogs.dialog import plain
from browser.screen.dialogs.form import Field, Form
from browser.screen.dialogs.report import Report, Sections
from browser.text import counted
from index.query.parse import quote
from index.query.search import search
from index.samples import Sample, samples_by_id
from index.userdata import tags as collections
from index.userdata.corrections import correct_label
from index.userdata.tags import checked_name, set_favourite, set_tag, tag_counts

_MOST_GUESSES = 5
_BAR_COLUMNS = 20


def named(samples: list[Sample]) -> str:
    return samples[0].name if len(samples) == 1 else counted(len(samples), "sample")


class EditActions(ActionGroup):
    async def favourite(self) -> None:
        ids = [sample.id for sample in await self.desk.chosen_samples()]

        def toggle() -> None:
            samples = samples_by_id(
                self.library, ids
            )  # afresh, as an earlier press may only just have landed
            set_favourite(self.library, samples, not all(sample.favourite for sample in samples))

        await self._change(toggle)

    async def tags(self) -> None:
        """Edit the tags that all chosen samples share. Each keeps its others."""
        samples = await self.desk.chosen_samples()
        shared = set.intersection(*(set(sample.tags) for sample in samples))
        known = await self.jobs.run("search", lambda: tag_counts(self.library))
        note = "In use: " + ", ".join(sorted(known, key=lambda tag: -known[tag])[:12]) if known else ""
        field = Field(
            "Tags", "".join(f"{tag}, " for tag in sorted(shared)), _parse_tags, "with commas between"
        )
        (wanted,) = await self.desk.ask(Form(f"Tags of {named(samples)}", [field], note, append=True))

        def retag() -> None:
            with self.library.transaction():
                for tag in shared ^ wanted:
                    set_tag(self.library, samples, tag, present=tag in wanted)

        await self._change(retag)

    async def label(self) -> None:
        from analysis.samples.labels import LABELS

        samples = await self.desk.chosen_samples()
        choices = [*(Choice(label, label) for label in LABELS), Choice("", "Let hitcrate decide")]
        note = "Your choice always wins, and guides the labels of sounds like it."
        label = await self.desk.ask(Choose(f"Label of {named(samples)}", choices, note, samples[0].label))
        await self._change(lambda: correct_label(self.library, samples, label or None))

    async def guesses(self) -> None:
        sample = self.desk.need_sample()

        def guess(_progress: object) -> Sections:
            from index.similarity.classify import guess_folders, guess_labels

            sections = {}
            for title, guesser in (("By its sound", guess_labels), ("Among your folders", guess_folders)):
                try:
                    ((_, guessed),) = guesser(self.library, [sample.path])
                    if isinstance(guessed, HitcrateError):
                        raise guessed
                    sections[title] = _likeliest(guessed.probabilities)
                except HitcrateError as error:
                    sections[title] = [plain(f"  {error}")]
            return sections

        await self.desk.ask(Report(sample.name, await self.jobs.watch("compare", "classifying", guess)))

    async def collection(self) -> None:
        samples = await self.desk.chosen_samples()
        ids = {sample.id for sample in samples}

        def holds_them() -> dict[str, bool]:
            names = collections.collection_counts(self.library)
            return {name: ids <= set(search(self.library, f"collection:{quote(name)}")) for name in names}

        held = await self.jobs.run("search", holds_them)
        choices = [Choice(name, name, "✓ take out" if is_in else "add") for name, is_in in held.items()]
        dialog = Choose(
            f"Collection for {named(samples)}", choices, create=lambda text: Choice(text, text, "new")
        )
        name = await self.desk.ask(dialog)
        change = collections.remove_from_collection if held.get(name) else collections.add_to_collection
        await self._change(lambda: change(self.library, name, samples))
        self.desk.tell(
            f"Took {named(samples)} out of {name}."
            if held.get(name)
            else f"Added {named(samples)} to {name}."
        )

    async def delete_collection(self) -> None:
        counts = await self.jobs.run("search", lambda: collections.collection_counts(self.library))
        if not counts:
            raise HitcrateError("There is no collection yet.")
        choices = [Choice(name, name, counted(count, "sample")) for name, count in counts.items()]
        name = await self.desk.ask(Choose("Delete a collection", choices, "Its samples stay in the library."))
        await self.desk.confirm(f"Delete {name}?", "Delete it")
        await self._change(lambda: collections.delete_collection(self.library, name))

    async def _change(self, change: Callable[[], None]) -> None:
        await self.jobs.finish("edits", change)
        self.groups.library.look_now()


def _likeliest(probabilities: dict[str, float]) -> list[Content]:
    return [
        plain(f"  {chance:4.0%} ")
        + plain(f"{'━' * round(chance * _BAR_COLUMNS):{_BAR_COLUMNS}} ", "$primary")
        + plain(name)
        for name, chance in list(probabilities.items())[:_MOST_GUESSES]
    ]


def _parse_tags(text: str) -> set[str]:
    return {checked_name(tag, "tag") for tag in text.split(",") if tag.strip()}
