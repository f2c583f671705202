"""Keeps the garbage collector from searching the libraries, which is a fifth of the time that a run takes to start."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

import click


@contextmanager
def lasting_objects() -> Iterator[None]:
    """Around imports: what exists at the end is never searched for garbage, not even when the process exits.

    This holds only on the command line, where the process is ours and ends with the run.
    """
    if click.get_current_context(silent=True) is None or not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
