import mido
import numpy as np
import pytest
import soundfile

from analysis.markers.onsets.features import LIVE
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.ml.temporal import TemporalNetwork
from analysis.training.songs.composer import compose
from analysis.training.songs.corpus import Take, drummer
from analysis.training.songs.midi import midi_scores
from analysis.training.songs.score import Score, Stroke
from analysis.training.songs.sounds import Sounds, load_sounds
from analysis.training.songs.studio import perform
from analysis.training.songs.styles import STYLES
from tests.support.drumming import drums


@pytest.mark.parametrize("style", STYLES)
def test_a_composed_song_fills_its_time_and_its_sections_open_bars(style):
    score = compose(40, np.random.default_rng(0), style)
    assert score.bars[-1] * 60 / score.bpm >= 40
    assert {beat for beat, _ in score.sections} <= set(score.bars)
    notes = [note for part in score.parts for note in part.notes]
    assert notes
    assert all(note.beat >= 0 and note.beats > 0 and 12 < note.pitch < 110 for note in notes)


def test_the_sound_lies_where_the_labels_say():
    score = Score("clicks", 100, "band", [0, 3, 6, 9], [], [Stroke(beat, "stick") for beat in range(9)])
    song = perform(score, 8, Sounds(), np.random.default_rng(1))
    assert song.places.tolist() == [0, 1, 2] * 3
    onsets_s = np.array([time_s for time_s, _ in song.onsets])
    assert onsets_s == pytest.approx(song.beats_s, abs=0.03)
    for start in np.rint(onsets_s[1:] * TRACK_RATE_HZ).astype(int):
        assert song.audio[start : start + 200].std() > 3 * song.audio[start - 300 : start - 100].std()


def test_samples_are_sorted_by_their_names(tmp_path):
    names = {
        "kick": "Kick 1",
        "pedal_hat": "Hat pedal",
        "open_hat": "Hat open",
        "ride": "Custom ride",
        "tom": "Tom",
    }
    (tmp_path / "a" / "kit").mkdir(parents=True)
    for name in [*names.values(), "Snare roll"]:
        soundfile.write(tmp_path / "a" / "kit" / f"{name}.wav", drums()["snare"], TRACK_RATE_HZ)
    recordings = load_sounds([tmp_path]).recordings
    assert {kind: len(found) for kind, found in recordings.items()} == dict.fromkeys(names, 1)


@pytest.mark.parametrize(("ticks", "n_scores"), [(480, 1), (437, 0)])
def test_a_midi_song_is_used_only_if_it_keeps_to_its_grid(tmp_path, ticks, n_scores):
    note = [mido.Message("note_on", note=60), mido.Message("note_off", note=60, time=ticks)]
    track = mido.MidiTrack([mido.MetaMessage("time_signature", numerator=3), *note * 120])
    mido.MidiFile(tracks=[track]).save(tmp_path / "song.mid")
    assert [(score.bpm, score.bars[:3]) for score in midi_scores(tmp_path)] == [(120, [0, 3, 6])] * n_scores


def test_the_shipped_form_of_a_network_gives_what_the_trained_one_does():
    torch = pytest.importorskip("torch")
    from analysis.training.temporal import TrainableNetwork, arrays_of, seeded

    inputs = seeded(0).standard_normal((50, 6), np.float32)
    network = TrainableNetwork(6, 8, 3, (1, 4, 16), 5)
    expected = network(torch.from_numpy(inputs)[None])[0].detach().numpy()
    assert TemporalNetwork(arrays_of(network))(inputs) == pytest.approx(expected, abs=0.01)


def test_a_few_takes_train_an_onset_network_that_beats_guessing():
    pytest.importorskip("torch")
    from analysis.training.onsets import examples, learn
    from analysis.training.temporal import arrays_of, seeded

    rng = seeded(0)
    takes = [Take.of(drummer(Sounds(), [], rng)) for _ in range(3)]
    network = TemporalNetwork(arrays_of(learn(takes, LIVE, 20, rng)))
    features, truth = map(np.concatenate, zip(*(examples(t, t, LIVE, rng) for t in takes), strict=True))
    logits = network(features)[:, 0]
    assert logits[truth[:, 0] == 1].mean() > logits[truth[:, 0] == 0].mean() + 0.2
