"""The sixteen pads: fill them by hand or around one sound, play them, export them."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from analysis.errors import HitcrateError
from browser.pads import PAD_NOTES, Kit, Pad
from browser.screen.actions.group import Group
from browser.screen.actions.sample import SampleActions
from browser.screen.actions.view import ViewActions
from browser.screen.dialogs.choose import Choice, Choose
from browser.screen.widgets.pads import PadFace, Pads
from browser.text import counted
from index.samples import Sample, sample_at

_SWAP_CANDIDATES = 40


@dataclass
class KitActions(Group):
    pads: Pads
    view: ViewActions
    cursor: SampleActions

    kit = Kit("Kit")
    # What each pad has held, so that swapping walks on instead of going to and fro.
    _tried: dict[int, set[Path]] = field(default_factory=dict)

    def restore(self) -> None:
        saved = zip(PAD_NOTES, self.memory.pads, strict=False)
        pads = (
            Pad(note, Path(path).stem, Path(path), str(note) in self.memory.choking)
            for note, path in saved
            if path
        )
        self._use(Kit("Kit", tuple(pads)))

    def refresh(self) -> None:
        faces = []
        for note in PAD_NOTES:
            pad = self.kit.pad(note)
            sample = sample_at(self.library, pad.path) if pad else None
            faces.append(PadFace(note, pad.path if pad else None, sample))
        self.pads.show(faces)

    def struck(self, face: PadFace) -> None:
        if face.sample:
            self.cursor.rest_on(face.sample, hear=True)
        elif face.path:
            self.transport.audition_file(face.path)

    async def put(self) -> None:
        """One sample goes where the user says; a selection fills the empty pads in order."""
        samples = await self.cursor.chosen()
        notes = [note for note in PAD_NOTES if self.kit.pad(note) is None]
        if len(samples) == 1:
            choices = [
                Choice(note, f"{note}  {pad.name if (pad := self.kit.pad(note)) else '—'}")
                for note in PAD_NOTES
            ]
            under_cursor = PAD_NOTES[self.pads.cursor]
            current = under_cursor if self.pads.display or not notes else notes[0]
            notes = [await self.session.ask(Choose(f"Pad for {samples[0].name}", choices, current=current))]
        elif len(samples) > len(notes):
            raise HitcrateError(
                f"The kit has {counted(len(notes), 'empty pad')}, too few for {len(samples):,} samples."
            )
        kit = self.kit
        for note, sample in zip(notes, samples, strict=False):
            kit = kit.with_pad(self._pad(note, sample))
        self._change(kit)
        if not self.pads.display:
            self.session.tell(
                f"The kit has {counted(len(kit.pads), 'pad')}. {self.session.key('view.kit')} shows it."
            )

    async def fill(self) -> None:
        sample = self.session.need_sample()
        if self.kit.pads:
            await self.session.confirm(f"Replace the kit with one around {sample.name}?", "Replace it")

        def around(_progress: object) -> Kit:
            from browser.kits.filling import kit_around

            return kit_around(self.library, sample.path)

        self._tried.clear()
        self._change(await self.jobs.watch("tools", "filling the kit", around))
        self.view.show_centre("kit")

    async def swap(self) -> None:
        face = self.pads.faces[self.pads.cursor]
        if (sample := face.sample) is None:
            raise HitcrateError("This pad holds no sample of the library.")
        tried = self._tried.setdefault(face.note, set())
        tried.update(pad.path for pad in self.kit.pads)
        found = await self.jobs.run(
            "similar",
            lambda: self.session.finder.neighbours.of_sample(sample, _SWAP_CANDIDATES, "overall", fold=True),
        )
        fresh = [each.sample for each in found if each.sample.path not in tried]
        if not fresh:
            raise HitcrateError("The pad has tried every sample that is like it.")
        best = next((each for each in fresh if each.label == sample.label), fresh[0])
        self._change(self.kit.with_pad(self._pad(face.note, best)))
        self.cursor.rest_on(best, hear=True)

    def clear(self) -> None:
        self._change(self.kit.without_pad(PAD_NOTES[self.pads.cursor]))

    async def export(self) -> None:
        from browser.operations.kits import export_kit

        if not self.kit.pads:
            keys = self.session.key("kit.put"), self.session.key("kit.fill")
            raise HitcrateError(
                f"The kit is empty. {keys[0]} puts a sample on a pad, and {keys[1]} fills them all."
            )
        folder = await self.ask_target("Export the kit", self.kit.name, "Folder")
        write = partial(export_kit, self.library, self.kit, folder, "sampler")
        await self.write("writing the kit", folder, lambda overwrite, _progress: write(overwrite))

    def _pad(self, note: int, sample: Sample) -> Pad:
        old = self.kit.pad(note)
        return Pad(note, sample.name, sample.path, choke=bool(old and old.choke and sample.label == "hat"))

    def _change(self, kit: Kit) -> None:
        self._use(kit)
        self.memory.pads = [str(pad.path) if (pad := kit.pad(note)) else "" for note in PAD_NOTES]
        self.memory.choking = [str(pad.note) for pad in kit.pads if pad.choke]
        self.session.save_memory()

    def _use(self, kit: Kit) -> None:
        self.kit = kit
        self.transport.set_kit(kit)
        self.refresh()
