from browser.screen.wording import short_key, spelled


def test_notes_and_keys_share_their_accidentals():
    assert [spelled(pitch) for pitch in ("Bb1", "B1", "F# minor", "")] == ["B♭1", "B1", "F♯ minor", ""]
    assert [short_key(key) for key in ("Eb minor", "F# major")] == ["E♭m", "F♯"]
