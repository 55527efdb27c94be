"""Random streams, and work shared among cores without changing its result."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from enum import IntEnum
from typing import Any, TypeVar

import numba
import numpy as np

Result = TypeVar("Result")


class Stream(IntEnum):
    """Independent uses of the study's seed."""

    SUPPLY = 1
    LOSS = 2
    RESTORATION = 3
    TRAINING = 4
    CHOOSING = 5
    SCORING = 6


def generator(seed: int, stream: Stream, part: int = 0) -> np.random.Generator:
    return np.random.default_rng([seed, stream, part])


def stream_key(seed: int, stream: Stream, part: int = 0) -> np.uint64:
    """Names a set of network samples: the same key gives each edge the same luck."""
    return np.uint64(generator(seed, stream, part).integers(2**63))


def on_all_cores(work: Callable[[Any], Result], tasks: Iterable[Any]) -> list[Result]:
    """`work` on each task, in order, on as many threads as numba is allowed."""
    with ThreadPoolExecutor(numba.get_num_threads()) as pool:
        return list(pool.map(work, tasks))
