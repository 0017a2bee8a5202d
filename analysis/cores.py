"""How many cores there are to work with."""

import os


def core_count() -> int:
    """Those that this process may use, which in a container are fewer than the machine's."""
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1


def leave_a_core() -> None:
    """For the screen and the sound. It holds for children, and here if numpy has yet to be imported."""
    os.environ.setdefault("OMP_NUM_THREADS", str(max(1, core_count() - 1)))
