"""A palette turned into the styles that the widgets draw with."""

from functools import lru_cache

from rich.style import Style
from textual.color import Color

from analysis.samples.instruments import LABELS
from themes.palette import Palette

_RAMP_STEPS = 24
_DIMMING = 0.6


class Ink:
    """Ready-made styles, so that drawing a line builds none."""

    def __init__(self, palette: Palette, colourless: bool = False) -> None:
        self.palette = palette
        self.dimmed = lru_cache(maxsize=4096)(self._dimmed)
        self.colourless = colourless
        self.text = self._on_background(palette.foreground)
        self.muted = self._on_background(palette.muted)
        self.faint = self._on_background(palette.border)
        self.primary = self._on_background(palette.primary)
        self.secondary = self._on_background(palette.secondary)
        self.success = self._on_background(palette.success)
        self.warning = self._on_background(palette.warning)
        self.error = self._on_background(palette.error)
        self.strong = self.text + Style(bold=True)
        self.key = self.primary + Style(bold=True)

        self.series = [self._on_background(colour) for colour in palette.series]
        self.wave = self._ramp(palette.wave)
        self.heat = self._ramp((palette.background, *palette.heat))
        self.calm = self._ramp(palette.calm)
        self.flare = self._ramp(palette.flare)

        # These are laid over other styles. Without colour they fall back on what every terminal has.
        if colourless:
            self.cursor = Style(reverse=True, bold=True)
            self.idle_cursor = self.selection = Style(underline=True)
        else:
            self.cursor = Style(color=palette.background, bgcolor=palette.primary, bold=True)
            self.idle_cursor = Style(bgcolor=palette.panel, bold=True)
            self.selection = Style(bgcolor=blend(palette.background, palette.secondary, 0.25))

    def of_label(self, label: str | None) -> Style:
        """Labels take a theme's series in their order. Drum strokes share their label's colour."""
        return self.of_group(LABELS.index(label)) if label in LABELS else self.muted

    def of_group(self, number: int) -> Style:
        return self.series[number % len(self.series)]

    def _dimmed(self, style: Style | None) -> Style:
        colour, background = (
            blend(each.get_truecolor().hex, self.palette.background, _DIMMING) if each else None
            for each in ((style.color, style.bgcolor) if style else (None, None))
        )
        return (style or self.text).clear_meta_and_links() + Style(color=colour, bgcolor=background)

    def _on_background(self, colour: str) -> Style:
        return Style(color=colour, bgcolor=self.palette.background)

    def _ramp(self, stops: tuple[str, ...]) -> list[Style]:
        styles = []
        for step in range(_RAMP_STEPS):
            whole, fraction = divmod(step / (_RAMP_STEPS - 1) * (len(stops) - 1), 1)
            lower, upper = stops[int(whole)], stops[min(int(whole) + 1, len(stops) - 1)]
            styles.append(self._on_background(blend(lower, upper, fraction)))
        return styles


def blend(start: str, end: str, fraction: float) -> str:
    return Color.parse(start).blend(Color.parse(end), fraction).hex6


def shade(ramp: list[Style], fraction: float) -> Style:
    """The style that lies `fraction` of the way along a ramp."""
    return ramp[round(min(max(fraction, 0.0), 1.0) * (len(ramp) - 1))]


@lru_cache(maxsize=4096)
def overlaid(style: Style, overlay: Style) -> Style:
    """Add styles. The cache makes equal results one object, which lets `strip_of` merge their cells."""
    return style + overlay
