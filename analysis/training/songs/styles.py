"""The habits of some twenty styles.

A rhythm is one bar of steps, four to the beat or else three. Each digit is the chance, in ninths, of a note
on that step. Alternatives are divided by spaces, and "-" is a part that rests.
"""

from dataclasses import dataclass

from analysis.training.songs.score import SYNTH, Feel, Role

PIANOS, ORGANS, MALLETS = (0, 0, 1, 2, 4, 5), (16, 17, 18, 19, 21), (8, 9, 11, 12, 46, 108)
ACOUSTIC, ELECTRIC, BASSES = (24, 25, 25), (26, 27, 27, 28), (32, 33, 33, 34, 35, 36)
STRINGS, WINDS, HORNS = (40, 41, 42, 44, 48, 48, 49), (60, 68, 70, 71, 73), (56, 57, 61, 65, 66, 22)
SYNTHS = (SYNTH,) * 8 + (38, 39, 62, 80, 81, 87, 90)
PADS = (SYNTH, SYNTH, 48, 49, 50, 52, 89, 91, 95)

EIGHTHS, QUARTERS, SIXTEENTHS, OFFBEATS = "9090" * 4, "9000" * 4, "9999" * 4, "0090" * 4
HELD = "9000000000000000 9000000050000000 9000003000000020"
BACKBEAT, HALF_TIME = "0000900000009000", "0000000090000000"
ROCK_KICK = "9010003080400020 9000000090600000 9021004140510120 9000007020700010"
FUNK = "9025024232520232 8024013503251242 9006006020600602"
STRUM = f"{EIGHTHS} 9060908080809070 9000909000909090 9007009000709040 {QUARTERS} 9484948494849484"
BASS_LINE = f"{EIGHTHS} 9010006080301040 9000007090000050 {QUARTERS} 9000000090000020"
ARPEGGIO = f"{EIGHTHS} {SIXTEENTHS} 9797979797979797"
SYNCOPATED = f"9009009009009090 9009009000900900 {OFFBEATS} 6236236236236242 0060060600600606"
TUNE = "7030504160305031 5051515151516030 8000304070203030 3060606160400030 7434743474347434"
RAP = "6576757675767554 4687868786878531 7383738373837330"
SHUFFLE, TRIPLETS, WALK = "909909909909", "999999999999", "900901900902"
RIFF = f"{SIXTEENTHS} {EIGHTHS} 9099909990999099 9546645664566464 9060606060606060 9336336336336363"


@dataclass(frozen=True)
class Player:
    """`manner` is how pitches are chosen: root, walk, riff, block, arpeggio or tune."""

    role: Role
    chance: float
    programs: tuple[int, ...]
    manner: str
    rhythms: str


@dataclass(frozen=True)
class Style:
    """`timekeepers` are the drums that may play `hats`, and `ghosts` the chance of soft snare strokes."""

    weight: float
    bpm: tuple[float, float]
    feel: Feel
    players: tuple[Player, ...]
    kicks: str = "-"
    snares: str = "-"
    hats: str = "-"
    timekeepers: tuple[str, ...] = ("closed_hat",) * 5 + ("open_hat", "open_hat", "ride", "ride", "crash")
    ghosts: float = 0.3
    percussion: float = 0.15
    swing: float = 0.06
    steps_per_beat: int = 4
    metres: tuple[int, ...] = (4,) * 40 + (3, 3, 5, 7)


