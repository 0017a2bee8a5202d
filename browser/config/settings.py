"""Every setting, with its default."""

from dataclasses import dataclass, field
from pathlib import Path

from browser.config.routing import CueRule
from browser.config.toml_file import TomlFile

VIRTUAL_PORT = "virtual"
TIME_CODE_RATES = (24, 25, 29.97, 30)
MAX_LATENCY_MS = 1000


@dataclass(frozen=True)
class AudioSettings:
    """Devices are given by a part of their name; "" is the system's default."""

    output: str = ""
    input: str = ""
    buffer_ms: float = 10.0
    match_levels: bool = False


@dataclass(frozen=True)
class MidiSettings:
    """Ports are given by a part of their name; "virtual" makes one and "" uses none."""

    output: str = VIRTUAL_PORT
    input: str = ""
    latency_ms: float = 0.0  # above zero, cues leave later than the sound; below, earlier
    follow_offset_ms: float = 0.0  # above zero, loops play later than a clock that they follow
    clock: bool = False
    time_code: bool = False
    time_code_fps: float = 25
    pad_channel: int = 10


@dataclass(frozen=True)
class Config:
    theme: str | None = None
    autoplay: bool = True
    project_folder: Path | None = None
    plugins: tuple[Path, ...] = ()
    audio: AudioSettings = AudioSettings()
    midi: MidiSettings = MidiSettings()
    cues: dict[str, CueRule] = field(default_factory=dict)  # by kind or lane
    keys: dict[str, str] = field(default_factory=dict)  # action id → "key,key"
    # For those who check themes and action ids: `raise config.file.error(("theme",), "…")` names the line.
    file: TomlFile = field(default=TomlFile(Path(), "", {}), compare=False, repr=False)
