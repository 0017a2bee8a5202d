"""A kit as the text of an SFZ file or a Decent Sampler preset. `files` maps notes to relative paths."""

from collections.abc import Mapping
from xml.etree import ElementTree

from browser.exports.text import one_line
from browser.kits.kit import Kit


def sfz_text(kit: Kit, files: Mapping[int, str]) -> str:
    lines = [f"// {one_line(kit.name)}", "<global> loop_mode=one_shot"]
    for pad in kit.pads:
        choke = " group=1 off_by=1" if pad.choke else ""
        # The path goes last, as only the end of the line tells a player where one with spaces stops.
        region = f"<region> key={pad.note}{choke} sample={files[pad.note]}"
        lines += ["", f"// {one_line(pad.name)}", region]
    return "\n".join(lines) + "\n"


def decent_sampler_text(kit: Kit, files: Mapping[int, str]) -> str:
    root = ElementTree.Element("DecentSampler", minVersion="1.0.0")
    # With no envelope, a sample plays to its end however briefly its key is held.
    groups = ElementTree.SubElement(root, "groups", ampEnvEnabled="false", ampVelTrack="1")
    for pad in kit.pads:
        choke = {"tags": "choke", "silencedByTags": "choke", "silencingMode": "fast"} if pad.choke else {}
        group = ElementTree.SubElement(groups, "group", {"name": one_line(pad.name), **choke})
        notes = dict.fromkeys(("rootNote", "loNote", "hiNote"), str(pad.note))
        ElementTree.SubElement(group, "sample", {"path": files[pad.note], **notes, "loopEnabled": "false"})
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'
