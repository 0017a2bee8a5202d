"""Tempos, notes and keys as the screen writes them."""


def tempo(bpm: float) -> str:
    return f"{bpm:.1f}".removesuffix(".0")


def spelled(pitch: str) -> str:
    """A note or a key with real accidentals: `Bb1` becomes `B♭1`."""
    return pitch[:1] + pitch[1:].replace("#", "♯").replace("b", "♭")


def short_key(key: str) -> str:
    """`F# minor` becomes `F♯m`."""
    tonic, _, mode = key.partition(" ")
    return spelled(tonic) + ("m" if mode == "minor" else "")
