"""Read a TOML file however an editor saved it, and tie each mistake to its line."""

import bisect
import codecs
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis.errors import HitcrateError

MAX_BYTES = 256 * 1024

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
BACKSLASH_HINT = "Put a Windows path in single quotes: 'C:\\Music'."


class ConfigError(HitcrateError):
    """A settings or theme file has a mistake."""

    def __init__(self, path: Path, line: int | None, message: str) -> None:
        super().__init__(f"{path}, line {line}: {message}" if line else f"{path}: {message}")
        self.line = line


@dataclass(frozen=True)
class TomlFile:
    path: Path
    text: str
    data: dict[str, Any]

    def error(self, key_path: tuple[str, ...], message: str) -> ConfigError:
        """An error that names the line which sets `key_path`, such as ("midi", "output")."""
        return ConfigError(self.path, self._line_of(".".join(key_path)), message)

    def _line_of(self, name: str) -> int | None:
        # tomllib keeps no positions, so look for the shortest start of the file that has the key.
        lines = self.text.split("\n")

        def is_set_by(line: int) -> bool:
            for end in range(line, len(lines) + 1):
                try:
                    return name in _dotted_names(tomllib.loads("\n".join(lines[:end])))
                except tomllib.TOMLDecodeError:
                    continue  # cut inside a value that spans lines
            return False

        line = bisect.bisect_left(range(len(lines) + 1), True, key=is_set_by)
        return line if line <= len(lines) else None


def read_toml(path: Path) -> TomlFile:
    """Parse `path`. A file that does not exist reads as empty."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raw = b""
    except OSError as error:
        raise ConfigError(path, None, f"cannot be read ({error.strerror}).") from error
    if len(raw) > MAX_BYTES:
        raise ConfigError(path, None, f"is over the limit of {MAX_BYTES // 1024} KB. Shorten or remove it.")
    return parse_toml(path, _decode(path, raw))


def parse_toml(path: Path, text: str) -> TomlFile:
    """Parse `text` as the content of `path`."""
    try:
        return TomlFile(path, text, tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(path, text, str(error)) from error
    except (RecursionError, ValueError) as error:
        raise ConfigError(path, None, "has a value that is too long or nested too deeply.") from error


def _decode(path: Path, raw: bytes) -> str:
    encoding = _encoding_of(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(encoding, errors="replace").count("\n") + 1
        message = f"this line is not valid {encoding.upper()}. Save the file as UTF-8."
        raise ConfigError(path, line, message) from error
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff"))


def _encoding_of(raw: bytes) -> str:
    for mark, encoding in _MARKED_ENCODINGS:
        if raw.startswith(mark):
            return encoding
    # TOML starts with an ASCII character, so unmarked UTF-16 shows in which byte of it is zero.
    if raw[:1] == b"\0":
        return "utf-16-be"
    return "utf-16-le" if raw[1:2] == b"\0" else "utf-8"


def _syntax_error(path: Path, text: str, said: str) -> ConfigError:
    lines = text.rstrip("\n").split("\n")
    cause, _, place = said.rpartition(" (at ")
    numbered = re.match(r"line (\d+)", place)
    line = min(int(numbered[1]), len(lines)) if numbered else len(lines)
    written = lines[line - 1].strip()
    return ConfigError(path, line, f"{cause} in `{written[:80]}`. {_hint(written)}".rstrip())


def _hint(written: str) -> str:
    if "\\" in written:
        return BACKSLASH_HINT
    if re.search("[“”„‘’]", written):
        return 'Use straight quotes: "text".'
    if "\xa0" in written:
        return "Replace its no-break space with a plain one."
    if re.match(r"[\w-]+:.*=", written):
        return 'Put quotes around a name with a colon: "onset:kick".'
    if re.search(r"=\s*-?\d+,\d+$", written):
        return "Write decimals with a point: 2.5."
    if re.search(r"=\s*[^\s\d\"'\[{+-]", written):
        return 'Text needs quotes, as in "text"; a switch is true or false.'
    return ""


def _dotted_names(table: dict[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        yield key
        if isinstance(value, dict):
            yield from (f"{key}.{name}" for name in _dotted_names(value))
