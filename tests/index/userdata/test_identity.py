"""The user's work stays with the sound, and with the path."""

import os
import random
import shutil
from itertools import count

import pytest

from index.lookup import describe_files
from index.samples import sample_at
from index.userdata.corrections import correct, corrections_of, set_facts
from index.userdata.identity import digest_of
from index.userdata.tags import set_rating, set_tag
from tests.support.indexing import InThisProcess, found, scan
from tests.support.packs import chunk, retag, write_hit

_clock = count(1_000_000)


def touched(path):
    """No two saves share a time, however coarse the disk's clock."""
    os.utime(path, (now := next(_clock), now))
    return path


def save(path, seed):
    return touched(write_hit(path, seed, seconds=0.05))


def tags_at(library, path):
    return set(sample_at(library, path).tags)


@pytest.fixture
def kept(library, tmp_path):
    path = save(tmp_path / "pack" / "a.wav", 0)
    scan(library, path.parent)
    set_tag(library, found(library), "keep")
    return path


def test_a_rename_with_a_retag_is_a_move_and_needs_no_analysis(library, kept):
    renamed = retag(kept).rename(kept.with_name("b.wav"))
    pool = InThisProcess(library.home)
    assert scan(library, pool=pool) == {"b.wav": "moved"}
    assert (pool.analysed, tags_at(library, renamed)) == ([], {"keep"})


def test_files_of_one_sound_each_keep_what_they_state(library, kept):
    twin = kept.with_name("twin.wav")
    shutil.copy(kept, twin)
    retag(twin, chunk(b"smpl", bytes(12) + (77).to_bytes(4, "little") + bytes(20)))
    scan(library)
    set_rating(library, found(library, "twin"), 3)
    first, second = found(library)
    assert first.sound_id == second.sound_id
    assert first.root_note != second.root_note == 77


def test_a_bounce_that_is_renamed_over_a_sample_has_the_work_of_both(library, kept):
    bounce = save(kept.with_name("new.wav"), 1)
    scan(library)
    set_tag(library, found(library, "new"), "mixed")
    bounce.replace(kept)
    assert scan(library) == {"a.wav": "updated", "new.wav": "removed"}
    assert tags_at(library, kept) == {"keep", "mixed"}


def test_undoing_edits_to_a_file_does_not_undo_the_users_work(library, kept):
    set_rating(library, found(library), 2)
    for seed in (1, 2):
        save(kept, seed)
        scan(library)
    set_tag(library, found(library), "keep", present=False)
    set_tag(library, found(library), "later")
    set_rating(library, found(library), 5)
    save(kept, 0)
    scan(library)
    assert (tags_at(library, kept), found(library)[0].rating) == ({"later"}, 5)


def test_audio_that_was_saved_over_finds_its_work_when_it_turns_up_elsewhere(library, kept):
    save(kept, 1)
    scan(library)
    original = save(kept.with_name("original.wav"), 0)
    scan(library)
    assert tags_at(library, original) == tags_at(library, kept) == {"keep"}


def test_a_path_keeps_its_work_through_a_failed_save(library, kept):
    kept.write_bytes(b"")
    assert scan(library) == {"a.wav": "failed"}
    save(kept, 1)
    scan(library)
    assert tags_at(library, kept) == {"keep"}


def test_a_track_outside_the_library_keeps_its_work_when_retagged_or_bounced_again(library, tmp_path):
    song = save(tmp_path / "song.wav", 0)
    digest = digest_of(library, song)
    set_facts(library, "bpm", {digest: 60})
    song = retag(song).rename(tmp_path / "renamed.wav")
    assert digest_of(library, song) == digest
    bounced = digest_of(library, save(song, 1))
    assert bounced != digest
    assert corrections_of(library, bounced) == {"bpm": 60}


def test_asking_about_passing_copies_under_one_name_mixes_nothing_up(library, kept, tmp_path):
    other = save(kept.with_name("b.wav"), 1)
    scan(library)
    for seed in (0, 1, 0, 2):
        digest_of(library, save(tmp_path / "query.wav", seed))
    new = save(kept.with_name("c.wav"), 2)
    scan(library)
    assert tags_at(library, other) == tags_at(library, new) == set()


