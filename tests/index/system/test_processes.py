import os
import signal
import threading
import time
from pathlib import Path

import pytest

from analysis.errors import Cancelled
from browser.files import AlreadyExistsError, check_target
from index.system import processes
from index.system.processes import Callback, Child, Worker, WorkerError, WorkerHungError


@pytest.fixture(scope="module")
def worker():
    with Worker("The child") as started:
        yield started


def test_callbacks_run_in_the_caller_and_one_that_raises_ends_the_child(worker):
    heard = []
    assert worker.call(sorted, [3], key=Callback(heard.append)) == heard == [3]
    pid = worker.call(os.getpid)

    def cancel(_number):
        raise Cancelled

    with pytest.raises(Cancelled):
        worker.call(sorted, [3], key=Callback(cancel))
    assert worker.call(os.getpid) != pid


def test_errors_arrive_whole_and_cost_no_process(worker, tmp_path):
    pid = worker.call(os.getpid)
    (taken := tmp_path / "taken").touch()
    with pytest.raises(AlreadyExistsError) as caught:
        worker.call(check_target, taken, False)
    assert (str(caught.value), caught.value.path) == (str(AlreadyExistsError(taken)), taken)
    with pytest.raises(FileNotFoundError) as caught:
        worker.call(os.stat, "gone")
    assert caught.value.filename == "gone"
    with pytest.raises(TypeError, match="pickle"):
        worker.call(threading.Lock)
    assert worker.call(os.getpid) == pid


def test_a_crash_or_a_hang_costs_one_call(worker):
    with pytest.raises(WorkerError, match="The child crashed"):
        worker.call(os._exit, 1)
    assert worker.call(abs, -1) == 1
    with Worker("The sleeper", patience_s=0.5) as sleeper, pytest.raises(WorkerHungError):
        sleeper.call(time.sleep, 600)


def test_a_child_that_fails_hangs_up_even_if_an_exit_handler_would_hang(tmp_path, monkeypatch):
    (tmp_path / "driver.py").write_text(
        "import atexit, time\n"
        "def serve(link):\n"
        "    atexit.register(lambda: time.sleep(600) or link)\n"
        "    link.send('started')\n"
        "    raise RuntimeError\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    child = Child("driver:serve")
    assert child.receive() == "started"
    with pytest.raises(EOFError):
        child.receive()
    child.close()


def test_a_folder_named_like_a_module_is_not_imported_from_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "index").mkdir()
    (tmp_path / "index" / "__init__.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    with Worker("The child") as worker:
        assert worker.call(Path.cwd).samefile(tmp_path)


def test_a_closing_console_waits_for_the_children_and_ctrl_c_does_not(monkeypatch):
    child = Child("index.system.processes:_serve_calls")
    monkeypatch.setattr(processes, "_children", {child})
    monkeypatch.setattr(processes, "_is_ending", threading.Event())
    assert not processes.on_console_event(getattr(signal, "CTRL_C_EVENT", 0))
    assert child._process.poll() is None
    processes.on_console_event(2)
    assert child._process.poll() is not None
