"""Running the desktop's own programs. Users' text reaches them as data, never inside a script."""

import os
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from analysis.errors import HitcrateError, cause_of

_PATIENCE_S = 15
_SETTLING_S = 2
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


class DesktopError(HitcrateError):
    """The desktop cannot do what was asked."""


@dataclass(frozen=True)
class Call:
    """One way to get a job done. `package` is what to install where the program is missing."""

    arguments: list[str]
    given: bytes = b""
    environment: Mapping[str, str] = field(default_factory=dict)
    package: str | None = None
    successes: tuple[int, ...] = (0,)
    command_line: str | None = None
    """On Windows, for a program with quoting rules of its own. No shell sees it."""
    may_stay: bool = False
    """It may run for as long as the window that it opens."""


def run_first(calls: list[Call], job: str) -> None:
    """Try each call until one works. `job` completes "Cannot …"."""
    if not calls:
        raise DesktopError(f"Cannot {job}: this session has no desktop. Use the project folder instead.")
    present = [call for call in calls if shutil.which(call.arguments[0])]
    if not present:
        remedy = f" Install {calls[-1].package}." if calls[-1].package else ""
        raise DesktopError(f"Cannot {job}: {calls[-1].arguments[0]} was not found.{remedy}")
    for call in present:
        if (fault := _fault_of(call)) is None:
            return
    raise DesktopError(f"Cannot {job}: {fault}")


def existing(path: Path) -> Path:
    """The absolute path, which no program can take for an option."""
    if not os.path.exists(path):
        raise DesktopError(f"{path} is not there. Is its drive connected?")
    return Path(os.path.abspath(path))


def _fault_of(call: Call) -> str | None:
    program = call.arguments[0]
    # Files and not pipes: a clipboard tool leaves a child behind, which would hold a pipe open.
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as said:
        given.write(call.given)
        given.seek(0)
        try:
            process = subprocess.Popen(
                call.command_line or call.arguments,
                stdin=given,
                stdout=subprocess.DEVNULL,
                stderr=said,
                env={**os.environ, **call.environment},
                start_new_session=True,  # So that the clipboard's content outlives the terminal.
                creationflags=_NO_WINDOW,
            )
        except OSError as error:
            return f"{program} did not start ({cause_of(error)})"
        try:
            if process.wait(_SETTLING_S if call.may_stay else _PATIENCE_S) in call.successes:
                return None
        except subprocess.TimeoutExpired:
            if call.may_stay:
                threading.Thread(target=process.wait, daemon=True).start()
                return None
            process.kill()
            process.wait()
            return f"{program} did not answer"
        said.seek(0)
        return f"{program} failed. {said.read(300).decode(errors='replace')}".strip()
