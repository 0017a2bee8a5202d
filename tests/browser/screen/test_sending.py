import csv
import os
import re
import sys

import pytest
import soundfile

from browser.config.storage import load_config, save_setting
from index.folders import watched_folders
from tests.support.jack import HAS_JACK, Daw, jack_server, server_name
from tests.support.plugins import build_synth, needs_effects


async def test_a_sample_goes_to_the_project_folder(browsing, stocked_home, tmp_path, monkeypatch):
    (project := tmp_path / "[song] 1").mkdir()
    monkeypatch.chdir(project)
    async with browsing() as user:
        await user.press("down", "p")
        await user.sees("Use this folder")
        await user.press("enter")
        await user.is_told("Copied [FREE] Kick to")
        await user.press("end", "p")
        await user.is_told("Copied 太鼓 キック to")

        await user.press("P")
        await user.answer("Project folder")
        await user.is_told(f"The project folder is {project}.")
        for folder in (tmp_path / "not yet there", project):
            user.burst("P", "ctrl+u", folder, "enter")
            await user.is_told(f"The project folder is {folder}.")
            assert folder.is_dir()
        assert len(watched_folders(user.library)) == 1  # the pasted paths went to the dialog alone
    assert sorted(os.listdir(project)) == ["[FREE] Kick.wav", "太鼓 キック.wav"]
    assert load_config(stocked_home).project_folder == project


@pytest.mark.skipif(sys.platform != "linux", reason="it would use the real clipboard and file manager")
async def test_without_a_desktop_the_terminal_copies_the_path(browsing, studio, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "WSL_DISTRO_NAME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PATH", "")
    async with browsing() as user:
        await user.press("down", "Y")
        await user.is_told("Asked the terminal")
        assert user.app.clipboard == str(studio.pack / "Kicks/[FREE] Kick.wav")
        for key in ("y", "r"):
            user.app.told.clear()
            await user.press(key)
            assert user.messages
            assert "Copied" not in user.messages


async def test_a_kit_is_filled_changed_and_exported_and_a_loop_sliced(browsing, tmp_path):
    async with browsing() as user:
        await user.command("Slice the loop")
        await user.answer("Slice Break", "1/16")
        await user.sees("32 slices of Break 100 bpm, by note value")
        await user.sees("▼", user.panes.details)
        await user.press(*["up"] * 4)  # into the second bank
        await user.sees("67", user.panes.pads)
        assert user.panes.pads.face.pad.start_s == pytest.approx(2.4, abs=0.02)
        assert not list(tmp_path.glob("slices/*"))
        await user.press("E")
        await user.answer("Export for", "sfz")
        await user.answer("Export the slices", "slices", str(tmp_path))
        await user.is_told("Wrote")
        assert list((tmp_path / "slices").glob("*.mid"))

        await user.press("k", "down", "k", "E")
        await user.is_told("The kit is empty")
        await user.press("F")
        await user.sees("[FREE] Kick", user.panes.pads)
        kit = user.app.browser.actions.kit
        assert kit.kit.pad(36).name == "[FREE] Kick"
        await user.press("F")
        await user.is_told("Fill 2 around [FREE] Kick")
        await user.press("right", "right", "x", "left", "x", "left", "n")
        await user.until(lambda: kit.kit.pad(36).name != "[FREE] Kick")
        assert kit.kit.pad(38) is None

        await user.press("E")
        await user.answer("Export for", "sfz")
        await user.answer("Export the kit", "キット")
        await user.is_told("Wrote")
        (preset,) = (tmp_path / "キット").glob("*.sfz")
        assert preset.read_text(encoding="utf-8").count("<region>") == len(kit.kit.pads)


async def test_markers_are_exported_and_nothing_is_replaced_unasked(browsing, studio, tmp_path):
    (target := tmp_path / "out.csv").write_text("mine")
    async with browsing(studio.song) as user:
        await user.sees("120 BPM")
        await user.press("a")
        await user.sees("100% sure")
        for reply in ("no", "replace"):
            assert target.read_text() == "mine"
            await user.press("e")
            await user.answer("Export", "only")
            await user.answer("Format", "csv table")
            await user.answer("Export the markers", "out.csv", str(tmp_path))
            await user.answer("out.csv already exists", reply)
        await user.is_told("Wrote")
        rows = list(csv.DictReader(target.read_text(encoding="utf-8-sig").splitlines()))
        assert [row["kind"] for row in rows] == ["hit"] * len(user.session.track.hits.markers)

        # Through three dialogs, none of which is open yet.
        user.burst("e", *"only", "enter", *"audacity", "enter", *"ahead", "full_stop", *"txt", "enter")
        await user.is_told("Wrote")
        assert (tmp_path / "ahead.txt").exists()


