"""For use within kernels. numpy's own functions and slice assignments take numba seconds to compile."""

import numpy as np
from numba import njit


@njit(cache=True, nogil=True)
def argmax(values: np.ndarray) -> int:
    best, highest = 0, values[0]
    for index in range(1, len(values)):
        if values[index] > highest:
            best, highest = index, values[index]
    return best