_SINGER = Player("voice", 0.7, (53,), "tune", TUNE)
_RAPPER = Player("rap", 0.85, (53,), "tune", RAP)
_PAD = Player("pad", 0.45, PADS, "block", HELD)
_BAND = (
    Player("bass", 0.95, BASSES, "root", BASS_LINE),
    Player("chords", 0.7, ACOUSTIC + ELECTRIC + PIANOS, "block", STRUM),
    Player("chords", 0.35, ACOUSTIC + ELECTRIC + PIANOS, "arpeggio", ARPEGGIO),
    Player("lead", 0.3, ELECTRIC + HORNS + PIANOS + (29, 30), "tune", TUNE),
    _SINGER,
)
_ROCK = (Player("guitar", 0.8, ELECTRIC, "block", f"{STRUM} {HELD}"), *_BAND)
_METAL = (
    Player("guitar", 1, ELECTRIC, "riff", RIFF),
    Player("guitar", 0.5, ELECTRIC, "block", f"{HELD} {STRUM}"),
    Player("bass", 0.95, BASSES, "riff", RIFF),
    Player("lead", 0.4, (29, 30), "tune", f"{TUNE} {SIXTEENTHS}"),
    Player("rap", 0.3, (53,), "tune", TUNE),
    Player("voice", 0.5, (53,), "tune", TUNE),
)
_FUNK = (
    Player("bass", 1, (*BASSES, 38), "riff", f"{FUNK} {EIGHTHS} 9099909990999099"),
    Player("chords", 0.8, (*ELECTRIC, 7), "block", f"{SYNCOPATED} 6686668666866686 {BACKBEAT}"),
    Player("chords", 0.6, PIANOS + ORGANS, "block", f"{HELD} {FUNK}"),
    Player("lead", 0.5, HORNS + STRINGS, "tune", f"{TUNE} {FUNK}"),
    _PAD,
    _SINGER,
)
_HIP_HOP = (
    Player("bass", 0.85, (SYNTH, SYNTH, SYNTH, *BASSES), "riff", f"{FUNK} {HELD} 9002003010500120"),
    Player("chords", 0.7, PIANOS + ELECTRIC + STRINGS + HORNS, "block", f"{HELD} {FUNK} {QUARTERS}"),
    Player("lead", 0.5, MALLETS + PIANOS + SYNTHS, "riff", f"{TUNE} {EIGHTHS}"),
    Player("pad", 0.25, PADS, "block", HELD),
    Player("voice", 0.2, (53,), "tune", TUNE),
    _RAPPER,
)
_DANCE = (
    Player("bass", 0.95, SYNTHS, "root", f"{OFFBEATS} {SYNCOPATED} {EIGHTHS} {'0999' * 4} {HELD}"),
    Player("chords", 0.7, SYNTHS + PIANOS, "block", f"{SYNCOPATED} {HELD}"),
    Player("chords", 0.55, SYNTHS + MALLETS, "arpeggio", f"{ARPEGGIO} {SYNCOPATED}"),
    Player("lead", 0.6, SYNTHS, "tune", f"{TUNE} {SYNCOPATED}"),
    Player("voice", 0.35, (53,), "tune", TUNE),
    _PAD,
)
_BLUES = (
    Player("bass", 0.9, BASSES, "walk", f"{WALK} {SHUFFLE} 900002900003"),
    Player("chords", 0.85, ELECTRIC + ACOUSTIC + PIANOS, "block", f"{SHUFFLE} {'009' * 4} 000900000900"),
    Player("chords", 0.4, PIANOS + ORGANS, "block", f"{TRIPLETS} 900003000000"),
    Player("guitar", 0.25, ELECTRIC, "block", SHUFFLE),
    Player("lead", 0.7, (*ELECTRIC, 29, 22, 66), "tune", "524535535424 305666666600"),
    Player("voice", 0.6, (53,), "tune", "405505605300"),
)
_FINGERPICKED = (
    Player("bass", 0.9, ACOUSTIC + ELECTRIC, "root", f"{WALK} {SHUFFLE} 900900900900"),
    Player("chords", 0.7, ACOUSTIC + ELECTRIC, "block", "003804003804 009009009009 505505505505"),
    Player("lead", 0.8, (*ACOUSTIC, *ELECTRIC, 22), "riff", "524535535424 705605666600"),
    Player("voice", 0.8, (53,), "tune", "405505605300"),
)
_WALTZ = (
    Player("bass", 1, BASSES, "root", "900000000000"),
    Player("chords", 1, PIANOS + ACOUSTIC + STRINGS, "block", "000090309000"),
    Player("lead", 0.95, STRINGS + WINDS, "tune", TUNE),
)
_JAZZ = (
    Player("bass", 0.95, (32, 32, 33), "walk", WALK),
    Player("chords", 0.9, (0, 0, 4, 11, 26), "block", "500005002103 900900900900"),
    Player("lead", 0.9, (*HORNS, 0, 26, 71), "tune", "707707707505 604304604203"),
)


