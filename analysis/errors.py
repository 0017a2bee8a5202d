"""Errors whose message is written for the user."""


class HitcrateError(Exception):
    """Something failed; the message names the cause and, where there is one, the remedy."""


class UsageError(HitcrateError):
    """The request itself is wrong, whatever the files hold."""


class AudioError(HitcrateError):
    """One file cannot be read as audio."""


class SilentError(AudioError):
    """The file is audio, but there is nothing to hear in it."""


class Cancelled(Exception):  # noqa: N818
    """Raised from a progress callback to stop the work that calls it."""


def cause_of(error: OSError) -> str:
    """The system's reason alone, without its number or the path."""
    return (error.strerror or str(error)).lower()
