"""What the screen remembers from one start to the next."""

import contextlib
import json
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

from analysis.errors import HitcrateError
from browser.files import write_atomically

_FILE_NAME = "screen.json"


@dataclass
class Memory:
    """Only JSON's own types, so paths are text and "" means none."""

    title: str = "All samples"
    scope: str = ""
    text: str = ""
    sort: str = ""
    file_id: int = 0
    aspect: str = "overall"
    fold: bool = False
    centre: str = "list"
    map_by_cluster: bool = False
    sources_hidden: bool = False
    unfolded: list[str] = field(default_factory=lambda: ["Folders", "Labels", "Collections"])
    picker_folder: str = ""
    export_folder: str = ""
    pads: list[str] = field(default_factory=list)
    choking: list[str] = field(default_factory=list)  # the notes of pads that stop one another
    track: str = ""
    position_s: float = 0.0
    sensitivity: float = 0.5
    in_bars: bool = False
    clock: str = ""  # "track", "tempo" or "midi"
    bpm: float = 0.0
    clock_port: str = ""
    track_follows: bool = False
    target_key: str = ""


def recall(home: Path) -> Memory:
    """Whatever is missing or damaged starts afresh: none of it is worth refusing to start for."""
    memory = Memory()
    try:
        saved = json.loads((home / _FILE_NAME).read_bytes())
    except (OSError, ValueError):
        return memory
    for name in (each.name for each in fields(Memory)):
        value = saved.get(name) if isinstance(saved, dict) else None
        is_clean = not isinstance(value, list) or all(isinstance(item, str) for item in value)
        if type(value) is type(getattr(memory, name)) and is_clean:
            setattr(memory, name, value)
    return memory


def remember(home: Path, memory: Memory) -> None:
    with contextlib.suppress(HitcrateError), write_atomically(home / _FILE_NAME, overwrite=True) as file:
        file.write(json.dumps(asdict(memory), indent=1).encode())
