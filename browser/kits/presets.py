"""A kit as the text of each sampler's preset. `files` maps notes to paths relative to the preset."""

from collections.abc import Mapping
from pathlib import PurePosixPath
from xml.etree.ElementTree import Element, SubElement

from browser.exports.sheet import xml_text
from browser.pads import PAD_NOTES, Kit
from browser.text import one_line

_MPC_PADS = 128
_MPC_LAYERS = 4
# Hardware reads programs of this version and older.
_MPC_VERSION = {
    "File_Version": 2.1,
    "Application": "MPC-V",
    "Application_Version": "2.9.0.0",
    "Platform": "Linux",
}


def sfz_text(kit: Kit, files: Mapping[int, str]) -> str:
    # sfizz takes a WAV with a wavetable chunk for an oscillator unless it is told not to.
    lines = [f"// {one_line(kit.name)}", "<global> loop_mode=one_shot oscillator=off"]
    for pad in kit.pads:
        # A group silences only its other notes, so an open hat needs the limit to choke itself.
        choke = " group=1 off_by=1 note_polyphony=1 note_selfmask=off" if pad.choke else ""
        # The path goes last, as only the end of the line tells a player where one with spaces stops.
        region = f"<region> key={pad.note}{choke} sample={files[pad.note]}"
        lines += ["", f"// {one_line(pad.name)}", region]
    return "\n".join(lines) + "\n"


def decent_sampler_text(kit: Kit, files: Mapping[int, str]) -> str:
    root = Element("DecentSampler", minVersion="1.0.0")
    groups = SubElement(root, "groups", ampVelTrack="1")
    for pad in kit.pads:
        choke = {"tags": "choke", "silencedByTags": "choke", "silencingMode": "fast"} if pad.choke else {}
        group = SubElement(groups, "group", {"name": one_line(pad.name), **choke})
        notes = dict.fromkeys(("rootNote", "loNote", "hiNote"), str(pad.note))
        # With no envelope, a sample plays to its end however briefly its key is held.
        SubElement(group, "sample", notes, path=files[pad.note], loopEnabled="false", ampEnvEnabled="false")
    return xml_text(root)


def mpc_text(kit: Kit, files: Mapping[int, str], lengths: Mapping[int, int]) -> str:
    """A drum program whose pad A01 is note 36. `lengths` are in frames."""
    root = Element("MPCVObject")
    _with_fields(SubElement(root, "Version"), **_MPC_VERSION)
    program = _with_fields(SubElement(root, "Program", type="Drum"), ProgramName=one_line(kit.name))
    instruments, note_map = SubElement(program, "Instruments"), SubElement(program, "PadNoteMap")
    for number in range(1, _MPC_PADS + 1):
        note = (PAD_NOTES.start + number - 1) % _MPC_PADS
        _with_fields(SubElement(note_map, "PadNote", number=str(number)), Note=note)
        pad = kit.pad(note)
        instrument = SubElement(instruments, "Instrument", number=str(number))
        _with_fields(instrument, OneShot=True, MuteGroup=int(bool(pad and pad.choke)))
        layers = SubElement(instrument, "Layers")
        for layer in range(1, _MPC_LAYERS + 1):
            name, end = (PurePosixPath(files[note]).stem, lengths[note]) if pad and layer == 1 else ("", 0)
            fields = {"VelStart": 0, "VelEnd": 127, "SampleName": name, "SliceStart": 0, "SliceEnd": end}
            _with_fields(SubElement(layers, "Layer", number=str(layer)), Active=True, **fields)
    return xml_text(root)


def _with_fields(element: Element, **fields: object) -> Element:
    for tag, value in fields.items():
        SubElement(element, tag).text = str(value)
    return element
