"""The instruments that a sample may be, and the twelve labels that they add up to."""

LABELS = ("kick", "snare", "clap", "hat", "tom", "cymbal", "perc", "bass", "synth", "pad", "vocal", "fx")

LABEL_OF = {
    "kick": "kick",
    "snare": "snare",
    "clap": "clap",
    "closed hat": "hat",
    "open hat": "hat",
    "tom": "tom",
    "crash": "cymbal",
    "ride": "cymbal",
    "rim": "perc",
    "cowbell": "perc",
    "shaker": "perc",
    "tambourine": "perc",
    "hand drum": "perc",
    "wood": "perc",
    "bell": "perc",
    "drums": "perc",  # a drum loop
    "808": "bass",
    "synth bass": "bass",
    "bass guitar": "bass",
    "lead": "synth",
    "pluck": "synth",
    "piano": "synth",
    "keys": "synth",
    "organ": "synth",
    "guitar": "synth",
    "mallet": "synth",
    "brass": "synth",
    "wind": "synth",
    "pad": "pad",
    "strings": "pad",
    "vocal": "vocal",
    "riser": "fx",
    "downlifter": "fx",
    "impact": "fx",
    "fx": "fx",
}
INSTRUMENTS = tuple(LABEL_OF)
DRUM_HITS = INSTRUMENTS[: INSTRUMENTS.index("drums")]
MELODIC_LABELS = LABELS[LABELS.index("bass") :]


def instruments_of(*labels: str) -> tuple[str, ...]:
    return tuple(instrument for instrument, label in LABEL_OF.items() if label in labels)
