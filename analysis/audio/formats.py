"""Which names are worth opening, and the largest audio that hitcrate reads."""

from analysis.errors import AudioError

AUDIO_EXTENSIONS = (
    ".wav", ".wave", ".bwf", ".rf64", ".bw64", ".w64", ".aif", ".aiff", ".aifc", ".caf", ".au", ".snd",
    ".flac", ".wv", ".ape", ".ogg", ".oga", ".opus", ".spx", ".mp3", ".mp2", ".mpa", ".mpga",
    ".m4a", ".m4b", ".m4r", ".aac", ".adts", ".wma", ".asf", ".mka", ".weba",
    ".mp4", ".m4v", ".mov", ".3gp", ".mkv", ".webm", ".ogv", ".wmv",
)  # fmt: skip

_STEMS = (".stem.mp4", ".stem.m4a")
_UNREAD = {
    "REX loop": (".rex", ".rx2", ".rcy"),
    "stem file": (*_STEMS, ".mogg"),
    "sampler instrument": (
        ".nki", ".nkm", ".nkx", ".nks", ".ncw", ".exs", ".sfz", ".sf2", ".sf3", ".dls", ".gig", ".sxt", ".xi",
        ".xpm", ".pgm", ".akp", ".adg", ".adv", ".multisample", ".dspreset", ".dslibrary", ".dwp", ".ufs",
    ),
    "archive": (".zip", ".rar", ".7z", ".tar", ".tgz", ".tar.gz", ".tar.xz", ".iso", ".dmg", ".alp", ".rfl"),
    "audio in another format": (
        ".sd2", ".ac3", ".dts", ".amr", ".dsf", ".dff", ".m4p", ".mpc", ".tta", ".voc", ".8svx",
    ),
}  # fmt: skip

_SYSTEM_FOLDERS = frozenset({
    "__macosx", "system volume information", "lost+found", "@eadir", "@__thumb",
    "$recycle.bin", "recycler", "#recycle", "@recycle", "network trash folder", "temporary items",
    "#snapshot", "~snapshot", "@recently-snapshot", "@sharesnap", "@snapshots", "backups.backupdb",
})  # fmt: skip


def is_audio_name(name: str) -> bool:
    """macOS leaves a `._` twin, which holds no audio, beside each file on a foreign disk."""
    name = name.lower()
    return name.endswith(AUDIO_EXTENSIONS) and not name.endswith(_STEMS) and not name.startswith("._")


def unread_format(name: str) -> str | None:
    """What a file is, if it holds sounds that a user would miss in the library."""
    name = name.lower()
    kinds = (kind for kind, extensions in _UNREAD.items() if name.endswith(extensions))
    return None if name.startswith("._") else next(kinds, None)


def is_skipped_folder(name: str) -> bool:
    """Hidden folders, bins and snapshots hold trash, caches and older copies."""
    return name.lower() in _SYSTEM_FOLDERS or name.startswith((".", "@GMT-"))


MAX_HOURS = 12
MAX_CHANNELS = 64
MIN_RATE_HZ = 1_000
MAX_RATE_HZ = 768_000


def check_format(rate_hz: int, channels: int) -> None:
    if not 1 <= channels <= MAX_CHANNELS:
        raise AudioError(f"it claims {channels} channels; hitcrate reads 1 to {MAX_CHANNELS}")
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise AudioError(
            f"it claims a sample rate of {rate_hz:,} Hz; hitcrate reads {MIN_RATE_HZ:,} to {MAX_RATE_HZ:,} Hz"
        )


def check_duration(seconds: float) -> None:
    if seconds > MAX_HOURS * 3600:
        raise AudioError(f"it is longer than the limit of {MAX_HOURS} hours; split it into parts")
