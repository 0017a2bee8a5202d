import shlex

import pytest

from browser.screen.dropped import dropped_paths


@pytest.fixture
def kick(tmp_path):
    path = tmp_path / "[FREE] it's 太鼓 100%.wav"
    path.touch()
    return path


@pytest.mark.parametrize(
    "as_dropped",
    [
        str,
        lambda path: shlex.quote(str(path)) + " ",
        lambda path: f'"{path}"',
        lambda path: "".join("\\" + char if char in " []'" else char for char in str(path)),
        lambda path: path.as_uri() + "\r\n",
    ],
)
def test_each_terminal_s_way_of_dropping_a_file(kick, as_dropped):
    assert dropped_paths(as_dropped(kick)) == [kick]


def test_several_files(kick):
    assert dropped_paths(shlex.join([str(kick), str(kick.parent)])) == [kick, kick.parent]
    assert dropped_paths(f"{kick.as_uri()}\n{kick.parent.as_uri()}") == [kick, kick.parent]


@pytest.mark.parametrize(
    "text", ["", ".", "kick 808", "it's", "file://[", "/no/such/file", "/\0", "/" + "x" * 9000]
)
def test_other_text_is_no_path(text):
    assert dropped_paths(text) == []
