"""Recorded samples, each given a voice by what its file and folder names say."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.audio.sound import RATE_HZ, load_sound
from analysis.errors import AudioError

LONGEST_S = 5
SUFFIXES = {".wav", ".flac", ".ogg", ".opus", ".aif", ".aiff"}
# Spoken words come by the thousand and are much alike.
WORDS_FOLDER, ONE_WORD_IN = "ktuberling", 6

# Patterns over "parent folders/name" in lower case. The first that matches decides; None leaves a file out.
RULES: tuple[tuple[str, str | None], ...] = (
    (r"/shapes/|/waveforms/|/buffers/|rumpf_kit|samples/misc/|emptysample|roll|taps|_rub|cresc|-bow-", None),
    (r"/vocals/|ktuberling", "vocal"),
    (r"/bassloops/(?!techno_synth)|/basses/|samples/bass_", "bass"),
    (
        r"/beats/|fugue-state-audio/loops/|/loop_(amen|break|compus|garzul|indus|mika|perc|safari|tabla)",
        "beat",
    ),
    (r"/stringsnpads/|/ambi_(choir|drone|glass|haunted|sauna)", "pad"),
    (r"/effects/|fx/|/noise/|thunder|swirl|alien|zap|vinyl_|w[o]+sh|swash|lunar|robot|cineboom|[xy]fx", "fx"),
    (r"/instruments/(cello|church|e_organ|flute|trumpet|violin_[df])", "lead"),
    (r"/instruments/(e_piano|harpsi|piano|steel)|/latin/|/guit_|ambi_piano", "pluck"),
    (r"/[^/]*clap[^/]*$", "clap"),
    (r"/[^/]*(cowbell|agogo|bell (hit|mute))[^/]*$|/(mc_)?cb2?[_\d][^/]*$", "cowbell"),
    (r"/[^/]*tambourine[^/]*$", "tambourine"),
    (r"/[^/]*(shake|maraca)[^/]*$", "shaker"),
    (r"/[^/]*(bongo|bngo|conga|quinto|tumba|darbuka|djembe|tabla|cajonslap|timbale)[^/]*$", "hand drum"),
    (r"/[^/]*(clav|wood ?block|elec_wood|/wood\d|logdrum|bones)[^/]*$", "wood"),
    (
        r"/[^/]*(triangle|anvil|waterglass|glass-hit|bowlhit|metal_rods|elec_(bell|chime)|perc_bell)[^/]*$",
        "bell",
    ),
    (r"snareoff|hitns|timpani|choke|crashride|i__ride|semi|swish|bdrumnew", None),
    (r"/[^/]*(snare[^/]*rim(shot)?)[^/]*$", "snare"),
    (r"/[^/]*((?<!t)rim|stick)[^/]*$", "rim"),
    (r"/[^/]*(snare|powr_sn)[^/]*$|/(sn[34]?|sd)[_\d][^/]*$", "snare"),
    (r"/[^/]*(kick|bassdrum|drum_bass|hardhse_k|powr_bd)[^/]*$|/bd[_.\d][^/]*$", "kick"),
    (r"/[^/]*(?<!cus)(?<!bot)(?<!s)tom[^/]*$|/(tm2?|ft|t[12])[_\d][^/]*$", "tom"),
    (r"/open/|/[^/]*(h[^/]*open|openh|hat[^/]*[_ ]op\b|hat_op|ohh|cymbal_open)[^/]*$|/ho_[^/]*$", "open hat"),
    (
        r"/[^/]*(hat|chh|hhclosed|hhpedal|powr_hh|cymbal_(closed|pedal))[^/]*$|/closed/|/hh_[^/]*$",
        "closed hat",
    ),
    (r"/[^/]*(ride|paistebell)[^/]*$|/(rd2?|rc)[_\d][^/]*$", "ride"),
    (r"/[^/]*(crash|splash|china|cymbal)[^/]*$|/(cra|cc)_[^/]*$", "crash"),
)


@dataclass(frozen=True)
class Recording:
    """`instrument` is shared by the layers and notes of one instrument, which together count as one."""

    voice: str
    instrument: str
    samples: np.ndarray


def voice_of(path: Path) -> str | None:
    text = path.as_posix().lower()
    return next((voice for pattern, voice in RULES if re.search(pattern, text)), None)


def read_recordings(folder: Path) -> Iterator[Recording]:
    paths = sorted(path for path in folder.rglob("*") if path.suffix.lower() in SUFFIXES)
    for number, path in enumerate(paths):
        # Folders above `folder` are the user's own and say nothing about the sound.
        name = Path("/", folder.name, path.relative_to(folder))
        voice = voice_of(name)
        if voice is None or (WORDS_FOLDER in name.parts and number % ONE_WORD_IN):
            continue
        try:
            samples = load_sound(path, end_s=LONGEST_S).samples
        except AudioError:
            continue
        layered = "drumkits" in name.parts or "sgossner" in name.parts
        yield Recording(
            voice, f"{name.parent}/{voice}" if layered else str(name), samples[: LONGEST_S * RATE_HZ]
        )
