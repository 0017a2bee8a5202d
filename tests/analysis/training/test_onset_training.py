import numpy as np
import soundfile

from analysis.markers.onsets.features import LIVE
from analysis.markers.onsets.network import OUTPUTS, probabilities
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.synthesis.tones import Patch, play
from analysis.training.onsets.examples import examples, record
from analysis.training.onsets.learning import learn
from analysis.training.onsets.studio import missing_voices, perform
from analysis.training.onsets.voices import load_voices
from tests.support.drumming import drums

FILES = {
    "kick": ("Kick 1", "kick"),
    "snare": ("Snare", "snare"),
    "clap": ("Clap", "snare"),
    "closed_hat": ("Hat closed", "hat"),
    "open_hat": ("Hat open", "hat"),
    "pedal_hat": ("Hat pedal", "hat"),
    "ride": ("Custom ride", "cymbal"),
    "crash": ("Crash", "cymbal"),
    "tom": ("Floor tom", "tom"),
    "percussion": ("Conga", "tom"),
}


def test_a_folder_of_named_samples_trains_a_network_that_beats_guessing(tmp_path):
    folder = tmp_path / "kit"
    folder.mkdir()
    for name, drum in FILES.values():
        soundfile.write(folder / f"{name}.wav", drums()[drum], TRACK_RATE_HZ)
    soundfile.write(folder / "Piano.wav", play(Patch(), [60], 1, TRACK_RATE_HZ), TRACK_RATE_HZ)
    voices = load_voices([folder])
    assert {part: len(found) for part, found in voices.items()} == dict.fromkeys([*FILES, "note"], 1)
    assert not missing_voices(voices)
    assert missing_voices({part: voices[part] for part in FILES if part != "ride"}) == {"ride", "note"}

    rng = np.random.default_rng(0)
    *takes, unheard = (record(perform(voices, rng)) for _ in range(9))
    features, truth = examples(unheard, LIVE, rng)
    chances = probabilities(learn(takes, LIVE, rng), features)
    assert chances.shape == (len(truth), len(OUTPUTS))
    assert chances[truth[:, 0], 0].mean() > chances[~truth[:, 0], 0].mean() + 0.2
