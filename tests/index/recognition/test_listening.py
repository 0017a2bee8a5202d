import numpy as np
import pytest
import soundfile

from tests.support.cli import rows
from tests.support.indexing import scan
from tests.support.jack import HAS_JACK, RATE_HZ, Daw, jack_server, server_name
from tests.support.tunes import tune


@pytest.mark.skipif(not HAS_JACK, reason="needs jackd")
def test_listening_names_what_plays_on_the_input(library, tmp_path, monkeypatch):
    loop, pack = tune(2, 4, RATE_HZ), tmp_path / "pack"
    pack.mkdir()
    soundfile.write(pack / "loop.wav", loop, RATE_HZ)
    scan(library, pack)
    (library.home / "config.toml").write_text('[audio]\ninput = "daw (JACK"\n')
    monkeypatch.setenv("JACK_DEFAULT_SERVER", name := server_name("identify"))
    with jack_server(name), Daw(name) as daw:
        daw.play(np.tile(loop, 50))
        (row,) = rows("identify", "--listen")
    assert row["path"] is None
    assert [match["path"] for match in row["matches"]] == [str(pack / "loop.wav")]
