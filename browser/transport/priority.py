"""Keeping a Python process quick enough to feed a sound device."""

import gc
import os
import sys
import threading
from contextlib import suppress

_SWITCH_INTERVAL_S = 0.0005


def shorten_pauses() -> None:
    """Keep Python's own pauses shorter than a device's buffer. Call it once everything is loaded."""
    gc.freeze()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)


def is_real_time() -> bool:
    """Whether this thread goes before all ordinary ones, as a JACK server may arrange for its clients."""
    if sys.platform != "linux":
        return False
    return os.sched_getscheduler(0) & ~os.SCHED_RESET_ON_FORK in (os.SCHED_FIFO, os.SCHED_RR)


def join_real_time() -> None:
    """Give this process's threads the lowest real-time priority, if the system allows it.

    A real-time callback needs Python's lock. An ordinary thread that is put aside while holding it would make
    the callback wait for every other busy program.
    """
    if sys.platform != "linux":
        return
    for thread in threading.enumerate():
        with suppress(OSError):
            if thread.native_id and os.sched_getscheduler(thread.native_id) == os.SCHED_OTHER:
                os.sched_setscheduler(thread.native_id, os.SCHED_RR, os.sched_param(1))
