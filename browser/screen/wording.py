"""Tempos and keys as the screen writes them."""


def tempo(bpm: float) -> str:
    return f"{bpm:.1f}".removesuffix(".0")


def short_key(key: str) -> str:
    """`F# minor` becomes `F♯m`."""
    tonic, _, mode = key.partition(" ")
    return tonic[0] + tonic[1:].replace("#", "♯").replace("b", "♭") + ("m" if mode == "minor" else "")
