"""Which names are worth opening."""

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
