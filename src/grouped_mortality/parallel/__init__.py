"""Where heavy work runs: on this machine's threads, or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, Self, TypeVar

from joblib import cpu_count
from threadpoolctl import ThreadpoolController

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.forecasting import ComputeSettings
from grouped_mortality.progress import progress

Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """Runs pure functions. Each task carries its own seed, so results do not depend on who runs it."""

    threads: int | None = None
    """None for every core. The kernels release the GIL."""
    dask_address: str | None = None

    @classmethod
    def of(cls, settings: ComputeSettings) -> Self:
        return cls(settings.workers, settings.dask_address)

    def map(
        self, function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]], label: str, total: int
    ) -> Iterator[Result]:
        """Yield function(*task) in order. Only a few tasks are under way at once, which bounds memory."""
        with self._executor() as (submit, width), progress(label) as report:
            for done, result in enumerate(_in_order(partial(submit, function), tasks, width + 1), start=1):
                report(done, total)
                yield result

    @contextmanager
    def _executor(self) -> Iterator[tuple[Callable[..., Any], int]]:
        if self.dask_address is None:
            threads = self.threads or cpu_count()
            with one_blas_thread(), ThreadPoolExecutor(threads) as pool:
                yield pool.submit, threads
            return
        with _connect(self.dask_address) as client:

            def submit(function: Callable[..., Any], *task: Any) -> Any:
                # A partial hides the arguments from Dask, which would otherwise search them for its own keys.
                return client.submit(partial(function, *task), pure=False)

            yield submit, max(sum(client.nthreads().values()), 1)


IN_TURN = Workers(threads=1)


def overlapped(function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
    """Yield function(*task) in order, from two threads of this machine, while the caller makes and uses others."""
    with ThreadPoolExecutor(2) as pool:
        yield from _in_order(partial(pool.submit, function), tasks, 2)


@cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  It has a BLAS of its own, and only those that are loaded by now are found.

    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[Any]:
    """Our matrices are small, so BLAS threads only get in each other's way, and may change the last digits."""
    return _thread_pools().limit(limits=1)


def _in_order(submit: Callable[..., Any], tasks: Iterable[tuple[Any, ...]], window: int) -> Iterator[Any]:
    pending: deque[Any] = deque()
    for task in tasks:
        pending.append(submit(*task))
        if len(pending) >= window:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "Setting compute.dask_address needs Dask. Install the extra: pip install 'grouped-mortality[dask]'."
        ) from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Setting compute.dask_address: no Dask scheduler answers at {address}. "
            "Start the cluster, or leave the setting empty to work on this machine."
        ) from error
