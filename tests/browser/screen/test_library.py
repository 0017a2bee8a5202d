import os
import shutil
import signal

from browser.screen.watching import Indexing, IndexingState
from index.library import Library
from index.samples import sample_count
from tests.support.packs import write_hit, write_pack
from tests.support.screen import using


async def test_a_new_user_adds_a_folder_and_it_keeps_itself(empty_home, tmp_path, monkeypatch):
    pack = tmp_path / "drive" / "[x] パック"
    write_pack(pack, 2)
    (pack / "[broken].wav").write_text("<html>not found</html>")
    (pack / "break.rx2").write_bytes(b"CAT ")
    monkeypatch.chdir(pack.parent)
    async with using(empty_home, size=(80, 24)) as user:
        await user.sees("Your library is empty")
        await user.press("enter")
        await user.sees(f"[x] パック{os.sep}")
        await user.press("down", "down", "enter")
        await user.sees("hit 1.wav")
        await user.press("enter")
        await user.sees("hit 1", user.panes.list)
        assert user.panes.list.has_focus

        await user.sees("1 failed")
        await user.until(lambda: user.status.sound.fault and user.session.indexing.passed_over)
        await user.press("exclamation_mark")
        await user.sees("[broken].wav: ")
        await user.sees("Sound and MIDI")
        await user.sees("Passed over 1 REX")
        await user.until(lambda: user.listed == ["hit 0", "hit 1"])
        await user.press("escape", "up", "down")

        write_hit(pack / "new" / "a first.wav", seed=9)
        await user.until(lambda: user.listed == ["a first", "hit 0", "hit 1"])
        assert user.panes.list.current.name == "hit 1"

        pack.rename(tmp_path / "unplugged")  # Windows lets a watched folder move, but none above it
        await user.sees("⊘ hit 1")
        await user.press("enter")
        await user.is_told("hit 1 is offline")

        await user.command("Forget a folder")
        await user.answer("Forget a folder")
        await user.answer("Forget [x]", "forget")
        await user.sees("Your library is empty")


async def test_a_watcher_that_dies_is_reported(browsing, monkeypatch):
    reports, take = [], Indexing._take
    monkeypatch.setattr(Indexing, "_take", lambda self, report: reports.append(report) or take(self, report))
    async with browsing() as user:
        await user.until(lambda: reports)  # under Wine, a process killed as it starts never closes its pipe
        os.kill(user.session.indexing._child.pid, signal.SIGTERM)
        await user.is_told("Indexing has crashed")


async def test_dropped_paths_load(browsing, studio, tmp_path):
    async with browsing() as user:
        await user.type("just words")
        await user.is_told("not the path")
        (tmp_path / "[notes].wav").write_text("no audio")
        await user.type(f"'{tmp_path / '[notes].wav'}'")
        await user.is_told("[notes].wav: ")
        assert user.session.track is None

        await user.press("slash")
        await user.type(studio.song.as_uri())
        await user.sees("[live] 曲.wav", user.panes.track)
        assert user.panes.search.value == ""

        await user.type(str(shutil.copytree(studio.pack / "Hats", tmp_path / "More hats")))
        await user.sees_source("More hats", 1)


def test_analysing_again_is_told_apart_from_indexing(tmp_path):
    indexing = Indexing(Library(tmp_path))
    indexing._take(IndexingState(1, 4, "Kicks"))
    assert indexing.text == "indexing Kicks 25%"
    indexing._take(IndexingState(1, 4, "Kicks", is_reanalysis=True))
    assert indexing.text == "listening again 25%"


async def test_the_demo_opens_with_its_pack_already_indexed(empty_home):
    async with using(empty_home) as user:
        await user.sees("Your library is empty")
        user.app.browser.action_do("library.demo")
        await user.until(lambda: user.app.return_value)
    home, (pack, song) = user.app.return_value
    assert song.is_file()
    with Library.open(home) as library:
        assert sample_count(library) == len(list(pack.rglob("*.wav"))) > 0
