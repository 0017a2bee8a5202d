"""Brings the manifest's hashes and NOTICE up to date: `python -m analysis.models.manifest`."""

import hashlib
import textwrap
from pathlib import Path
from typing import Any

import tomlkit

FOLDER = Path(__file__).parent
MANIFEST = FOLDER / "manifest.toml"
NOTICE = FOLDER.parents[1] / "NOTICE"

_OPENING = """\
hitcrate's code is under the MIT licence. Its models, in analysis/models, hold no audio, but they learned from
synthesised sound and from the sources below, some of which are under the GPL or share-alike terms. Whether
such terms reach trained weights is not settled. If that matters to you, each model can be trained again on
other audio, by its command in analysis/models/manifest.toml.

A name that is not otherwise explained is a package of Debian 12, whose copyright file lists every author.

PyAV's wheels bundle GPL codecs, and the optional pedalboard is under the GPL 3. That matters if you
redistribute hitcrate together with its dependencies.
"""


def read_manifest() -> Any:
    return tomlkit.parse(MANIFEST.read_text(encoding="utf-8"))


def hash_of(model: str) -> str:
    return hashlib.sha256((FOLDER / f"{model}.npz").read_bytes()).hexdigest()


def notice_text(manifest: Any) -> str:
    paragraphs = [_OPENING]
    for name, source in sorted(manifest["sources"].items()):
        models = ", ".join(model for model, entry in manifest["models"].items() if name in entry["sources"])
        lines = f"{source['credit']}.", f"Licence: {source['licence']}.", f"Models: {models}."
        filled = (textwrap.fill(line, 110, initial_indent="  ", subsequent_indent="  ") for line in lines)
        paragraphs.append("\n".join([name, *filled, ""]))
    return "\n".join(paragraphs)


if __name__ == "__main__":
    manifest = read_manifest()
    for model, entry in manifest["models"].items():
        entry["sha256"] = hash_of(model)
    MANIFEST.write_text(tomlkit.dumps(manifest), encoding="utf-8")
    NOTICE.write_text(notice_text(manifest), encoding="utf-8")