def _ensemble(programs: tuple[int, ...], tune: tuple[int, ...]) -> tuple[Player, ...]:
    return (
        Player("bass", 0.9, programs, "root", f"{HELD} {QUARTERS} {EIGHTHS} 9000000090000000"),
        Player("chords", 0.6, programs, "arpeggio", ARPEGGIO),
        Player(
            "chords", 0.6, programs, "block", f"{HELD} {QUARTERS} {EIGHTHS} 0000900090009000 {'0090' * 4}"
        ),
        Player("lead", 0.95, tune, "tune", f"{TUNE} 9000609090006060 9003900390039000 9888988898889000"),
        Player("lead", 0.35, tune, "tune", TUNE),
    )


_MACHINE_HATS = ("closed_hat",) * 6 + ("open_hat", "ride")
_HATS = f"{EIGHTHS} {EIGHTHS} {EIGHTHS} {EIGHTHS} {QUARTERS} {SIXTEENTHS} 9292929292929292"
_DANCE_HATS = f"{OFFBEATS} {OFFBEATS} {SIXTEENTHS} {EIGHTHS} 3494349434943494"
_CLASSICAL_METRES = (4, 4, 4, 4, 3, 3, 2)

# fmt: off
STYLES = {
    "rock": Style(10, (84, 170), "band", _ROCK, ROCK_KICK, f"{BACKBEAT} 0000900100009001", _HATS),
    "punk": Style(3, (150, 205), "band", _ROCK, "9000001090600000 9000009000900000", BACKBEAT,
                  f"{EIGHTHS} {QUARTERS}", ("closed_hat", "open_hat", "open_hat", "ride", "crash"), 0.1),
    "metal": Style(11, (88, 200), "band", _METAL,
                   f"{ROCK_KICK} {SIXTEENTHS} {EIGHTHS} 9099909990999099 9446144694461446 {QUARTERS}",
                   f"{BACKBEAT} " * 9 + f"{HALF_TIME} {OFFBEATS} {QUARTERS}", f"{EIGHTHS} {QUARTERS}",
                   ("closed_hat", "open_hat", "open_hat", "ride", "crash", "crash"), 0.05, 0, 0.02),
    "pop": Style(6, (84, 140), "machine", (*_BAND, *_DANCE[1:3], _PAD), f"{ROCK_KICK} {QUARTERS}", BACKBEAT,
                 _HATS, _MACHINE_HATS, 0, 0.4),
    "ballad": Style(4, (58, 88), "band", (*_BAND, _PAD), ROCK_KICK, BACKBEAT, f"{_HATS} -"),
    "country": Style(3, (84, 150), "band", _BAND, "9000000090000000 9000000090000020", BACKBEAT, _HATS,
                     ghosts=0.5, swing=0.3, metres=(4, 4, 4, 4, 3)),
    "disco": Style(6, (104, 136), "band", _FUNK, QUARTERS, BACKBEAT, f"{_DANCE_HATS} {EIGHTHS}",
                   ("closed_hat",), 0.1, 0.6, metres=(4,)),
    "funk": Style(5, (84, 124), "band", _FUNK, FUNK, f"{BACKBEAT} 0000900202007022", _HATS,
                  ("closed_hat",) * 5 + ("ride",), 0.9, 0.3, 0.3),
    "reggae": Style(2, (66, 100), "band", (_FUNK[0], Player("chords", 1, ELECTRIC + ORGANS + PIANOS, "block",
                    f"{OFFBEATS} {'0095' * 4}"), _FUNK[3], _SINGER), f"{BACKBEAT} {QUARTERS} {ROCK_KICK}",
                    BACKBEAT, _HATS, ("closed_hat",), 0.3, 0.5, 0.5, metres=(4,)),
    "latin": Style(2, (88, 130), "band", _FUNK, f"9009900990099009 {QUARTERS} 9000009090000090",
                   "0009009000090090 9009009000900900 -", _HATS, ghosts=0.5, percussion=1, metres=(4,)),
    "hip-hop": Style(10, (76, 114), "machine", _HIP_HOP, f"{FUNK} 9011002512600121 9000000490500003",
                     f"{BACKBEAT} {BACKBEAT} 0000900101009001", f"{_HATS} -", _MACHINE_HATS, 0.15, 0.3, 0.5,
                     metres=(4,)),
    "trap": Style(3, (126, 160), "machine", _HIP_HOP, "9001004100310130", f"{HALF_TIME} 0000000090000021",
                  f"{EIGHTHS} 9393939593939399", ("closed_hat",), 0, metres=(4,)),
    "house": Style(6, (116, 134), "machine", _DANCE, QUARTERS, f"{BACKBEAT} {BACKBEAT} -", _DANCE_HATS,
                   ("closed_hat", "open_hat"), 0, 0.5, 0.25, metres=(4,)),
    "trance": Style(4, (130, 190), "machine", _DANCE, QUARTERS, f"{BACKBEAT} {BACKBEAT} -", _DANCE_HATS,
                    ("closed_hat", "open_hat"), 0, 0.3, 0, metres=(4,)),
    "dubstep": Style(2, (136, 152), "machine", _DANCE, "9000002000100020", HALF_TIME, _HATS, _MACHINE_HATS, 0,
                     metres=(4,)),
    "drum and bass": Style(4, (158, 186), "machine", _DANCE, "9010001000900100 9040000000940000",
                           f"{BACKBEAT} 0000900404009003", _HATS, _MACHINE_HATS, 0.6, 0.3, 0),
    "shuffle": Style(5, (76, 168), "band", _BLUES, "900002900003 900900900900", "000900000900 002902002902",
                     f"{SHUFFLE} 900909900909 900900900900", steps_per_beat=3, metres=(4,)),
    "slow blues": Style(2, (50, 76), "band", _BLUES, "900004900004", "000900000900", f"{TRIPLETS} {SHUFFLE}",
                        steps_per_beat=3, metres=(4,)),
    "country blues": Style(4, (66, 150), "band", _FINGERPICKED, "- - 900900900900", percussion=0,
                           steps_per_beat=3, metres=(4,)),
    "jazz": Style(5, (96, 220), "band", _JAZZ, "201001101002", "102103102203 - 002003002203", "900907900907",
                  ("ride",) * 6 + ("open_hat", "brush"), 0.9, 0, steps_per_beat=3, metres=(4, 4, 4, 4, 4, 3)),
    "waltz": Style(2, (84, 190), "band", _WALTZ, "900000000000 -", "000090009000 -",
                   f"{QUARTERS} {EIGHTHS} -", swing=0.3, metres=(3,)),
    "folk": Style(3, (70, 150), "band", (*_BAND[1:3], *_ensemble(ACOUSTIC, WINDS)[:2], _SINGER), percussion=0,
                  swing=0.2, metres=(4, 4, 4, 3)),
    "piano": Style(3, (60, 160), "rubato", _ensemble((0, 0, 1, 6), (0,)), percussion=0, swing=0,
                   metres=_CLASSICAL_METRES),
    "orchestra": Style(6, (60, 168), "rubato", _ensemble((*STRINGS, 45, 60, 6), STRINGS + WINDS),
                       percussion=0, swing=0, metres=_CLASSICAL_METRES),
    "ambient": Style(2, (80, 150), "machine", _DANCE, percussion=0.1, metres=(4,)),
}
# fmt: on
