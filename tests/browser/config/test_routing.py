from analysis.markers.kinds import KINDS
from browser.config.routing import CueRule, Route, routes_for, velocity


def test_no_two_kinds_share_a_note():
    assert len(set(routes_for(KINDS, {}).values())) == len(KINDS)


def test_each_name_of_a_part_has_its_own_note():
    lanes = ["part:drop", "part:Break", "part:B", "part:chorus", "part:verse"]
    routes = routes_for(lanes, {"part:drop": CueRule(note=10), "part:verse": CueRule(note=76)})
    assert [routes[lane].number for lane in lanes] == [10, 39, 49, 77, 76]
    assert {route.number for route in routes_for(lanes, {"part": CueRule(note=5)}).values()} == {5}


def test_drums_default_to_general_midi():
    routes = routes_for(["onset:kick", "onset:snare", "onset:hat"], {})
    assert routes == {"onset:kick": Route(10, 36), "onset:snare": Route(10, 38), "onset:hat": Route(10, 42)}


def test_a_lane_rule_outranks_its_kind():
    rules = {"onset": CueRule(channel=5, muted=True), "onset:hat": CueRule(controller=20, muted=False)}
    routes = routes_for(["onset:kick", "onset:hat"], rules)
    assert routes == {"onset:kick": Route(5, 36, muted=True), "onset:hat": Route(5, 20, is_controller=True)}


def test_matched_samples_count_up_around_a_pinned_one():
    lanes = ["match:/p/c.wav", "match:/p/a.wav", "match:/p/z.wav"]
    routes = routes_for(lanes, {"match:z.wav": CueRule(note=37)})
    assert [routes[lane].number for lane in lanes] == [38, 36, 37]


def test_more_samples_than_notes_share_them():
    routes = routes_for([f"match:/{n}.wav" for n in range(130)], {})
    assert {route.number for route in routes.values()} == set(range(128))


def test_the_weakest_cue_is_still_a_note_on():
    assert [velocity(strength) for strength in (-1, 0, 0.5, 1, 2)] == [1, 1, 64, 127, 127]
