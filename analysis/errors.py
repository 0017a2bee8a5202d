"""Errors whose message is written for the user."""

import errno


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


_IN_USE = "another program is using it", "Close it in that program, such as your DAW, and try again."
_WINDOWS_ERRORS = {
    5: (
        "access is denied",
        "Check that it is not read-only or open in another program, and that you may use its folder.",
    ),
    32: _IN_USE,
    33: _IN_USE,
    206: ("its path is too long", "Choose a shorter name or folder."),
    1224: _IN_USE,
}
_REMEDIES = {
    errno.EACCES: "Check that you may use the file and its folder.",
    errno.EPERM: "Check that you may use the file and its folder.",
    errno.EBUSY: _IN_USE[1],
    errno.EROFS: "The disk is read-only; choose another.",
    errno.ENAMETOOLONG: "Choose a shorter name or folder.",
    errno.ENOENT: "Check that the folder exists.",
    errno.ENOTDIR: "Check that the folder exists.",
}


def cause_of(error: OSError) -> str:
    """The system's reason alone, without its number or the path."""
    known = _WINDOWS_ERRORS.get(getattr(error, "winerror", 0))
    return known[0] if known else (error.strerror or str(error)).lower().rstrip(".")


def remedy_of(error: OSError) -> str:
    """A sentence on what to try when a file cannot be written."""
    known = _WINDOWS_ERRORS.get(getattr(error, "winerror", 0))
    return known[1] if known else _REMEDIES.get(error.errno or 0, "Check the folder and its free space.")
