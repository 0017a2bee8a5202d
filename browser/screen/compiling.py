"""Notice when numba compiles a kernel, which holds up a job for seconds on the first run only."""

import sys


class Compilation:
    """`kernel` numbers the one being compiled, and is 0 while none is."""

    def __init__(self) -> None:
        self._depth = 0
        self._count = 0
        self._is_listening = False

    @property
    def kernel(self) -> int:
        # numba is slow to import, so wait until some job has done that.
        if not self._is_listening and hasattr(sys.modules.get("numba.core.event"), "trigger_event"):
            self._listen()
        return self._count if self._depth > 0 else 0

    def _listen(self) -> None:
        event, compilation = sys.modules["numba.core.event"], self

        class Counter(event.Listener):  # type: ignore[misc, name-defined]
            def on_start(self, _event: object) -> None:
                compilation._count += compilation._depth == 0
                compilation._depth += 1

            def on_end(self, _event: object) -> None:
                compilation._depth = max(0, compilation._depth - 1)

        event.register("numba:compile", Counter())
        self._is_listening = True
