"""The pads: fill them by hand, around one sound or with a loop's slices; play them; export them."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from analysis.errors import HitcrateError
from browser.operations import kits
from browser.pads import PAD_NOTES, Kit, Pad
from browser.screen.actions.group import Group
from browser.screen.actions.sample import SampleActions
from browser.screen.actions.view import ViewActions
from browser.screen.dialogs.choose import Choice
from browser.screen.dialogs.form import Field, number
from browser.screen.widgets.pads import PadFace
from browser.text import counted
from index.samples import Sample, sample_at

_NOTE_VALUES = ("1/4", "1/8", "1/8T", "1/16", "1/16T", "1/32")


@dataclass
class KitActions(Group):
    view: ViewActions
    cursor: SampleActions

    kit = Kit("Kit")
    # A loop's slices take the kit's place on the pads, until the pads are left.
    slices: kits.Slices | None = None
    loop: Sample | None = None
    # The last fill: around which sample, its variation, and what it gave.
    _filled: tuple[Sample, int, Kit] | None = None
    # What each pad has held, so that swapping walks on instead of going to and fro.
    _tried: dict[int, set[Path]] = field(default_factory=dict)

    def restore(self) -> None:
        paths, choking = zip(PAD_NOTES, self.saved.pads, strict=False), self.saved.choking
        pads = [Pad(note, Path(path).stem, Path(path), str(note) in choking) for note, path in paths if path]
        self.kit = Kit("Kit", tuple(pads))
        self._use(None)

    def refresh(self) -> None:
        kit = self.slices.kit if self.slices else self.kit
        banks = max(1, -(-len(kit.pads) // len(PAD_NOTES)))
        faces = []
        for note in range(PAD_NOTES.start, PAD_NOTES.start + banks * len(PAD_NOTES)):
            pad = kit.pad(note)
            faces.append(
                PadFace(note, pad, (self.loop or sample_at(self.library, pad.path)) if pad else None)
            )
        self.panes.pads.show(faces)

    def centre_changed(self) -> None:
        if self.slices and self.saved.centre != "kit":
            self._use(None)

    def struck(self, face: PadFace) -> None:
        if face.sample and not self.slices:
            self.cursor.move_to(face.sample, hear=True)
        elif face.pad:
            self.transport.audition_file(face.pad.path, face.pad.start_s, face.pad.end_s)

    async def put(self) -> None:
        """One sample goes where the user says; a selection fills the empty pads in order."""
        samples = await self.cursor.chosen()
        notes = [note for note in PAD_NOTES if self.kit.pad(note) is None]
        if len(samples) == 1:
            choices = [
                Choice(note, f"{note}  {pad.name if (pad := self.kit.pad(note)) else '—'}")
                for note in PAD_NOTES
            ]
            current = self.panes.pads.face.note if self.panes.pads.display or not notes else notes[0]
            notes = [await self.ask_choice(f"Pad for {samples[0].name}", choices, current=current)]
        elif len(samples) > len(notes):
            raise HitcrateError(
                f"The kit has {counted(len(notes), 'empty pad')}, too few for {len(samples):,} samples."
            )
        kit = self.kit
        for note, sample in zip(notes, samples, strict=False):
            kit = kit.with_pad(self._pad(note, sample))
        self._change(kit)
        if not self.panes.pads.display:
            self.tell(f"The kit has {counted(len(kit.pads), 'pad')}. {self.key_for('view.kit')} shows it.")

    async def fill(self) -> None:
        """Again, while the kit is as it was filled, gives another fill around the same sample."""
        sample, variation = self.need_sample(), 0
        is_untouched = self._filled is not None and self._filled[2] == self.kit
        if self._filled and is_untouched and any(pad.path == sample.path for pad in self.kit.pads):
            sample, variation = self._filled[0], self._filled[1] + 1
        elif self.kit.pads and not is_untouched:
            await self.ask_consent(f"Replace the kit with one around {sample.name}?", "Replace it")
        self._tried.clear()
        fill = partial(self.jobs.watch_child, "tools", "filling the kit", kits.fill_kit, self.library)
        self._change(await fill(sample.path, variation))
        self._filled = (sample, variation, self.kit)
        self.view.show_centre("kit")
        self.tell(f"Fill {variation + 1} around {sample.name}. {self.key_for('kit.fill')} gives another.")

    async def swap(self) -> None:
        face = self._face_in_kit()
        if (sample := face.sample) is None:
            raise HitcrateError("This pad holds no sample of the library.")
        tried = self._tried.setdefault(face.note, set())
        tried.update(pad.path for pad in self.kit.pads)
        best = await self.jobs.run(
            "similar", lambda: kits.swap_candidate(self.session.finder.neighbours, sample, tried)
        )
        self._change(self.kit.with_pad(self._pad(face.note, best)))
        self.cursor.move_to(best, hear=True)

    def clear(self) -> None:
        self._change(self.kit.without_pad(self._face_in_kit().note))

    async def slice(self) -> None:
        """Cut the loop and put its slices on the pads. Nothing is written until they are exported."""
        loop = self.need_sample()
        choices = [
            Choice("onsets", "At its onsets", "or its own slice points, if it has any"),
            Choice("bank", "Into 16, for one bank of pads", "at its strongest onsets"),
            *(Choice(value, f"Every {value}") for value in _NOTE_VALUES),
            Choice("equal", "Into equal slices…"),
        ]
        plan = partial(self.jobs.watch_child, "tools", "slicing", kits.plan_slices, self.library, loop.path)
        match rule := await self.ask_choice(f"Slice {loop.name}", choices):
            case "onsets":
                slices = await plan(self.saved.sensitivity)
            case "bank":
                slices = await plan(1.0, count=len(PAD_NOTES), by_onsets=True)
            case "equal":
                (count,) = await self.ask_values(
                    "Equal slices", [Field("Slices", "16", number(1, kits.MOST_SLICES, whole=True))]
                )
                slices = await plan(count=count)
            case _:
                slices = await plan(note=kits.parse_note_value(rule))
        self.panes.pads.cursor = 0
        self._use(slices, loop)
        self.view.show_centre("kit")
        if slices.uncut:
            self.session.warn(f"{counted(slices.uncut, 'weaker onset')} found no free note.")

    async def export(self) -> None:
        slices, key = self.slices, self.key_for
        if not (slices or self.kit.pads):
            raise HitcrateError(
                f"The kit is empty. {key('kit.put')} fills a pad, and {key('kit.fill')} fills them all."
            )
        form = await self.ask_choice("Export for", [Choice(*each) for each in kits.KIT_FORMATS.items()])
        if slices:
            folder = await self.ask_target("Export the slices", f"{slices.kit.name} slices", "Folder")
            await self.write("writing the slices", folder, kits.write_slices, slices, folder, form)
        else:
            folder = await self.ask_target("Export the kit", self.kit.name, "Folder")
            await self.write("writing the kit", folder, kits.export_kit, self.kit, folder, form)

    def _face_in_kit(self) -> PadFace:
        if self.slices:
            raise HitcrateError(
                f"These are slices. {self.key_for('export.slices')} cuts the loop another way."
            )
        return self.panes.pads.face

    def _pad(self, note: int, sample: Sample) -> Pad:
        old = self.kit.pad(note)
        return Pad(note, sample.name, sample.path, choke=bool(old and old.choke and sample.label == "hat"))

    def _change(self, kit: Kit) -> None:
        self.kit = kit
        self._use(None)
        self.saved.pads = [str(pad.path) if (pad := kit.pad(note)) else "" for note in PAD_NOTES]
        self.saved.choking = [str(pad.note) for pad in kit.pads if pad.choke]
        self.session.save_state()

    def _use(self, slices: kits.Slices | None, loop: Sample | None = None) -> None:
        self.slices, self.loop = slices, loop
        self.panes.pads.title = (
            f"{counted(len(slices.kit.pads), 'slice')} of {slices.kit.name}, by {slices.by}" if slices else ""
        )
        self.panes.details.show_cuts(loop.path if loop else None, slices.starts_s if slices else [])
        self.transport.set_kit(slices.kit if slices else self.kit)
        self.refresh()
