"""Running the real command in a process of its own."""

import json
import subprocess
import sys

HITCRATE = [sys.executable, "-m", "browser.cli"]


def run(*arguments, **options):
    command = [*HITCRATE, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", stdin=subprocess.DEVNULL, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def rows(*arguments, status=0, **options):
    done = run(*arguments, "--json", **options)
    assert done.returncode == status, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]
