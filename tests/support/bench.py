"""The mixer, pulled block by block as a device would, with real files and the real sender."""

import weakref
from collections import deque
from types import SimpleNamespace

import numpy as np

from analysis.audio.reader import Audio
from browser.transport.engine.auditions import Auditions
from browser.transport.engine.loops import LoopSource
from browser.transport.engine.mixer import Mixer
from browser.transport.midi.cues import CueList
from browser.transport.midi.sender import Sender
from tests.support.jack import RATE_HZ
from tests.support.packs import wait_until

AHEAD_S = 0.01  # a block is mixed this long before it is heard


class Bench:
    """`clock_script` holds (time, message) for a followed clock. Each arrives at its time."""

    def __init__(self, path=None, markers=()):
        self.events, self.blocks, self.clock_script, self.frame = [], [], deque(), 0
        self.mixer = Mixer(RATE_HZ, self.events.append)
        self.deck, self.auditions = self.mixer.deck, Auditions(self.mixer)
        self.deck.load(path)
        self.deck.set_cues(CueList(markers, {}))
        self.deck.play()
        weakref.finalize(self, self.deck.load, None)  # which ends its decoding thread

    def run(self, seconds, block=480):
        left = round(seconds * RATE_HZ)
        while left:
            count, heard_at = min(left, block), self.frame / RATE_HZ
            while self.clock_script and self.clock_script[0][0] < heard_at - AHEAD_S:
                self.mixer.clock.take(*self.clock_script.popleft())
            self._wait_for_disk(count)
            self.blocks.append(self.mixer.render(count, heard_at)[:, 0])
            self.frame += count
            left -= count

    def _wait_for_disk(self, count):
        deck = self.deck
        places = [deck.frame, *([round(deck.loop[0] * RATE_HZ)] if deck.loop else [])]
        if self.mixer.moves_track:
            places += [max(0, place - RATE_HZ // 20) for place in places]
            count += RATE_HZ // 20
        needs = [(audio, places) for audio in (deck.track, deck.stand_in) if audio]
        for source, frames in [*needs, *((voice.source, [voice.frame]) for voice in self.mixer.voices)]:
            source.follow(*frames)
            wait_until(lambda s=source, f=frames: all(s.read(frame, 2 * count) is not None for frame in f))

    @property
    def sound(self):
        return np.concatenate(self.blocks)

    def sent(self):
        messages = []
        sender = Sender(SimpleNamespace(lead_s=0, send=lambda message, _due: messages.append(message)))
        for event in self.events:
            sender.schedule(event._replace(time_s=0))
        sender.schedule(self.events[0]._replace(time_s=0, message=b"\xfe", lane=None))
        sender.close()
        self.deck.load(None)
        return messages[: messages.index(b"\xfe")]  # without what closing cleans up


def loop_source(samples, beats, rate_hz=RATE_HZ):
    return LoopSource(Audio(samples[:, None].astype(np.float32), rate_hz), beats, RATE_HZ)
