from itertools import combinations

import numpy as np
import pytest

from themes.palette import ThemeError, builtin_palettes, parse_palette

PALETTES = builtin_palettes()


def linear_rgb(colour):
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    return np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)


def contrast(a, b):
    darker, lighter = sorted(linear_rgb(colour) @ [0.2126, 0.7152, 0.0722] + 0.05 for colour in (a, b))
    return lighter / darker


def without_red_green(colour):
    """What is left to tell colours apart when red and green merge: one warm channel, and blue."""
    red, green, blue = linear_rgb(colour)
    return np.array([0.25 * red + 0.75 * green, blue]) ** (1 / 2.2)


def test_there_are_light_and_dark_themes():
    assert len(PALETTES) >= 4
    assert {palette.dark for palette in PALETTES.values()} == {True, False}


@pytest.mark.parametrize("name", PALETTES)
def test_every_colour_of_text_is_readable(name):
    palette = PALETTES[name]
    texts = [
        palette.foreground,
        palette.muted,
        palette.primary,
        palette.secondary,
        palette.warning,
        palette.error,
    ]
    assert min(contrast(colour, palette.background) for colour in texts) >= 4.5
    assert min(contrast(colour, palette.background) for colour in palette.series) >= 4


def test_beacon_keeps_its_labels_apart_without_red_and_green():
    def closest_pair(name):
        seen = map(without_red_green, PALETTES[name].series)
        return min(np.linalg.norm(a - b) for a, b in combinations(seen, 2))

    assert closest_pair("beacon") > 0.12 > closest_pair("crate")


def test_a_theme_inherits_what_it_leaves_out():
    palette = parse_palette({"extends": "paper", "primary": "#112233", "calm": ["#000000"]}, PALETTES)
    assert (palette.primary, palette.calm, palette.dark) == ("#112233", ("#000000",), False)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("primary", "red"),
        ("dark", "yes"),
        ("series", []),
        ("wave", "#112233"),
        ("tint", "#112233"),
        ("extends", []),
    ],
)
def test_a_mistake_names_its_key(key, value):
    with pytest.raises(ThemeError, match=key) as caught:
        parse_palette({key: value}, PALETTES)
    assert caught.value.key == key
