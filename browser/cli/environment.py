"""What a command starts in: streams that may be closed or full, Windows' shells, and read-only folders."""

import errno
import glob
import io
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

import analysis
from index.system.paths import home_folder

_WORD = r'[^\s"\\]*"[^"]*"|[^\s"]+'


def prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # closed by the caller
            setattr(sys, name, open(os.devnull, "w", errors="replace"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            # A Windows pipe gets the local code page, which lacks most letters that a name may have.
            is_narrow = not stream.isatty() and not stream.encoding.lower().startswith("utf")
            stream.reconfigure(encoding=sys.getfilesystemencoding() if is_narrow else None, errors="replace")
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


def place_kernel_cache() -> None:
    """numba keeps kernels beside their source or in the user's cache, and fails if it can do neither."""
    if os.environ.get("NUMBA_CACHE_DIR") or _is_writable(Path(analysis.__path__[0], "__pycache__")):
        return
    from platformdirs import user_cache_path

    folder = next(filter(_is_writable, [user_cache_path("numba", False), home_folder() / "kernels"]), None)
    if folder is None:
        import atexit
        import shutil
        import tempfile

        with suppress(OSError):
            folder = Path(tempfile.mkdtemp(prefix="hitcrate-"))
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
    if folder:
        os.environ["NUMBA_CACHE_DIR"] = str(folder)


def windows_command_line() -> str:
    import ctypes

    read = ctypes.windll.kernel32.GetCommandLineW  # type: ignore[attr-defined, unused-ignore]
    read.restype = ctypes.c_wchar_p
    return read()


def as_typed(arguments: list[str], command_line: str, skip: int) -> list[str]:
    """Mend the quoting of Windows' shells. `command_line` has `skip` words before the arguments.

    Completing a folder's name gives "E:\\", whose backslash turns the closing quote into text and swallows
    the words after it. And cmd.exe takes single quotes for part of a name.
    """
    has_stray_quote = any('"' in argument for argument in arguments)
    if has_stray_quote and re.fullmatch(rf"\s*(?:(?:{_WORD})(?:\s+|$))*", command_line):
        arguments = [word.replace('"', "") for word in re.findall(_WORD, command_line)[skip:]]
    mended, rest = [], list(arguments)
    while rest:
        is_quoted = rest[0].startswith("'") and not os.path.lexists(rest[0])
        count = next((n for n, word in enumerate(rest, 1) if word.endswith("'")), 0) if is_quoted else 0
        path = " ".join(rest[:count])[1:-1]
        is_path = "\\" in path or os.path.lexists(path)
        mended.append(path if is_path else rest[0])
        del rest[: count if is_path else 1]
    return mended


def with_wildcards_expanded(arguments: list[str]) -> list[str]:
    """No name on Windows can hold * or ?. Brackets stay text, as in "[FREE] Kick.wav"."""

    def matches(argument: str) -> list[str]:
        has_wildcard = "*" in argument or "?" in argument
        return sorted(glob.glob(os.path.expanduser(argument).replace("[", "[[]"))) if has_wildcard else []

    return [path for argument in arguments for path in matches(argument) or [argument]]


def _is_writable(folder: Path) -> bool:
    """By trying, as `os.access` knows nothing of Windows' permissions."""
    trial = folder / f"trial-{os.getpid()}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        trial.touch()
        trial.unlink()
    except OSError:
        return False
    return True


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
