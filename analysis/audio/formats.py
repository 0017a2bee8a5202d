"""Which names are worth opening, and the largest audio that hitcrate reads."""

from analysis.errors import AudioError

AUDIO_EXTENSIONS = (
    ".wav", ".wave", ".bwf", ".rf64", ".w64", ".aif", ".aiff", ".aifc", ".caf", ".au", ".snd",
    ".flac", ".wv", ".ape", ".ogg", ".oga", ".opus", ".mp3", ".m4a", ".aac", ".wma",
)  # fmt: skip

_SYSTEM_FOLDERS = frozenset({"__MACOSX", "$RECYCLE.BIN", "System Volume Information", "lost+found"})


def is_audio_name(name: str) -> bool:
    """macOS leaves a `._` twin, which holds no audio, beside each file on a foreign disk."""
    return name.lower().endswith(AUDIO_EXTENSIONS) and not name.startswith("._")


def is_skipped_folder(name: str) -> bool:
    """Hidden folders hold trash, caches and version history."""
    return name in _SYSTEM_FOLDERS or name.startswith(".")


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
