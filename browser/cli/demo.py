"""`demo`."""

import shlex
import sys

from browser.cli.output import progress_bar, say
from browser.cli.screen_start import has_terminal


def demo() -> None:
    """Synthesise a small pack and a song made from it, and open them in a library of their own."""
    from browser.demo.prepare import prepare_demo

    with progress_bar("Making the demo") as progress:
        made = prepare_demo(progress)
    if not has_terminal():
        say("The demo is ready, but its screen needs a terminal. Commands work without one:")
        if sys.platform == "win32":
            say(f'Set HITCRATE_HOME to {made.home} and run: hitcrate markers "{made.song}"')
        else:
            say(f"HITCRATE_HOME={shlex.quote(str(made.home))} hitcrate markers {shlex.quote(str(made.song))}")
        return

    from browser.screen.launch import launch

    launch([made.pack, made.song], home=made.home)
