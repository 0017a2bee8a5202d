"""A program in a real pseudo-terminal, which needs Linux or macOS."""

import fcntl
import os
import pty
import select
import struct
import subprocess
import termios
import time
from pathlib import Path
from typing import NamedTuple

import psutil

COLUMNS, ROWS = 200, 60
PATIENCE_S = 120
# The screen is at rest once it uses less of a core than this.
IDLE_SHARE = 0.2


class Timing(NamedTuple):
    """On a busy machine only `cpu_ms` means much. The system counts it in steps of about 10 ms."""

    ms: float
    cpu_ms: float


class Terminal:
    def __init__(self, command: list[str], home: Path, folder: Path | None = None) -> None:
        self._master, slave = pty.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("HHHH", ROWS, COLUMNS, 0, 0))
        environment = {
            **os.environ,
            "HITCRATE_HOME": str(home),
            "TERM": "xterm-256color",
            "COLORTERM": "truecolor",
        }
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed program has its bytecode
        self._since, self._cpu_since_ms = time.perf_counter(), 0.0
        self._popen = subprocess.Popen(
            command, stdin=slave, stdout=slave, stderr=slave, env=environment, cwd=folder
        )
        os.close(slave)
        self.process = psutil.Process(self._popen.pid)
        self.peak_bytes = 0

    def __enter__(self) -> "Terminal":
        return self

    def __exit__(self, *_: object) -> None:
        os.write(self._master, b"\x11")  # ctrl+q
        while self._popen.poll() is None:
            self._read(0.05)
        os.close(self._master)

    def press(self, keys: str, expected: str) -> Timing:
        self.drain(0.1)
        self._since, self._cpu_since_ms = time.perf_counter(), self.cpu_ms()
        os.write(self._master, keys.encode())
        return self.until(expected)

    def until(self, expected: str) -> Timing:
        seen = b""
        while expected.encode() not in seen:
            if time.perf_counter() - self._since > PATIENCE_S or self._popen.poll() is not None:
                raise RuntimeError(f"{expected!r} never appeared")
            seen += self._read(0.1)
        return Timing((time.perf_counter() - self._since) * 1000, self.cpu_ms() - self._cpu_since_ms)

    def until_gone(self, text: str, for_s: float = 2.0) -> float:
        """When a text that is drawn again and again, as beside a spinner, was last seen, in ms."""
        self.until(text)
        seen_at = time.perf_counter()
        while time.perf_counter() - seen_at < for_s:
            if text.encode() in self._read(0.1):
                seen_at = time.perf_counter()
        return (seen_at - self._since) * 1000

    def drain(self, seconds: float) -> None:
        end = time.perf_counter() + seconds
        while time.perf_counter() < end:
            self._read(0.01)
            self.peak_bytes = max(self.peak_bytes, self.process.memory_info().rss)

    def settle(self) -> None:
        """Until the program and its children, which scan and play, are at rest."""
        for _ in range(PATIENCE_S):
            before = self._family_cpu_ms()
            self.drain(1)
            if self._family_cpu_ms() - before < 1000 * IDLE_SHARE:
                return
        raise RuntimeError("the program never came to rest")

    def cpu_ms(self) -> float:
        times = self.process.cpu_times()
        return (times.user + times.system) * 1000

    def _family_cpu_ms(self) -> float:
        return self.cpu_ms() + sum(sum(child.cpu_times()[:2]) for child in self.process.children()) * 1000

    def _read(self, patience_s: float) -> bytes:
        try:
            return (
                os.read(self._master, 1 << 16)
                if select.select([self._master], [], [], patience_s)[0]
                else b""
            )
        except OSError:  # the program has closed its end
            return b""
