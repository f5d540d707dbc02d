"""When to stop early: at a time limit, or on Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Literal

#: What the thread of a solver that outlives Ctrl-C is called.
THREAD_NAME = "sizebound-highs"


class Stopped(Exception):
    """The clock ran out in the middle of a solve."""


class Clock:
    def __init__(self, time_limit_s: float | None = None) -> None:
        self._started = time.perf_counter()
        self._limit_s = math.inf if time_limit_s is None else time_limit_s
        self.interrupted = False
        self._grace_until_s: float | None = None

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining_s(self) -> float:
        if self._grace_until_s is not None:
            return max(self._grace_until_s - self.elapsed_s, 0.0)
        return 0.0 if self.interrupted else max(self._limit_s - self.elapsed_s, 0.0)

    @property
    def status(self) -> Literal["interrupted", "time_limit"]:
        return "interrupted" if self.interrupted else "time_limit"

    def check(self) -> None:
        if not self.remaining_s:
            raise Stopped

    @contextmanager
    def grace(self, seconds: float) -> Iterator[None]:
        """A little more time after the stop, in which to make what was found usable."""
        self._grace_until_s = self.elapsed_s + seconds
        try:
            with suppress(Stopped):
                yield
        finally:
            self._grace_until_s = None

    @contextmanager
    def paused(self) -> Iterator[None]:
        """What happens inside takes none of the time."""
        paused_at = time.perf_counter()
        try:
            yield
        finally:
            self._started += time.perf_counter() - paused_at

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """Turn the first Ctrl-C into a request to stop, so that the best design so far can be returned."""

        def request_stop(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        on_main_thread = threading.current_thread() is threading.main_thread()
        if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, request_stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
