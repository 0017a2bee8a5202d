"""Teach hitcrate a sound, which then has a lane in every track where it occurs."""

from browser.screen.actions.group import ActionGroup


class TeachActions(ActionGroup):
    pass