def test_a_sample_that_is_opened_between_a_save_and_the_next_scan_has_its_work(library, kept):
    correct(library, found(library), "bpm", "90")
    assert corrections_of(library, digest_of(library, save(kept, 1))) == {"bpm": 90}


def test_a_known_one_shot_that_is_renamed_to_a_loop_gets_a_fingerprint(library, tmp_path):
    path = write_hit(tmp_path / "pack" / "a.wav", seconds=4)
    scan(library, path.parent)
    assert not library.db.execute("SELECT * FROM fingerprints").fetchall()
    path.rename(path.with_name("Loop 120bpm.wav"))
    scan(library)
    assert library.db.execute("SELECT sound_id FROM fingerprints").fetchall() == [
        (found(library)[0].sound_id,)
    ]


class Producer:
    """Works on a few files at random, and remembers which tags each must have."""

    def __init__(self, library, folder, rng):
        self.library, self.folder, self.rng = library, folder, rng
        self.owed = {save(folder / f"{seed}.wav", seed): set() for seed in range(3)}
        self.seeds = {path: int(path.stem) for path in self.owed}
        self.names = count(3)
        self.scan()

    def scan(self):
        scan(self.library, self.folder)
        self.scanned, self.renamed_over = dict(self.seeds), set()
        for path, tags in self.owed.items():
            assert tags_at(self.library, path) >= tags

    def fresh_path(self):
        return self.folder / f"{next(self.names)}.wav"

    def any_path(self):
        return self.rng.choice(sorted(self.owed))

    def settled_path(self):
        """A file that has both new audio and a new name since the last scan is a new file to anyone."""
        path = self.any_path()
        if self.scanned.get(path) != self.seeds[path]:
            self.scan()
        return path

    def tag(self):
        path, name = self.settled_path(), f"tag {next(self.names)}"
        set_tag(self.library, [sample_at(self.library, path)], name)
        self.owed[path].add(name)

    def save(self):
        """Often with audio that it, or another file, has had before."""
        path, seed = self.any_path(), self.rng.randrange(6)
        if path not in self.scanned or path in self.renamed_over or self.would_trade(path, seed):
            self.scan()
        save(path, seed)
        self.seeds[path] = seed

    def would_trade(self, path, seed):
        """Sounds that change places between two scans take their work along, which another test shows."""
        after = self.seeds | {path: seed}
        changed = [path for path in after if self.scanned.get(path, after[path]) != after[path]]
        return {after[path] for path in changed} & {self.scanned[path] for path in changed}

    def retag(self):
        touched(retag(self.any_path()))

    def copy(self):
        source, copy = self.settled_path(), self.fresh_path()
        shutil.copy(source, copy)
        self.owed[copy], self.seeds[copy] = set(self.owed[source]), self.seeds[source]

    def rename(self):
        source, target = self.settled_path(), self.fresh_path()
        source.rename(target)
        self.owed[target], self.seeds[target] = self.owed.pop(source), self.seeds.pop(source)

    def rename_over(self):
        source, target = self.settled_path(), self.settled_path()
        if source != target:
            if self.would_trade(target, self.seeds[source]):
                self.scan()
            touched(source.replace(target))
            self.renamed_over.add(target)
            self.owed[target] |= self.owed.pop(source)
            self.seeds[target] = self.seeds.pop(source)


@pytest.mark.parametrize("seed", range(4))
def test_no_sequence_of_saves_retags_copies_renames_and_scans_loses_a_tag(library, tmp_path, seed):
    rng = random.Random(seed)
    producer = Producer(library, tmp_path / "pack", rng)
    habits = ["tag", "tag", "save", "save", "retag", "copy", "rename", "rename_over", "scan"]
    for _ in range(60):
        getattr(producer, rng.choice(habits))()
    producer.scan()
    assert any(producer.owed.values())


def test_a_correction_to_an_outside_file_holds_once_it_is_indexed(library, tmp_path):
    path = save(tmp_path / "pack" / "a.wav", 0)
    [(_, described)] = describe_files(library, [path])
    correct(library, [described.sample], "key", "F#m")
    [(_, described)] = describe_files(library, [path])
    scan(library, path.parent)
    assert described.sample.key == found(library)[0].key == "F# minor"
