import errno
import os
import shutil
import subprocess
import sys
import threading
import time
import zipfile
from contextlib import closing

import pytest
from watchdog import events as watchdog_events

from index.folders import add_folder, exclude, include
from index.health import failed_files
from index.scan import events
from index.scan.events import FolderEvents, file_system_of
from index.scan.watcher import Watcher
from tests.support.indexing import found, names
from tests.support.packs import encoded, hit, wait_until, write_hit, write_pack


@pytest.fixture
def watching(library, tmp_path):
    """Starts a watcher on an empty folder. Gives the folder, the changes so far and the notices."""
    watchers = []
    running = threading.Thread(target=lambda: watchers[0].run(), daemon=True)

    def start():
        (folder := tmp_path / "samples").mkdir()
        steps, changes, notices = start.steps, [], []
        watchers.append(
            Watcher(library, lambda step: (steps.append(step), changes.extend(step.changes)), notices.append)
        )
        running.start()
        add_folder(library, folder)
        wait_until(lambda: steps)
        return folder, changes, notices

    start.steps = []
    yield start
    watchers[0].stop()
    running.join()


def test_packs_arrive_change_and_leave(library, watching, tmp_path):
    folder, _, notices = watching()
    write_pack(tmp_path / "download" / "deep", 2)
    (tmp_path / "download").rename(folder / "moved in")
    with zipfile.ZipFile(tmp_path / "pack.zip", "w") as archive:
        archive.writestr("zipped/a/b/unzipped.wav", encoded(hit(5)))
    shutil.unpack_archive(tmp_path / "pack.zip", folder)
    wait_until(lambda: names(library) == ["hit 0", "hit 1", "unzipped"])

    write_hit(folder / "moved in" / "deep" / "hit 0.wav", 6, seconds=0.5)
    (folder / "moved in" / "deep" / "hit 1.wav").unlink()
    (folder / "zipped").rename(folder / "renamed")
    wait_until(lambda: names(library, "len:0.5") == ["hit 0"] and names(library, "renamed") == ["unzipped"])
    wait_until(lambda: names(library) == ["hit 0", "unzipped"])

    folder.rename(tmp_path / "unplugged")
    wait_until(lambda: len(names(library, "offline")) == 2)
    (tmp_path / "unplugged").rename(folder)
    write_hit(folder / "later.wav", 7)
    wait_until(lambda: len(names(library, "-offline")) == 3)
    assert notices == []


def test_a_slow_copy_is_read_once_it_is_whole(library, watching):
    folder, changes, _ = watching()
    data = encoded(hit(seconds=1))
    with open(folder / "slow.wav", "wb", buffering=0) as file:
        file.write(data[:30000])
        time.sleep(4)
        file.write(data[30000:])
    wait_until(lambda: changes)
    assert [change.status for change in changes] == ["added"]
    assert (found(library)[0].seconds, failed_files(library)) == (1, [])


def test_it_follows_evictions_exclusions_and_formats_it_cannot_read(library, watching):
    folder, _, _ = watching()
    kick, _ = write_pack(folder, 2)
    (folder / "break.rx2").write_bytes(b"CAT ")
    wait_until(lambda: len(names(library)) == 2 and any(step.passed_over for step in watching.steps))
    exclude(library, "hit 1*")
    (folder / f".{kick.name}.icloud").write_bytes(b"bplist00")
    kick.unlink()
    wait_until(lambda: names(library) == names(library, "offline") == ["hit 0"])
    include(library, "hit 1*")
    wait_until(lambda: len(names(library)) == 2)
    assert [path.name for step in watching.steps for path in step.passed_over] == ["break.rx2"]


@pytest.mark.skipif(not hasattr(watchdog_events, "EventsLostEvent"), reason="this watchdog does not tell")
def test_lost_events_call_for_a_scan_of_the_whole_folder(tmp_path):
    with closing(FolderEvents(tmp_path)) as followed:
        [emitter] = followed._observer.emitters
        emitter.queue_event(watchdog_events.EventsLostEvent(os.path.realpath(tmp_path)))
        assert wait_until(followed.take) == {tmp_path}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not walk the folders to watch them")
def test_1100_nested_folders(library, watching, tmp_path):
    folder, _, _ = watching()
    deep = [str(tmp_path / "d")]
    for _ in range(1100):
        os.mkdir(deep[-1])
        deep.append(f"{deep[-1]}/d")
    with open(f"{deep[-1]}.wav", "wb") as file:
        file.write(encoded(hit()))
    os.rename(deep[0], folder / "d")
    try:
        wait_until(lambda: names(library) == ["d"])
        write_hit(folder / "later.wav", 1)
        wait_until(lambda: names(library) == ["d", "later"])
    finally:
        subprocess.run(["rm", "-r", folder / "d"], check=True)
    wait_until(lambda: names(library) == ["later"])


def test_it_polls_and_says_so_at_the_inotify_limit(library, watching, monkeypatch):
    def refuse(_observer):
        raise OSError(errno.ENOSPC, "inotify watch limit reached")

    monkeypatch.setattr(events.Observer, "start", refuse)
    folder, _, notices = watching()
    write_hit(folder / "polled.wav")
    wait_until(lambda: names(library) == ["polled"])
    assert notices == [f"Polling {folder} every few seconds, because the system's inotify limit is reached."]


@pytest.mark.skipif(events.os.sep != "/", reason="mount tables are not used on Windows")
@pytest.mark.parametrize(
    ("path", "kind"), [("/mnt/My NAS/drums", "nfs4"), ("/Volumes/Studio", "smbfs"), ("/mnt/My", "ext4")]
)
def test_network_shares_are_recognised(path, kind):
    table = (
        "/dev/sda1 on / type ext4 (rw,relatime)\n"
        "nas:/audio on /mnt/My NAS type nfs4 (rw,vers=4.2)\n"
        "//me@nas/Studio on /Volumes/Studio (smbfs, nodev, nosuid, mounted by me)\n"
    )
    assert file_system_of(path, table) == kind
