import os

from tests.support.cli import rows


def test_a_decoder_that_loads_but_cannot_decode_is_found(home, tmp_path, monkeypatch):
    (tmp_path / "av.py").write_text("__version__ = '99'")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    home.mkdir()
    (home / "config.toml").write_text(f"project_folder = '{tmp_path / 'new'}'", encoding="utf-8")
    findings = {row["part"]: row for row in rows("doctor")}
    assert [found.split()[0] for found in findings["decoders"]["found"]] == ["libsndfile"]
    assert "M4A" in findings["decoders"]["faults"][0]
    assert "does not exist yet" in findings["settings"]["faults"][0]
