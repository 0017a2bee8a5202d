"""The voices that the model tells apart. Being finer than the labels, they give better neighbours."""

LABELS = ("kick", "snare", "clap", "hat", "tom", "cymbal", "perc", "bass", "synth", "pad", "vocal", "fx")

LABEL_OF_VOICE = {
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
    "beat": "perc",
    "bass": "bass",
    "lead": "synth",
    "pluck": "synth",
    "pad": "pad",
    "vocal": "vocal",
    "fx": "fx",
}
VOICES = tuple(LABEL_OF_VOICE)
