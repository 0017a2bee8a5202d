"""Which kernel numba is compiling. That holds up work for seconds, on the first run only."""

import sys
from typing import NamedTuple


class Kernel(NamedTuple):
    """The `number`th of the `total` kernels that its process has imported."""

    number: int
    total: int

    def __str__(self) -> str:
        return f"first run: compiling kernel {self.number} of {self.total}"


_under_way: list[Kernel] = []  # one compilation sets off others; numba lets one thread compile at a time
_in_children: dict[object, Kernel] = {}
_is_listening = False


def kernel_in_progress() -> Kernel | None:
    """In this process or a child. Ask often: it starts to listen only once something has imported numba."""
    if not _is_listening and hasattr(sys.modules.get("numba.core.event"), "trigger_event"):
        _listen()
    return min([*_under_way[-1:], *_in_children.copy().values()], default=None)


def note_child(child: object, kernel: Kernel | None) -> None:
    """Pass on what `kernel_in_progress` says in a child process."""
    if kernel:
        _in_children[child] = kernel
    else:
        _in_children.pop(child, None)


def _listen() -> None:
    global _is_listening
    _is_listening = True
    event = sys.modules["numba.core.event"]  # an import statement would wait for the rest of numba

    class Listener(event.Listener):  # type: ignore[misc, name-defined]
        def on_start(self, _event: object) -> None:
            _under_way.append(_under_way[-1] if _under_way else _next_kernel())

        def on_end(self, _event: object) -> None:
            del _under_way[-1:]

    event.register("numba:compile", Listener())


def _next_kernel() -> Kernel:
    from numba.core.dispatcher import Dispatcher

    modules = [module for name, module in sys.modules.copy().items() if name.startswith("analysis.")]
    kernels = {
        each for module in modules for each in vars(module).copy().values() if isinstance(each, Dispatcher)
    }
    number = 1 + sum(bool(kernel.signatures) for kernel in kernels)
    return Kernel(number, max(number, len(kernels)))
