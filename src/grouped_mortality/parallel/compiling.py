"""How the numerical loops are compiled, and the one line that tells a user why a first call takes longer."""

import gc
import logging
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from numba import njit
from numba.core import event
from numba.extending import register_jitable

logger = logging.getLogger(__name__)
NOTICE = "Compiling numerical code for this machine. This takes some seconds, and later runs reuse the result."
_PACKAGE = __name__.partition(".")[0]


def kernel(function: Callable[..., Any] | None = None, *, allocates: bool = False, **options: Any) -> Any:
    """Compile a loop that Python calls. It releases the GIL, and its machine code is cached on disk.

    Unless it `allocates` arrays, it counts no references to them, which is much of what numba has to compile.
    """
    if function is None:
        return partial(kernel, allocates=allocates, **options)
    options |= {"no_cfunc_wrapper": True, "_nrt": allocates}
    return njit(cache=True, nogil=True, **options)(function)


def part(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Let kernels call a function that allocates no arrays. To Python it stays a plain function.

    It compiles faster than a kernel, as it gets no wrapper for Python and no copy for each constant argument.
    """
    if function is None:
        return partial(part, **options)
    return register_jitable(no_cfunc_wrapper=True, _nrt=False, **options)(function)


class _Notice(event.Listener):
    """Numba sends this event only for what its cache lacks."""

    is_given = False

    def on_start(self, started: event.Event) -> None:
        if self.is_given or not _is_ours(started):
            return
        self.is_given = True
        if logger.isEnabledFor(logging.INFO):
            logger.info(NOTICE)
        else:  # A script that has not set up logging would otherwise wait in silence.
            print(NOTICE, file=sys.stderr, flush=True)

    def on_end(self, ended: event.Event) -> None:
        """A listener must have this, but there is nothing more to say."""


class _PausedCollector(event.Listener):
    """Compiling makes millions of objects, and searching them for garbage as it goes adds a tenth to its time."""

    _depth, _was_enabled = 0, False

    def on_start(self, started: event.Event) -> None:
        if _is_ours(started):
            if not self._depth:
                self._was_enabled = gc.isenabled()
                gc.disable()
            self._depth += 1  # Numba compiles on one thread at a time.

    def on_end(self, ended: event.Event) -> None:
        if _is_ours(ended):
            self._depth -= 1
            if not self._depth and self._was_enabled:
                gc.enable()


def _is_ours(compiling: event.Event) -> bool:
    return (compiling.data["dispatcher"].py_func.__module__ or "").partition(".")[0] == _PACKAGE


_LISTENER = _Notice()
event.register("numba:compile", _PausedCollector())
event.register("numba:compile", _LISTENER)
