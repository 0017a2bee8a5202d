"""Real processes that are killed, starved of disk, or run all at once."""

import json
import os
import signal
import subprocess
import sys

import pytest

from index.health import failed_files, library_faults
from index.library import Library
from index.scan import batches
from index.system.workers import Lost, WorkerPool
from index.userdata.tags import set_favourite
from tests.support.cli import HITCRATE, rows, run
from tests.support.indexing import FragileReader, echo_unless_fragile, found, names, scan
from tests.support.packs import wait_until, write_hit, write_pack

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="it uses POSIX limits and signals")


def test_a_file_that_crashes_its_worker_costs_only_itself(library, tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "worker_count", lambda: 1)
    monkeypatch.setattr(batches, "_BATCHES_PER_CORE", 1)
    write_pack(tmp_path / "pack", 6)
    write_hit(tmp_path / "pack" / "hit 3 crash.wav", 9)
    scan(library, tmp_path / "pack", pool=batches.BatchPool(FragileReader(library)))
    assert len(names(library)) == 6
    assert [(f.path.name, f.cause) for f in failed_files(library)] == [
        ("hit 3 crash.wav", "it crashes the decoder")
    ]
    assert scan(library) == {"hit 3 crash.wav": "added"}


def test_a_hung_worker_is_replaced_but_a_slow_one_is_not():
    with WorkerPool(echo_unless_fragile, stall_s=6) as pool:
        sizes = dict.fromkeys(["a", "hang", "b", "slow", "c"], 1)
        results = dict(result for results in pool.run(sizes) for result in results)
    assert results == {
        "a": "A",
        "b": "B",
        "c": "C",
        "slow": "SLOW",
        "hang": Lost("reading it made no progress for 6 s"),
    }


def test_the_next_run_finishes_after_kill_9(library, tmp_path):
    write_pack(tmp_path / "pack", 600)
    with subprocess.Popen([*HITCRATE, "index", tmp_path / "pack"]) as indexing:
        wait_until(lambda: names(library))
        indexing.kill()
    set_favourite(library, found(library)[:1])
    already = len(names(library))
    assert len(rows("index", tmp_path / "pack")) == 600 - already
    assert (len(names(library)), len(names(library, "fav")), library_faults(library)) == (600, 1, [])
    assert all(sample.cluster is not None for sample in found(library))


@posix_only
def test_the_next_run_finishes_after_a_full_disk(library, tmp_path):
    import resource

    def fill_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))

    write_pack(tmp_path / "pack", 1)
    scan(library, tmp_path / "pack")
    set_favourite(library, found(library))
    write_pack(tmp_path / "pack", 400, first_seed=1)
    starved = run("index", preexec_fn=fill_disk)
    assert starved.returncode == 1
    assert "disk is full" in starved.stderr
    scan(library)
    assert (len(names(library)), names(library, "fav"), library_faults(library)) == (401, ["hit 0"], [])


def test_commands_share_a_new_library(tmp_path, home):
    write_pack(tmp_path / "pack", 40)
    commands = [["index", tmp_path / "pack"], ["index", tmp_path / "pack"], ["list"], ["collect", "live"]]
    running = [subprocess.Popen([*HITCRATE, *command], stdout=subprocess.DEVNULL) for command in commands]
    assert [process.wait() for process in running] == [0] * 4
    with Library.open(home) as library:
        assert (len(names(library)), library_faults(library)) == (40, [])


@posix_only
def test_index_watch_catches_up_follows_and_stops_cleanly(tmp_path):
    write_hit(tmp_path / "pack" / "before.wav")
    command = [*HITCRATE, "index", tmp_path / "pack", "--watch", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as watching:
        try:
            assert json.loads(watching.stdout.readline())["path"].endswith("before.wav")
            write_hit(tmp_path / "pack" / "after.wav", 1)
            assert json.loads(watching.stdout.readline())["path"].endswith("after.wav")
        finally:
            watching.send_signal(signal.SIGINT)
        assert b"Traceback" not in watching.stderr.read()


@posix_only
def test_an_unreadable_folder_is_reported_and_its_samples_are_kept(library, tmp_path):
    write_hit(tmp_path / "pack" / "barred" / "kept.wav")
    scan(library, tmp_path / "pack")
    (tmp_path / "pack" / "barred").chmod(0)
    # Root reads everything unless it gives up that right.
    as_user = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
    try:
        done = subprocess.run([*as_user, *HITCRATE, "index"], capture_output=True, text=True)
    finally:
        (tmp_path / "pack" / "barred").chmod(0o755)
    assert "barred: the folder cannot be read: permission denied" in done.stderr
    assert names(library, "offline") == ["kept"]
    assert (scan(library), failed_files(library)) == ({"kept.wav": "online"}, [])
