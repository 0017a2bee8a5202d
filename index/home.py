"""Where the library, the configuration and taught models live."""

import os
from pathlib import Path

from index.paths import absolute


def home_folder() -> Path:
    if chosen := os.environ.get("HITCRATE_HOME"):
        return absolute(chosen)
    from platformdirs import user_data_path

    return user_data_path("hitcrate", appauthor=False)
