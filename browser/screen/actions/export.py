"""Write markers, music sections and slices to files."""

from functools import partial

from analysis.errors import HitcrateError
from analysis.markers.marker import Marker
from analysis.progress import Progress
from browser.screen.actions.group import ActionGroup
from browser.screen.actions.writing import ask_target, write_target
from browser.screen.dialogs.choose import Choice, Choose
from browser.screen.track.state import TrackState
from browser.text import counted


class ExportActions(ActionGroup):
    async def markers(self) -> None:
        from browser.exports.edl import DEFAULT_FPS, FRAME_RATES
        from browser.exports.markers import FORMATS, export_markers

        track = self.desk.need_track()
        if (marked := track.marked) is None:
            raise HitcrateError("The track has no markers yet.")
        markers = await self._choose_markers(track)
        formats = [Choice(name, each.title, each.suffix) for name, each in FORMATS.items()]
        name, fps = await self.desk.ask(Choose("Format", formats)), DEFAULT_FPS
        if name == "edl":
            rates = [Choice(float(rate), f"{rate:g} fps") for rate in FRAME_RATES]
            fps = await self.desk.ask(Choose("The timeline's frame rate", rates, current=fps))
        to = await ask_target(
            self.desk, "Export the markers", f"{track.path.stem} markers{FORMATS[name].suffix}"
        )

        def write(overwrite: bool, progress: Progress) -> str | None:
            cues = self.desk.config.cues
            return export_markers(
                marked, markers, to, name, cues=cues, fps=fps, overwrite=overwrite, progress=progress
            )

        if warning := await write_target(self.desk, "exporting", to, write):
            self.desk.warn(warning)

    async def sections(self) -> None:
        from browser.exports.sections import save_sections

        track = self.desk.need_track()
        spans = [marker for marker in track.markers if marker.kind == "music"]
        if track.marked is None or not spans:
            raise HitcrateError("No music has been found in the track.")
        choices = [
            Choice("", "Audio files", "one for each section, in a folder"),
            Choice(".txt", "A text list", "of times"),
        ]
        suffix = await self.desk.ask(Choose(f"Save {counted(len(spans), 'section')} as", choices))
        name = f"{track.path.stem} sections{suffix}"
        to = await ask_target(self.desk, "Save the sections", name, "File" if suffix else "Folder")
        save = partial(save_sections, track.marked, spans, to, sparing=self.library)
        await write_target(self.desk, "saving sections", to, save)

    async def slices(self) -> None:
        sample = self.desk.need_sample()
        folder = await ask_target(self.desk, "Slice the loop", f"{sample.name} slices", "Folder")

        def write(overwrite: bool, _progress: Progress) -> None:
            from browser.kits.slicing import slice_loop

            slice_loop(self.library, sample.path, folder, overwrite=overwrite)

        await write_target(self.desk, "slicing", folder, write)

    async def _choose_markers(self, track: TrackState) -> list[Marker]:
        offers = {
            "All lanes that are not muted": [lane for lane in track.lanes if not track.is_muted(lane)],
            "Hits and events": [lane for lane in track.lanes if lane.kind in ("hit", "event")],
            f"Only the lane {track.lane.name}": [track.lane],
        }
        markers = {
            title: [marker for lane in lanes for marker in lane.markers] for title, lanes in offers.items()
        }
        choices = [Choice(title, title, counted(len(found), "marker")) for title, found in markers.items()]
        return markers[await self.desk.ask(Choose("Export", choices))]
