import os
import re
import shlex

import pytest

from browser.screen.dropped import dropped_paths

POSIX = pytest.mark.skipif(os.name == "nt", reason="no terminal on Windows escapes a path so")


@pytest.fixture
def kick(tmp_path):
    path = tmp_path / "[FREE] it's 太鼓 100%.wav"
    path.touch()
    return path


@pytest.mark.parametrize(
    "as_dropped",
    [
        str,
        lambda path: f'"{path}"',
        pytest.param(lambda path: shlex.quote(str(path)) + " ", marks=POSIX),
        pytest.param(lambda path: re.sub(r"([][ '])", r"\\\1", str(path)), marks=POSIX),
        lambda path: path.as_uri() + "\r\n",
    ],
)
def test_each_terminal_s_way_of_dropping_a_file(kick, as_dropped):
    assert dropped_paths(as_dropped(kick)) == [kick]


def test_several_files(kick):
    assert dropped_paths(f"\"{kick}\" '{kick.parent}'") == [kick, kick.parent]
    assert dropped_paths(f"{kick.as_uri()}\n{kick.parent.as_uri()}") == [kick, kick.parent]


@pytest.mark.parametrize(
    "text", ["", ".", "kick 808", "it's", "file://[", "/no/such/file", "/\0", "/" + "x" * 9000]
)
def test_other_text_is_no_path(text):
    assert dropped_paths(text) == []


def test_powershell_s_quotes(kick):
    assert dropped_paths("& '" + str(kick).replace("'", "''") + "'") == [kick]
