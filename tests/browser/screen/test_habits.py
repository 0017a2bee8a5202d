import asyncio
import re
import threading
from operator import attrgetter
from pathlib import Path

import pytest

from browser.config.storage import load_config
from browser.screen import keys
from browser.screen.session import SavedState, read_state
from tests.support.screen import using
from themes.palette import builtin_palettes


def add_to_config(home, top="", bottom=""):
    path = home / "config.toml"
    path.write_text(top + path.read_text() + bottom)


@pytest.mark.parametrize("place", keys.PLACES)
def test_no_key_means_two_things_in_one_place(place):
    pressed = [
        key for action in place for key in action.keys.split(",") if key and action.id != "cursor.choose"
    ]
    assert len(pressed) == len(set(pressed))


def test_the_configuration_accepts_every_default_key(empty_home):
    defaults = {action.id: action.keys for action in keys.ACTIONS.values() if action.keys}
    add_to_config(empty_home, bottom="[keys]\n" + "".join(f'"{a}" = "{k}"\n' for a, k in defaults.items()))
    assert keys.check_keymap(load_config(empty_home)) == (defaults, [])


def test_the_manual_lists_every_action():
    manual = (Path(__file__).parents[3] / "docs/screen.md").read_text(encoding="utf-8")
    assert set(re.findall(r"\| `([a-z]+\.\w+)` \|$", manual, re.MULTILINE)) == set(keys.ACTIONS)


async def test_every_action_copes_with_an_empty_library(empty_home):
    sources = "".join(path.read_text(encoding="utf-8") for path in Path(keys.__file__).parent.rglob("*.py"))
    requested = re.findall(r'request\(self, "([\w.]+)"', sources)
    async with using(empty_home, size=(80, 24)) as user:
        assert "track.zoom" in requested
        assert all(callable(attrgetter(name)(user.app.browser.actions)) for name in requested)
        await user.sees("Your library is empty")
        slow = ("library.demo", "find.listen", "midi.input", "sample.output", "midi.port", "clock.daw")
        for action_id in keys.ACTIONS:
            if not action_id.startswith(("cursor.", "view.quit", *slow)):
                user.app.browser.action_do(action_id)
                await user.settle()
                if user.app.screen is not user.app.browser:
                    await user.press("escape")
        assert "Open a track first" in user.messages
        assert not user.session.problems


async def test_the_configuration_changes_keys_and_names_its_mistakes(browsing, stocked_home):
    lines = [
        "[keys]",
        '"edit.favourite" = "*"',
        '"view.theme" = "ctrl+t"',
        '"view.mapp" = "v"',
        '"view.kit" = "ctl+k"',
    ]
    add_to_config(stocked_home, 'theme = "[neon]"\n', "\n".join(lines))
    async with browsing(size=(200, 60)) as user:
        problems = "\n".join(user.session.problems)
        assert "line 1: there is no theme '[neon]'" in problems
        assert "line 11: there is no action view.mapp. Did you mean view.map?" in problems
        assert "line 12: 'ctl+k' is not a key" in problems

        await user.press("f", "down", "asterisk")
        await user.sees("★[FREE] Kick")
        assert "★Break" not in user.text()
        await user.sees("* favourite", user.panes.hints)
        await user.press("question_mark")
        await user.until(lambda: re.search(r"\* +Favourite", user.text()))
        await user.press("escape", "ctrl+t")  # which by default taps the tempo
        await user.dialog("Theme")


async def test_keys_wait_through_a_slow_look_up_unless_it_is_given_up(browsing):
    async with browsing() as user:
        for keys_typed in (["f", "m", "escape"], [*"none"]):
            gate = threading.Event()
            user.session.jobs.submit("devices", gate.wait)
            user.burst("M")
            await user.until(lambda: user.session.jobs.foremost)
            await user.sees("looking for devices")
            await asyncio.sleep(0.4)  # longer than keys wait for any action
            user.burst(*keys_typed)
            await user.pilot.pause()
            gate.set()
            await user.settle()
        await user.dialog("MIDI output")
        await user.until(lambda: user.app.focused.value == "none")
        assert user.panes.list.display
        assert not user.panes.list.current.favourite


async def test_a_theme_is_previewed_chosen_and_kept(browsing, stocked_home):
    (stocked_home / "themes").mkdir()
    (stocked_home / "themes/mine.toml").write_text(
        'extends = "paper"\nprimary = "#123456"', encoding="utf-16"
    )
    (stocked_home / "themes/bad.toml").write_text('dark = true\nprimary = "teal"')
    async with browsing() as user:
        assert "bad.toml, line 2: primary must be a colour" in user.session.problems[0]
        await user.command("Choose a theme")
        await user.dialog("Theme")
        await user.press("down")
        await user.until(lambda: user.app.theme == "midnight")
        await user.press("escape")
        await user.until(lambda: user.app.theme == "crate")

        await user.command("Choose a theme")
        await user.answer("Theme", "mine")
        await user.until(lambda: load_config(stocked_home).theme == "mine")
        await user.until(lambda: builtin_palettes()["crate"].primary not in user.app.export_screenshot())
        assert "#123456" in user.app.export_screenshot()


async def test_no_color_leaves_the_terminal_its_own_colours(browsing, studio, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    async with browsing(studio.song) as user:
        await user.sees("██", user.panes.track)
        await user.press("T")
        segments = [segment for strip in user.strips for segment in strip]
        colours = {
            colour for each in segments if each.style for colour in (each.style.color, each.style.bgcolor)
        }
        assert all(colour is None or colour.is_default for colour in colours)
        assert any(each.style.reverse for each in segments if "Break" in each.text)


async def test_a_small_terminal_shows_everything_and_survives_any_size(browsing, studio):
    async with browsing(studio.song, size=(80, 24)) as user:
        for text in ("[FREE] Kick", "BPM Key", "Similar", "hits", "0:00.00", "? help"):
            await user.sees(text)
        await user.press("b")
        await user.sees("Favourites")
        await user.press("enter")
        await user.sees("Similar")
        for size, key in [((20, 6), "m"), ((34, 12), "k"), ((3, 2), "k"), ((250, 70), "T")]:
            await user.pilot.resize_terminal(*size)
            await user.until(lambda rows=size[1]: len(user.strips) == rows)
            await user.press(key)
            assert len(user.text().splitlines()) == size[1]
        await user.sees("Favourites")


@pytest.mark.parametrize("saved", [b"", b"[]", b"\xff", b'{"pads": [1], "position_s": "far", "fold": 3}'])
def test_a_damaged_saved_state_is_a_fresh_one(tmp_path, saved):
    (tmp_path / "screen.json").write_bytes(saved)
    assert read_state(tmp_path) == SavedState()
