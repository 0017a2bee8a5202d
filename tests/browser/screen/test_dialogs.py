from browser.screen.dialogs.choose import Choice, Choose
from browser.screen.dialogs.knobs import Knob, Knobs


async def asked(user, dialog):
    """The worker that waits for the dialog's answer."""
    worker = user.app.run_worker(user.session.ask(dialog), exit_on_error=False)
    await user.dialog(dialog.heading)
    return worker


def numbers(count=40, **options):
    choices = [Choice(number, f"[b]Take {number}", f"remark {number}") for number in range(count)]
    return Choose("Takes", choices, **options)


async def test_a_long_list_opens_at_the_current_choice_and_goes_round(browsing):
    previewed = []
    async with browsing() as user:
        asking = await asked(user, numbers(current=39, preview=previewed.append))
        await user.sees("[b]Take 39  remark 39")
        await user.press("down")
        await user.sees("[b]Take 0   remark 0")
        await user.press("pagedown", "up", "enter")
        assert await asking.wait() == 13
    assert previewed == [39, 0, 14, 13]


async def test_a_narrowed_list_shrinks_and_takes_a_click(browsing):
    async with browsing() as user:
        asking = await asked(user, dialog := numbers())
        await user.type("take 3x")
        await user.press("down", "enter")
        assert user.app.screen is dialog
        await user.press("backspace")
        await user.until(lambda: dialog.options.size.height == 11)
        await user.click(dialog.options, (3, 2))
        assert await asking.wait() == 31
        await user.until(lambda: not dialog.is_attached)
        assert not user.app.is_screen_installed(dialog)


async def test_the_cursor_stays_in_view_in_a_low_terminal(browsing):
    async with browsing() as user:
        await user.pilot.resize_terminal(60, 12)
        await asked(user, numbers(note="A note"))
        await user.press("up")
        await user.sees("Take 39")
        await user.press("escape")


async def test_clicks_and_arrows_turn_knobs_whatever_the_cursor_keys(browsing, stocked_home):
    with open(stocked_home / "config.toml", "a") as config:
        config.write('[keys]\n"cursor.up" = "f5"\n')
    turns = []
    knobs = [Knob("mix", "Mix", 0.0, "0%"), Knob("size", "Size", 0.0, "small")]
    async with browsing() as user:
        await asked(user, dialog := Knobs("Room", "", knobs, {}, lambda *turn: turns.append(turn), print))
        rows = dialog.query_one("Options")
        left = user.text(rows).index("●")
        await user.click(rows, (3, 0))
        await user.click(rows, (left + 10, 1))
        await user.press("right", "up", "right", "escape")
    assert turns == [("size", 0.5), ("size", 0.55), ("mix", 0.05)]


async def test_the_screen_behind_a_dialog_stays_up_to_date(browsing):
    async with browsing() as user:
        await asked(user, numbers(3))
        user.app.browser.actions.browse.shuffle()
        await user.sees("shuffled")
        await user.press("escape")
