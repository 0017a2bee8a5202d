"""Small JSON files in the home folder, such as the layers and the saved chains."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from analysis.errors import HitcrateError, UsageError, cause_of
from browser.files import write_atomically

Value = TypeVar("Value")


def read_record(path: Path, parse: Callable[[Any], Value]) -> Value | None:
    """None if there is no such file."""
    try:
        return parse(json.loads(path.read_bytes()))
    except FileNotFoundError:
        return None
    except OSError as error:
        raise HitcrateError(f"Cannot read {path}: {cause_of(error)}.") from error
    except (AttributeError, LookupError, RecursionError, TypeError, UsageError, ValueError) as error:
        raise HitcrateError(f"{path} is damaged ({error}). Mend it, or delete it to start afresh.") from error


def write_record(path: Path, record: object) -> None:
    with write_atomically(path, overwrite=True) as file:
        file.write(json.dumps(record, indent=1).encode())
