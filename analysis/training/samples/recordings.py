"""Recorded samples, each given an instrument by what its file and folder names say."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.audio.sound import load_sound
from analysis.dsp.units import RATE_HZ
from analysis.errors import AudioError
from analysis.samples.instruments import DRUM_HITS, INSTRUMENTS
from analysis.training.sources import files_matching

LONGEST_S = 8

_ESC_10 = r"/[12]-\d+-[a-z]\."
# Patterns over "/folders/name" in lower case. The first that matches decides; None leaves a file out.
RULES: tuple[tuple[str, str | None], ...] = (
    # Shapes of waves, test folds, what open-clips repeats, and ways of playing that no instrument covers.
    (r"/shapes/|/waveforms/|samples/misc/|emptysample|(?<!t)roll|taps|_rub|cresc|-bow-|/silence/|beep", None),
    (r"sonic-pi-samples/.*/(ambi|bass|guit|loop|mehackit|vinyl)_|baby_cry|sneeze/|/[345]-\d+-[a-z]\.", None),
    (
        r"asterisk.*tone|monkeys|sounds/voices/robot|beatbox|snareoff|hitns|timpani|choke|semi|bdrumnew|&",
        None,
    ),
    (r"/vocals?/|/voices/|asterisk-core|human/(laugh|scream)", "vocal"),
    (r"/fx/metasynth/up(?! and down)", "riser"),
    (r"/fx/metasynth/down", "downlifter"),
    (r"cineboom|perc_impact|explo[dst]|thunder|detonate|gunshot", "impact"),
    (r"/effects/|fx/|/noise/|media/sounds/(animal|electronic)/|^(/hedgewars.*)?/sounds/[a-z]", "fx"),
    (_ESC_10, "fx"),
    (r"pekka-kana.*/(bonus|robo|teleport|jump|menu|tank|switch)|swirl|zap|laser", "fx"),
    (r"clips/bass/[^/]*(killer|pasta|slap|upright)|bassslap", "bass guitar"),
    (r"/bassloops/techno_synth|clips/synth/jupiter|clips/synth/massey", "lead"),
    (r"clips/bass/|/bassloops/|/basses/|/(misc_bass|instrument)/(?!.*(drum|bd)).*bass", "synth bass"),
    (r"/beats/|clips/drums/|fugue-state-audio/loops/.*(beat|hats)|music loops/(drum|hiphop)", "drums"),
    (r"/stringsnpads/|clips/pad/", "pad"),
    (r"clips/synth/|pizzicato|harp/", "pluck"),
    (r"yamaha-upright|ambi_piano|/instruments/piano", "piano"),
    (r"(clips/keys|samples/instruments)/.*organ", "organ"),
    (r"clips/keys/|/instruments/(e_piano|harpsi)", "keys"),
    (r"clips/guitar/|(steel|latin)_guitar|guitar(chords|strum)", "guitar"),
    (r"clips/mallet/|music loops/xylo", "mallet"),
    (r"clips/brass/|latin_brass|instruments/trumpet", "brass"),
    (r"clips/wind/|instruments/flute", "wind"),
    (r"clips/strings/|instruments/(cello|violin)", "strings"),
    (r"clap|linn_clp", "clap"),
    (r"cowbell|agogo|bell (hit|mute)|linn_cow", "cowbell"),
    (r"tamb(?!ura)", "tambourine"),
    (r"shake|maraca|linn_cab", "shaker"),
    (r"bongo|conga|quinto|tumba|darbuka|djembe|tabla|cajonslap|timbale|linn_cga", "hand drum"),
    (r"clav|wood ?block|_wood|/wood\d?\.|logdrum|bones", "wood"),
    (r"triangle|anvil|waterglass|glass-hit|bowlhit|metal_rods|elec_(bell|chime)|perc_bell", "bell"),
    (r"snare[^/]*rim", "snare"),
    (r"(?<!t)rim|stick(?!y)|linn_stk", "rim"),
    (r"snare|snr|[/_]s[nd][_.\d][^/]*$|/s_[^/]*$", "snare"),
    (r"ki[c]?k|bass_?drum|drum_bass|[/_\d]bd[_.\d][^/]*$|/k_[^/]*$", "kick"),
    (r"(?<!cus)(?<!bot)(?<!s)(?<!a)tom(?!ita)", "tom"),
    (r"/open/|(h[^/]*open|open[^/]*h|hat[^/]*[_ ]op\b|hat[_-]op?|ohh|_oh\b|cymbal_open)[^/]*$", "open hat"),
    (r"((?<![tw])hat|hh|h_closed|cymbal_(closed|pedal))[^/]*$|/closed/", "closed hat"),
    (r"ride[^/]*$", "ride"),
    (r"(crash|splash|china|cym)[^/]*$", "crash"),
)
# Among notes, these are played lines already.
_PHRASE = re.compile(r"loop|/latin/|/metasynth/|/massey/")


@dataclass(frozen=True)
class Recording:
    """`source` is shared by the layers and notes of one instrument, and by the words of one speaker."""

    instrument: str
    source: str
    samples: np.ndarray
    is_phrase: bool = False
    is_distorted: bool = False


def named_instrument(path: Path) -> str | None:
    """`path` begins with the folder that the training was given."""
    if len(path.parts) > 2 and path.parts[1] == "presets" and path.parts[2] in INSTRUMENTS:
        return path.parts[2]
    text = path.as_posix().lower()
    return next((instrument for pattern, instrument in RULES if re.search(pattern, text)), None)


def read_recordings(folder: Path) -> Iterator[Recording]:
    for path in files_matching(str(folder)):
        # Folders above `folder` are the user's own and say nothing about the sound.
        name = Path("/", folder.name, path.relative_to(folder))
        if not (instrument := named_instrument(name)):
            continue
        try:
            samples = load_sound(path, end_s=LONGEST_S).samples[: LONGEST_S * RATE_HZ]
        except AudioError:
            continue
        text = name.as_posix().lower()
        is_set = instrument == "vocal" or re.search(
            f"/open-clips/(?!.*(sonic|metas))|sgossner|{_ESC_10}", text
        )
        is_phrase = instrument not in DRUM_HITS and bool(_PHRASE.search(text))
        is_distorted = bool(re.search("distort|overdrive|fuzz", text))
        yield Recording(instrument, str(name.parent if is_set else name), samples, is_phrase, is_distorted)
