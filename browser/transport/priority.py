"""Keeping a Python process quick enough to feed a sound device."""

import ctypes
import gc
import os
import sys
import threading
from contextlib import suppress

_SWITCH_INTERVAL_S = 0.0005
_ABOVE_NORMAL_PRIORITY = 0x8000
_USER_INTERACTIVE = 0x21


def shorten_pauses() -> None:
    """Keep Python's own pauses shorter than a device's buffer. Call it once everything is loaded."""
    gc.freeze()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    if sys.platform == "win32":
        ctypes.windll.winmm.timeBeginPeriod(1)  # or a thread waits up to 16 ms to ask for Python's lock
        ctypes.windll.kernel32.SetPriorityClass(ctypes.c_void_p(-1), _ABOVE_NORMAL_PRIORITY)


def hurry_this_thread() -> None:
    """Ask Windows or macOS to wake it on time. Linux has `join_real_time`."""
    with suppress(OSError, AttributeError):
        if sys.platform == "win32":
            ctypes.windll.avrt.AvSetMmThreadCharacteristicsW("Pro Audio", ctypes.pointer(ctypes.c_ulong()))
        elif sys.platform == "darwin":
            ctypes.CDLL(None).pthread_set_qos_class_self_np(_USER_INTERACTIVE, 0)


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
