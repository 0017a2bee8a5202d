"""Teach hitcrate a sound, which then has a lane in every track where it occurs."""

from functools import partial

from analysis.errors import HitcrateError
from analysis.progress import Progress
from browser.screen.actions.edit import named
from browser.screen.actions.group import ActionGroup
from browser.screen.dialogs.choose import Choice, Choose
from browser.screen.dialogs.form import Field, Form, query, required
from browser.text import counted
from index.query.search import search
from index.samples import samples_by_id


class TeachActions(ActionGroup):
    async def samples(self) -> None:
        samples = await self.desk.chosen_samples()
        fields = [
            Field("Name", parse=required),
            Field("Unlike", "", query, "a query for counter-examples, if any"),
        ]
        note = "The sound gets a lane in every track where it occurs."
        name, unlike = await self.desk.ask(Form(f"Teach a sound from {named(samples)}", fields, note))

        def learn(progress: Progress) -> str:
            from index.tracks.taught_sounds import teach

            others = samples_by_id(self.library, search(self.library, unlike)) if unlike else []
            lesson = teach(
                self.library, name, [each.path for each in samples], [each.path for each in others], progress
            )
            examples = counted(lesson.examples, "example")
            counters = counted(lesson.counter_examples, "counter-example")
            unread = f" {counted(len(lesson.failures), 'file')} could not be read." if lesson.failures else ""
            return f"Learnt {lesson.name} from {examples} and {counters}.{unread}"

        self.desk.tell(await self.jobs.watch("tools", f"learning {name}", learn))
        self.groups.analysis.begin()

    async def forget(self) -> None:
        from index.tracks.taught_sounds import forget_sound, taught_names

        if not (names := taught_names(self.library)):
            raise HitcrateError("No sound has been taught.")
        name = await self.desk.ask(Choose("Forget a taught sound", [Choice(name, name) for name in names]))
        await self.desk.confirm(f"Forget {name}?", "Forget it")
        await self.jobs.finish("edits", partial(forget_sound, self.library, name))
        self.groups.analysis.begin()
