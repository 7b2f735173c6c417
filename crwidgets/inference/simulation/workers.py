"""Running batches of work in order, here or on the user's executor, with progress once it has proved long."""

from __future__ import annotations

import pickle
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future
from contextlib import ExitStack, closing
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ...arguments import Seed
from ...checkpoints import checkpoint

T = TypeVar("T")
_MOST_IN_FLIGHT = 256
_QUIET_SECONDS = 2.0


class Job(NamedTuple, Generic[T]):
    """Some work, and the number of replicates in it."""

    work: Callable[[], T]
    size: int


def as_seed(rng: Seed) -> int:
    """A whole number from which each batch derives its own stream."""
    if not isinstance(rng, int | np.integer):
        return int(np.random.default_rng(rng).integers(2**63))
    if rng < 0:
        raise ValueError(f"rng must be a seed of at least 0 or a numpy generator, not {rng!r}")
    return int(rng)


def results(
    jobs: Iterable[Job[T]], total: int, executor: Executor | None, progress: bool = True
) -> Generator[T, None, None]:
    """Each job's result in the jobs' order. Work not yet begun is cancelled on an error or an interrupt."""
    if executor is not None and not isinstance(executor, Executor):
        raise ValueError(f"executor must be a concurrent.futures.Executor, not {executor!r:.80}")
    started, finished, bar = time.monotonic(), 0, None
    with ExitStack() as stack:
        for size, result in stack.enter_context(closing(_run(jobs, executor))):
            checkpoint()
            yield result
            finished += size
            if bar is not None:
                bar.update(size)
            elif progress and finished < total and time.monotonic() - started > _QUIET_SECONDS:
                from tqdm.auto import tqdm  # slow to import, and short work never needs it

                bar = stack.enter_context(tqdm(total=total, initial=finished, unit="sample", leave=False))


def _run(jobs: Iterable[Job[T]], executor: Executor | None) -> Generator[tuple[int, T], None, None]:
    if executor is None:
        yield from ((job.size, job.work()) for job in jobs)
        return
    # pickle sends only the name of a class that was written in a notebook; cloudpickle sends its code.
    import cloudpickle

    waiting: deque[tuple[int, Future[bytes]]] = deque()
    try:
        for job in jobs:
            waiting.append((job.size, executor.submit(_unpack_and_run, cloudpickle.dumps(job.work))))
            while waiting and (len(waiting) >= _MOST_IN_FLIGHT or waiting[0][1].done()):
                yield waiting[0][0], pickle.loads(waiting[0][1].result())
                waiting.popleft()
        for size, future in waiting:
            yield size, pickle.loads(future.result())
    finally:
        for _, future in waiting:
            future.cancel()


def _unpack_and_run(packed: bytes) -> Any:
    import cloudpickle

    return cloudpickle.dumps(pickle.loads(packed)())
