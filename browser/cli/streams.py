"""The standard streams, which may be closed, full, or shared with noisy libraries."""

import errno
import io
import os
import sys


def prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # closed by the caller
            setattr(sys, name, open(os.devnull, "w", errors="replace"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows pipe may not have every letter
    if sys.__stderr__ and not os.environ.get("HITCRATE_DEBUG"):
        _mute_native_libraries()


def flush_or_drop_results() -> OSError | None:
    """The failure, if any. What cannot be written is dropped, or Python would fail on it again as it ends."""
    try:
        sys.stdout.flush()
    except OSError as error:
        _send_nowhere(sys.stdout.fileno())
        return error
    return None


def is_closed_pipe(error: OSError) -> bool:
    """As after `| head`. Windows calls that an invalid argument."""
    return error.errno == errno.EPIPE or (
        sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    )


def _mute_native_libraries() -> None:
    """Decoders and drivers chatter on descriptor 2, even across the screen. Python keeps the real one."""
    if not isinstance(sys.stderr, io.TextIOWrapper):
        return
    terminal = os.fdopen(os.dup(2), "w", buffering=1, encoding=sys.stderr.encoding, errors="replace")
    _send_nowhere(2)
    sys.stderr = sys.__stderr__ = terminal  # type: ignore[misc]


def _send_nowhere(descriptor: int) -> None:
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), descriptor)