async def test_what_is_heard_is_what_is_copied_and_the_original_is_a_key_away(
    browsing, studio, stocked_home, tmp_path
):
    save_setting(stocked_home, ("project_folder",), project := tmp_path / "project")
    async with browsing() as user:
        await user.press("w")
        await user.answer("Keep time with", "tempo")
        await user.answer("Keep time with a tempo", "120")
        await user.sees("tempo 120 BPM")
        await user.press("R")
        await user.dialog("Shape Break")
        await user.press("down", *["left"] * 4, "down", "right")
        await user.sees("beat 8")
        await user.press("p")
        await user.is_told("as heard (cut, reversed, 120 BPM)")
        assert soundfile.info(project / "Break cut reversed 120bpm.wav").duration == pytest.approx(
            3.5, abs=1e-3
        )

        await user.press("u", "p")
        await user.is_told("Copied Break 100 bpm to")
        original = studio.pack / "Loops/Break 100 bpm.wav"
        assert (project / original.name).read_bytes() == original.read_bytes()

        details = user.panes.details
        await user.drag(details, (2 + details.size.width // 4, 2), (2 + details.size.width // 2, 2))
        edit = user.app.browser.actions.sample.edit
        assert (edit.start_s, edit.end_s) == pytest.approx((1.2, 2.4), abs=0.2)

        await user.press("w")
        await user.sees("no clock")
        while user.status.clock.source != "tempo":  # until two taps lie a beat apart
            await user.press("ctrl+t")
            await user.pilot.pause(0.3)


async def test_layers_are_pinned_mixed_saved_and_remembered(browsing, tmp_path):
    async with browsing(size=(80, 24)) as user:
        layers = user.panes.layers
        await user.press("L", "down", "L")
        await user.sees("[FREE] Kick", layers)
        await user.sees("tempo 100 BPM")
        await user.click(layers, (1, 2))
        await user.sees("× [FREE] Kick", layers)
        await user.press("x", "left", "left", "n")
        await user.until(lambda: "[FREE] Kick" not in user.text(layers))
        await user.press("E")
        await user.answer("Save the layers", "stems")
        await user.answer("Save the stems", "stems", str(tmp_path))
        await user.is_told("Wrote")
        assert [soundfile.info(stem).duration for stem in (tmp_path / "stems").iterdir()] == [
            pytest.approx(4.8)
        ] * 2
        await user.press("E")
        await user.answer("Save the layers", "mix")
        await user.answer("Save the mix")
        await user.is_told("Wrote")
        assert soundfile.info(tmp_path / "Layers 100bpm.wav").duration == pytest.approx(4.8)
        await user.press("space", "W")
        await user.answer("Hear tonal samples in", "f minor")
        await user.sees("stopped · in F minor")
        shown = user.session.transport.layers

    async with browsing() as user:
        await user.sees("tempo 100 BPM, stopped · in F minor")
        await user.until(lambda: user.session.transport.layers == shown)


@needs_effects
async def test_a_chain_is_built_turned_kept_and_saved(browsing, tmp_path):
    async with browsing() as user:
        await user.press("down", "e")
        await user.answer("Effect", "zamcomp")
        await user.dialog("ZamComp")
        before = user.text(user.app.focused)
        await user.press("right", "right")
        await user.until(lambda: user.text(user.app.focused) != before)
        await user.press("a")
        await user.answer("Effect", "zamtube")
        for shown, key in (
            ("ZamComp › [ZamTube]", "less_than_sign"),
            ("[ZamTube] › ZamComp", "b"),
            ("(bypassed)] ›", "k"),
        ):
            await user.sees(shown)
            await user.press(key)
        await user.answer("Keep the chain", "Glue")
        await user.dialog("ZamTube")
        await user.press("s")
        await user.answer("Save the sound", "glued.wav", str(tmp_path))
        await user.is_told("Wrote")
        assert soundfile.info(tmp_path / "glued.wav").duration >= 0.4
        await user.sees("fx Glue")
        await user.press("e")
        for name in ("ZamTube", "ZamComp"):
            await user.dialog(name)
            await user.press("x")
        await user.until(lambda: "fx " not in user.text(user.panes.status))


async def test_an_instrument_s_notes_become_the_sample(browsing, studio, tmp_path):
    synth = build_synth(tmp_path)
    async with browsing(studio.song) as user:
        await user.sees("120 BPM", user.panes.track)
        await user.press("T", "C")
        await user.answer("Slice Break", "1/4")
        await user.sees("8 slices")
        await user.press("e")
        await user.answer("Effect or instrument", str(synth))
        await user.sees("play notes")
        await user.press("p")
        await user.answer("plays", "one note")
        await user.answer("One note", "A3", "0.5")
        await user.answer("Save what it plays", "note.wav", str(tmp_path))
        await user.sees("note.wav", user.panes.details)
        assert user.session.sample.root_note % 12 == 9
        for what, seconds in (("slices", 4.8), ("cues", 20)):
            await user.command("Have the instrument play")
            await user.answer("plays", what)
            await user.answer("Save what it plays", f"{what}.wav")
            await user.sees(f"{what}.wav", user.panes.details)
            assert user.session.sample.seconds == pytest.approx(seconds, rel=0.1)
            assert user.session.sample.peak_db > -40


@pytest.mark.skipif(not HAS_JACK, reason="needs jackd and PortAudio")
async def test_the_top_line_and_the_track_follow_a_daw(browsing, studio, monkeypatch):
    monkeypatch.setenv("JACK_DEFAULT_SERVER", name := server_name("screen"))
    with jack_server(name), Daw(name) as daw:
        async with browsing(studio.song) as user:
            await user.sees("120 BPM", user.panes.track)
            await user.command("Follow your DAW")
            await user.answer("Follow the clock of", "daw")
            await user.answer("What follows", "track")
            await user.sees("DAW, no clock yet")
            daw.tick_at(126)
            await user.until(lambda: re.search(r"DAW [\d.]+ BPM", user.text(user.panes.status)))
            daw.send(0xFA)
            await user.until(lambda: user.session.track.position_s > 0.5)
