import re
import threading
from contextlib import asynccontextmanager
from dataclasses import replace
from functools import partial

import pytest
import soundfile

from analysis.markers.marker import Marker
from browser.config.routing import Route
from browser.config.storage import load_config, save_setting
from browser.screen.track.pane import flaring_hit


@pytest.fixture
def marking(browsing, studio):
    """The screen with the song loaded, once its markers and matches are in."""

    @asynccontextmanager
    async def opened(**options):
        async with browsing(studio.song, **options) as user:
            track = user.session.track
            await user.until(lambda: any(lane.kind == "match" for lane in track.lanes))
            await user.settle(without=())
            yield user, track

    return opened


async def go_to_lane(user, track, name):
    while track.lane.name != name:
        names = [lane.name for lane in track.lanes]
        await user.press("down" if names.index(name) > names.index(track.lane.name) else "up")


async def jump(user, time):
    await user.press("j")
    await user.answer("Jump to", time)


def times(lane):
    return [marker.time_s for marker in lane.markers]


async def test_play_seek_zoom_and_loop(marking):
    async with marking() as (user, track):
        await user.sees("[live] 曲.wav · 120 BPM, 4/4")
        await go_to_lane(user, track, "snare")
        user.burst("j", "8", "full_stop", "1", "enter")  # all before the dialog has opened
        await user.until(lambda: track.position_s == pytest.approx(8.1))
        await user.settle()
        assert track.sensitivity == 0.5
        await user.press("right_square_bracket")
        assert track.position_s == pytest.approx(8.5, abs=0.02)

        await user.press(*["plus"] * 8)
        assert track.view.span_s == 0.2
        assert track.view.start_s < track.position_s < track.view.end_s
        await user.press("0", "t")
        await user.sees("bar 5.2 / 10")
        await jump(user, "3.5")
        await user.sees("from 17.1 to 17.4")
        await user.answer("Jump to", "3.2")
        await user.until(lambda: track.position_s == pytest.approx(4.5, abs=0.02))
        await jump(user, "0:06")
        await user.sees("bar 4.1")

        waveform = user.panes.track.query_one("Waveform")
        await user.drag(waveform, (waveform.size.width // 2, 1), (waveform.size.width * 6 // 10, 1))
        assert track.region == pytest.approx((10, 12), abs=0.3)
        await user.press("l", "space")
        await user.until(lambda: track.playing and track.region[0] < track.position_s < track.region[1])
        assert user.status.loop == pytest.approx(track.region, abs=1e-3)

        await user.press("space", "l", "escape")
        await user.click(waveform, (waveform.size.width // 4, 1))
        await user.until(lambda: user.status.position_s == pytest.approx(5, abs=0.2) and not user.status.loop)
        for expected in ("spectrogram", "visualiser"):
            before = user.text(user.panes.track)
            await user.press("v")
            assert (track.plot, user.text(user.panes.track) != before) == (expected, True)
        await user.press("z", "ctrl+w")
        assert user.panes.list.has_focus
        assert "[live]" not in user.text()


async def test_markers_are_corrected_undone_and_learnt_from(marking):
    async with marking() as (user, track):
        found = times(track.hits)
        await jump(user, "3")
        assert flaring_hit(track) is None
        await user.press("a", "greater_than_sign", "greater_than_sign")
        await user.sees("hit at 0:03.020, 100% sure")
        await jump(user, "3.3")
        assert flaring_hit(track).time_s == pytest.approx(3.02)
        await user.press("n")
        await user.until(lambda: times(track.hits) == found)
        await user.sees("×", user.panes.track)
        await user.press("u", "u")
        await user.until(lambda: times(track.hits) == pytest.approx(sorted([*found, 3.01])))

        await go_to_lane(user, track, "hat")
        shown = len(track.markers)
        await user.press("right_square_bracket", "y")
        await user.sees("100% sure")
        confirmed_s = track.marker.time_s
        await user.press(*["comma"] * 10)
        await user.sees("sensitivity 0%")
        assert len(track.markers) < shown
        assert confirmed_s in times(track.lane)

        await user.press("g")
        await user.answer("Correct the grid", "half")
        await user.sees("60 BPM, 4/4")
        await jump(user, "12")
        await user.press("g")
        await user.answer("Correct the grid", "from here")
        await user.answer("One tempo from here on", "90")
        await user.sees("90 BPM here, 4/4")
        await user.press("home")
        await user.sees("60 BPM here, 4/4")
        await user.press("g")
        await user.answer("Correct the grid", "whole track")
        await user.answer("Beat grid", "fast")
        await user.sees("Tempo in BPM: give a number from 20 to 400")
        await user.answer("Beat grid", "60", "1", "3")
        await user.sees("60 BPM, 3/4")

        await user.settle(without=())  # a new grid finds the hits anew
        await go_to_lane(user, track, "hits")
        await user.press(*["full_stop"] * 10)
        await jump(user, "7")
        await user.press("right_square_bracket", "n")
        await user.command("Train hits")
        await user.is_told("and 1 rejected")


async def test_parts_and_cues_are_walked_looped_and_named(marking, stocked_home):
    async with marking(size=(80, 24)) as (user, track):
        await user.sees("× parts")  # no cue leaves until it is unmuted
        await go_to_lane(user, track, "parts")
        await jump(user, "15")
        await user.press("a")
        await user.until(lambda: track.part.time_s == 15)
        await user.press("home", *["right_curly_bracket"] * len(track.parts.markers), "enter")
        await user.answer("at 0:15.00", "[b]終", "99", "no")
        await user.sees("[b]終", user.panes.track)
        await user.press("x")
        await user.sees("→ ch 4 note 99")
        await user.press("L")
        assert load_config(stocked_home).cues["part"].muted is False
        await user.until(lambda: user.status.loop == (15, pytest.approx(20, abs=0.01)))

        await user.press("L")
        await jump(user, "4.1")
        await user.press("C")
        await user.answer("A cue at 0:04.10", "strobe", "200")
        await user.sees("from 0 to 127")
        await user.press("ctrl+u", "7", "0", "enter")
        await user.sees("▼strobe")
        await user.press("enter")
        await user.answer("strobe at 0:04.10", "smoke", None, "yes")
        await user.sees("▼smoke")
        await user.until(lambda: times(track.lane) == [pytest.approx(4, abs=0.02)])
        assert track.lane.markers[0].note == 70
        await user.press("n")
        await user.until(lambda: "smoke" not in user.text())


async def test_cues_light_their_lanes_and_are_muted_mapped_and_timed(marking, stocked_home, monkeypatch):
    async with marking() as (user, track):
        status = user.status
        # A real cue lights its lane too briefly for a slow machine to be sure of seeing it.
        for lit, names in [({"onset:kick"}, {"kick"}), ({"hit", "part:A"}, {"hits", "parts"}), ((), set())]:
            monkeypatch.setattr(
                user.session.transport, "status", partial(replace, status, lit=frozenset(lit))
            )
            await user.until(lambda on=names: set(re.findall(r"● (\w+)", user.text(user.panes.track))) == on)
            assert {lane.name for lane in track.lanes if track.is_lit(lane)} == names
        monkeypatch.delattr(user.session.transport, "status")

        await go_to_lane(user, track, "kick")
        await user.sees("kick → ch 10 note 36")
        await user.press("c")
        await user.answer("Cues of kick", "3", None, "20")
        await user.sees("kick → ch 3 cc 20")
        await user.press("x")
        await user.sees("× kick")
        for _ in range(2):  # quicker than the setting is saved
            user.app.browser.actions.do("midi.mute")
        await user.settle()

        await user.command("Set the latency")
        await user.answer("Cue latency", "-12.5")
        await user.command("Send MIDI clock")
        await user.answer("Send with the track", "clock and time code at 30")
        await user.until(lambda: load_config(stocked_home).midi.time_code_fps == 30)
        midi = load_config(stocked_home).midi
        assert (midi.latency_ms, midi.clock, midi.time_code) == (-12.5, True, True)
        assert track.routes["onset:kick"] == Route(3, 20, is_controller=True, muted=True)
        await user.press("M")
        await user.sees("hitcrate's own port")


async def test_matches_lead_to_their_samples_and_strokes_to_similar_ones(marking):
    async with marking() as (user, track):
        name = next(lane.name for lane in track.lanes if lane.name.startswith("Snare"))
        await go_to_lane(user, track, name)
        assert times(track.lane)[0] == pytest.approx(8.5, abs=0.01)
        await user.press("enter")
        await user.sees(f"{name}, and samples like it")
        await user.until(lambda: user.session.sample.name == name)

        await user.press("T")
        await go_to_lane(user, track, "snare")
        await jump(user, "8.3")
        await user.press("right_square_bracket", "s")
        await user.sees("Similar to the snare at 0:08.50, not matches")
        await user.until(lambda: "Break 100 bpm" not in user.listed)
        assert user.listed[0].startswith("Snare")

        await user.press("T", "shift+right", "shift+right", "s")
        await user.sees("Similar to 0:08.50–")
        assert user.listed


async def test_a_matched_loop_is_heard_as_the_track_treats_it(marking, studio):
    async with marking() as (user, track):
        loop = studio.pack / "Loops/Break 100 bpm.wav"
        track.early_matches = [Marker("match", 1, 3, sample=loop, semitones=2, stretch=1.1, offset_s=0.6)]
        await user.app.browser.actions.analysis.update_lanes(track)
        await go_to_lane(user, track, loop.stem)
        await user.press("right_square_bracket")
        await user.sees("+2 st, 110% long, from 0:00.6")
        heard = user.listen_for(loop.stem)
        await user.press("enter")
        assert (await heard).audition_s >= 0.59


async def test_one_key_switches_to_the_rebuild_and_back(marking, tmp_path):
    async with marking() as (user, track):
        await user.press("r")
        await user.sees("B rebuild")
        await user.press("r")
        await user.sees("A original")
        scratch = track.rebuild

        await user.press("R")
        await user.answer("Rebuild with", "bpm:fast")
        await user.sees("cannot read `bpm:fast`")
        await user.answer("Rebuild with", "deep")
        await user.sees("B rebuild")
        await user.command("Save the rebuild")
        await user.answer("Save the rebuild", "out", str(tmp_path))
        await user.is_told("Wrote")
        (kit,) = (tmp_path / "out").glob("*.sfz")
        assert "Deep" in kit.read_text()
        assert "Snare" not in kit.read_text()
    assert not scratch.exists()


async def test_a_taught_sound_gets_a_lane_until_it_is_forgotten(browsing):
    async with browsing() as user:
        await user.press("O")
        await user.sees("Break 100 bpm.wav", user.panes.track)
        await user.until(lambda: re.search("× embedded.*▽fill", user.text()))
        await user.command("Teach a sound")
        await user.answer("Teach a sound from Break", "[b]beat", "folder:kicks")
        await user.is_told("Learnt [b]beat from 1 example and 3 counter-examples")
        await user.sees("[b]beat", user.panes.track)
        await user.command("Forget a taught sound")
        await user.answer("Forget a taught sound")
        await user.answer("Forget [b]beat", "forget")
        await user.until(lambda: "[b]beat" not in user.text())


async def test_a_search_for_matches_is_cancelled_and_begun_again(marking):
    async with marking() as (user, track):
        gate = threading.Event()
        user.session.jobs.submit("marking", gate.wait)
        await user.press("f")
        await user.sees("finding your samples")
        await user.press("ctrl+x")
        gate.set()
        await user.is_told("Stopped")

        before, found = track.marked, track.samples_found
        await user.press("right", "G")  # a new bar line marks the track again, and must not lose the matches
        await user.settle(without=())
        assert track.marked.detected is not before.detected
        assert track.samples_found == found > 0

        gate = threading.Event()
        user.session.jobs.submit("marking", gate.wait)
        await user.press("f", "right", "G")  # the answer comes, though marking begins the search anew
        gate.set()
        await user.is_told("samples of the library in the track")


async def test_a_loop_is_heard_in_time_with_the_track(marking):
    async with marking() as (user, _):
        await user.press("l", "space", "T", "w", "W")  # looped, so that it cannot end
        await user.answer("Hear tonal samples in", "a minor")
        await user.sees("track 120 BPM · in A minor")
        heard = user.listen_for("Break 100 bpm")
        await user.press("enter")
        await heard
        await user.press("w")
        await user.until(lambda: "120 BPM" not in user.text(user.panes.status))


async def test_a_region_and_a_stroke_become_samples(marking, stocked_home, tmp_path):
    save_setting(stocked_home, ("project_folder",), project := tmp_path / "project")
    async with marking() as (user, track):
        await go_to_lane(user, track, "snare")
        await jump(user, "8.3")
        await user.press("right_square_bracket", "p")
        await user.is_told("Copied")
        (stroke,) = project.iterdir()
        assert "snare" in stroke.name
        assert 0.2 < soundfile.info(stroke).duration < 0.53  # past the hats, until the next kick

        await user.press("t", "home")
        await jump(user, "5")
        await user.until(lambda: track.position_s > 7)
        while not track.region or track.region[1] < 9.9:
            await user.press("shift+right")
        await user.press("O")
        await user.is_told("is the sample now")
        assert (user.session.sample.kind, user.session.sample.bpm) == ("loop", pytest.approx(120, abs=0.1))
        await user.press("p")
        await user.is_told("Copied")
        (loop,) = set(project.iterdir()) - {stroke}
        assert soundfile.info(loop).duration == pytest.approx(2, abs=0.01)


async def test_music_is_split_and_saved(marking, tmp_path):
    async with marking() as (user, track):
        await user.command("Split the recording")
        await user.answer("Music sections", "1")
        await user.until(lambda: track.lane.key == "music" and len(track.lane.markers) == 1)
        await user.command("Save the music sections")
        await user.answer("Save 1 section as", "audio")
        await user.answer("Save the sections", "parts", str(tmp_path))
        await user.is_told("Wrote")
        assert [path.name for path in (tmp_path / "parts").iterdir()] == ["[live] 曲 01.wav"]


async def test_a_clip_is_identified_and_opened_at_its_offset(browsing, studio, tmp_path):
    loop, rate_hz = soundfile.read(studio.pack / "Loops/Break 100 bpm.wav")
    soundfile.write(tmp_path / "clip.wav", loop[rate_hz // 2 :], rate_hz)
    async with browsing() as user:
        await user.command("Find tracks whose events")
        await user.answer("Find tracks that fit", "12, soon")
        await user.sees("'soon' is not a time")
        await user.answer("Find tracks that fit", "12, 0:31.5")
        await user.is_told("the library has no tracks")

        await user.command("Identify a clip")
        await user.answer("Clip to identify", str(tmp_path / "clip.wav"))
        await user.answer("It comes from")
        await user.sees("Break 100 bpm.wav", user.panes.track)
        assert user.session.track.position_s == pytest.approx(0.5, abs=0.05)
