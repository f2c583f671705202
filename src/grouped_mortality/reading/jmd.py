"""Download the Japanese Mortality Database into a cache that later runs read offline."""

import shutil
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock

from grouped_mortality.errors import GroupedMortalityError, InputError
from grouped_mortality.parameters.data import DownloadSettings
from grouped_mortality.reading.mortality.hmd import read_hmd_file
from grouped_mortality.reading.source import Source

if TYPE_CHECKING:
    import requests

FILES = [f"{code:02}/{measure}_1x1.txt" for code in range(48) for measure in ("Deaths", "Exposures")]
"""Paths within the cache. 00 is all Japan, and 01 to 47 are the prefectures' JIS codes."""

_FIRST_PAUSE = 0.5  # seconds, doubled for each further try
_LONGEST_WAIT = 300  # seconds; a server that asks for more is not asked again
_LARGEST_FILE = 20_000_000  # bytes; a real file has about 550,000
_TIME_OUTS_A_FILE = 10  # a reply that trickles never times out, so the whole of it has a deadline too


class DownloadError(GroupedMortalityError):
    """A file could not be fetched. The message says how to fetch it by hand."""


class _RefusedError(Exception):
    """A reply that asking again would not change."""


class _BusyError(Exception):
    """A reply that may be better later. The arguments are the cause, and the seconds that the server asks for."""


def download(settings: DownloadSettings, progress: Callable[[int, int], None] | None = None) -> Path:
    """Fetch what the cache lacks, or everything on a refresh, and return the cache folder.

    Only a whole file that reads as an HMD-style table enters the cache. A first download resumes where it
    stopped. A refresh changes nothing until every file has arrived, so two releases are never mixed.

    Args:
        progress: Called with the number of files at hand and the number needed.
    """
    cache = Path(settings.cache).expanduser()
    if settings.refresh or _lacking(cache):
        try:
            cache.mkdir(parents=True, exist_ok=True)
            with FileLock(cache / ".lock"):
                _fill(cache, settings, progress or (lambda done, total: None))
        except OSError as error:
            raise DownloadError(
                f"{cache}: cannot be written ({error.strerror}). Free some space, "
                "or choose another data.download.cache."
            ) from None
    return cache


def _places(cache: Path, file: str) -> tuple[Path, Path]:
    """Where we put a file, and where a copy of the server's own folders has it."""
    return cache / file, cache / file.replace("/", "/STATS/")


def _lacking(cache: Path) -> list[str]:
    return [file for file in FILES if not any(place.is_file() for place in _places(cache, file))]


def _fill(cache: Path, settings: DownloadSettings, progress: Callable[[int, int], None]) -> None:
    import requests

    wanted = FILES if settings.refresh else _lacking(cache)
    incoming = cache / ".incoming"
    try:
        with requests.Session() as session:
            progress(len(FILES) - len(wanted), len(FILES))
            for done, file in enumerate(wanted, start=len(FILES) - len(wanted) + 1):
                (incoming / file).parent.mkdir(parents=True, exist_ok=True)
                (incoming / file).write_bytes(_fetch(session, file, cache, settings))
                if not settings.refresh:
                    _admit(incoming, cache, file)
                progress(done, len(FILES))
        if settings.refresh:
            # Every old file goes before any new one comes: a kill in between leaves gaps, not a mix.
            for place in (place for file in FILES for place in _places(cache, file)):
                place.unlink(missing_ok=True)
            for file in FILES:
                _admit(incoming, cache, file)
    finally:
        shutil.rmtree(incoming, ignore_errors=True)


def _admit(incoming: Path, cache: Path, file: str) -> None:
    (cache / file).parent.mkdir(exist_ok=True)
    (incoming / file).replace(cache / file)


def _fetch(session: "requests.Session", file: str, cache: Path, settings: DownloadSettings) -> bytes:
    import requests
    import urllib3

    base = settings.base_url.rstrip("/")
    url = f"{base}/{file.replace('/', '/STATS/')}"
    asked = 0.0
    for attempt in range(settings.retries + 1):
        if attempt:
            time.sleep(max(asked, min(_FIRST_PAUSE * 2 ** (attempt - 1), settings.timeout)))
        asked = 0.0
        try:
            content, measured = _get(session, url, settings.timeout)
            read_hmd_file(Source("the reply", content))
            # With no stated length, a reply that broke off at the end of a year looks whole.
            if not measured and content != _get(session, url, settings.timeout)[0]:
                raise InputError("the reply was cut short")
            return content
        except _RefusedError as error:
            cause = str(error)
            break
        except _BusyError as error:
            cause, asked = error.args
        except (requests.Timeout, urllib3.exceptions.ReadTimeoutError, TimeoutError):
            cause = f"the server stalled (data.download.timeout is {settings.timeout:g} s)"
        except requests.exceptions.SSLError:
            cause = "the server's certificate was not accepted"
        except requests.ConnectionError:
            cause = "no connection to the server"
        except urllib3.exceptions.HTTPError:
            cause = "the reply was cut short"
        except (requests.RequestException, InputError) as error:
            cause = str(error).partition(". ")[0].replace("the reply: ", "the reply ")
    lacking = _lacking(cache)
    cure = (
        f"Run again to resume, or fetch the files by hand: save {base}/<code>/STATS/Deaths_1x1.txt and "
        f"Exposures_1x1.txt in {cache.absolute()}/<code>/ for each code from 00 to 47. "
        f"{len(lacking)} of the {len(FILES)} files are lacking, the first being {lacking[0]}."
        if lacking
        else f"The files in {cache} are unchanged: set data.download.refresh to false to use them."
    )
    raise DownloadError(f"{url}: could not be downloaded in {attempt + 1} attempt(s): {cause}. {cure}")


def _get(session: "requests.Session", url: str, timeout: float) -> tuple[bytes, bool]:
    """The reply, and whether the server marked where it ends."""
    deadline = time.monotonic() + _TIME_OUTS_A_FILE * timeout
    with session.get(url, timeout=timeout, stream=True) as reply:
        if reply.status_code != 200:
            cause = f"the server answered {reply.status_code} {reply.reason}"
            if reply.status_code < 500 and reply.status_code not in (408, 429):
                raise _RefusedError(cause)
            if (wait := _retry_after(reply.headers.get("Retry-After"))) > _LONGEST_WAIT:
                raise _RefusedError(f"{cause}, and asks for a wait of {wait:,.0f} s")
            raise _BusyError(cause, wait)
        content = bytearray()
        # read1 returns what has arrived, where iter_content would wait for a full chunk.
        while chunk := reply.raw.read1(1 << 16, decode_content=True):
            content += chunk
            if len(content) > _LARGEST_FILE:
                raise _RefusedError(f"the reply is larger than {_LARGEST_FILE:,} bytes")
            if time.monotonic() > deadline:
                raise TimeoutError
        return bytes(content), "Content-Length" in reply.headers or bool(reply.raw.chunked)


def _retry_after(header: str | None) -> float:
    """Seconds, from a number of them or from a date; none if the header is missing or makes no sense."""
    import urllib3

    try:
        return urllib3.Retry().parse_retry_after(header or "0")
    except urllib3.exceptions.InvalidHeader:
        return 0.0
