"""Handing short files to the workers in batches, so that each stage finds its code in the CPU's cache."""

from collections.abc import Iterator, Mapping
from functools import partial

from analysis.progress import Progress
from index.reading import Reader, Reading, Refusal
from index.system.workers import Lost, WorkerPool, worker_count

_MOST_FILES = 12
_MOST_BYTES = 4 << 20
_BATCHES_PER_CORE = 8
_SEPARATOR = "\0"  # no path holds it


class BatchPool:
    """Like a `WorkerPool` of that reader."""

    def __init__(self, reader: Reader) -> None:
        self._pool = WorkerPool(partial(_read_batch, reader))

    def run(self, sizes: Mapping[str, int]) -> Iterator[list[tuple[str, Reading | Refusal | Lost]]]:
        batches = _batches(sizes)
        while batches:
            suspects: dict[str, int] = {}  # of a batch that cost a worker its life, each is tried alone
            for results in self._pool.run(batches):
                done: list[tuple[str, Reading | Refusal | Lost]] = []
                for batch, outcome in results:
                    files = batch.split(_SEPARATOR)
                    if not isinstance(outcome, Lost):
                        done += zip(files, outcome, strict=True)
                    elif len(files) == 1:
                        done.append((batch, outcome))
                    else:
                        suspects |= {file: sizes[file] for file in files}
                yield done
            batches = suspects

    def close(self) -> None:
        self._pool.close()


def _read_batch(reader: Reader, batch: str, progress: Progress) -> list[Reading | Refusal]:
    return reader.read_together(batch.split(_SEPARATOR), progress)


def _batches(sizes: Mapping[str, int]) -> dict[str, int]:
    """They shrink towards the end, so that the workers finish together."""
    batches, batch, batch_bytes, shares = {}, list[str](), 0, worker_count() * _BATCHES_PER_CORE
    for left, (file, size) in zip(range(len(sizes), 0, -1), sizes.items(), strict=True):
        if batch and (len(batch) >= min(_MOST_FILES, left // shares) or batch_bytes + size > _MOST_BYTES):
            batches[_SEPARATOR.join(batch)] = batch_bytes
            batch, batch_bytes = [], 0
        batch.append(file)
        batch_bytes += size
    return batches | {_SEPARATOR.join(batch): batch_bytes} if batch else batches
