"""The output folder, on any file system, which takes a run's files whole or not at all."""

import hashlib
import json
import logging
import posixpath
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from fsspec import url_to_fs
from fsspec.utils import get_protocol

from grouped_mortality.errors import InputError
from grouped_mortality.storage import make_room, write_bytes
from grouped_mortality.urls import without_credentials

logger = logging.getLogger(__name__)
MANIFEST, SUMMARY = "manifest.json", "08_reporting/run_summary.json"
"""The summary stands for a finished run, so it is the first file to go and the last to arrive."""
STAGING, SUPERSEDED = ".staging", "superseded"
_NEW, _OLD, _JOURNAL = (f"{STAGING}/{name}" for name in ("new", "old", "journal.json"))


class OutputFolder:
    """Paths are relative to the folder."""

    def __init__(self, url: str, credentials: Mapping[str, Any] | None = None) -> None:
        self.url = url
        try:
            self.files, root = url_to_fs(url, **(credentials or {}))
        except (ImportError, ValueError) as error:
            raise InputError(f"Setting output_dir: {url} cannot be used. {error}") from None
        self.root = posixpath.normpath(root)

    def __str__(self) -> str:
        return without_credentials(self.url)

    @contextmanager
    def held(self, *, wait: bool = False) -> Iterator[None]:
        """Lock the folder, and undo what a killed run left half done. A URL is locked for this machine alone."""
        local = "file" in self.files.protocol
        name = f"grouped-mortality-{hashlib.sha256(self.url.encode()).hexdigest()[:16]}.lock"
        lock = FileLock(Path(self.root, ".lock") if local else Path(tempfile.gettempdir(), name), thread_local=False)
        try:
            try:
                lock.acquire(timeout=0)
            except Timeout:
                if not wait:
                    raise InputError(
                        f"Another run is writing to {self.url}. Wait for it, or set another output_dir."
                    ) from None
                logger.info("Waiting for another run to leave the output folder.")
                lock.acquire()
            self.files.invalidate_cache()
            self._recover()
            self.write(f"{STAGING}/open", "")
        except Exception as error:  # Each kind of file system has errors of its own.
            lock.release()
            if isinstance(error, InputError):
                raise
            raise InputError(
                f"Setting output_dir: cannot write to {self.url} ({error}). Check it, or choose another."
            ) from None
        try:
            yield
        finally:
            try:
                self._recover()
            finally:
                lock.release()

    def location_of(self, url: str) -> str | None:
        """The relative path of a URL that lies within the folder."""
        if get_protocol(url) != get_protocol(self.url):
            return None
        path = posixpath.normpath(self.files._strip_protocol(url))
        return posixpath.relpath(path, self.root) if path.startswith(self.root.rstrip("/") + "/") else None

    def staged_url(self, location: str) -> str:
        return f"{self.url}/{_NEW}/{location}"

    def path(self, location: str) -> str:
        return f"{self.root}/{location}"

    def exists(self, location: str) -> bool:
        return self.files.exists(self.path(location))

    def read(self, location: str) -> str | None:
        return self.files.cat_file(self.path(location)).decode() if self.exists(location) else None

    def write(self, location: str, text: str) -> None:
        """In one step."""
        write_bytes(self.files, self.path(f"{STAGING}/draft"), text.encode())
        self._move(f"{STAGING}/draft", location)

    def commit(self, written: Iterable[str], stale: Iterable[str], manifest: str) -> None:
        """Move the staged results into place, and the stale ones to superseded/.

        Every old file leaves before any new one arrives, so a kill leaves part of one run and never a mix of two.
        The journal lets the next run put the old ones back.
        """
        self.files.invalidate_cache()
        written, set_aside = list(written), self._within(stale)
        leaving = sorted([*self._within(written), *set_aside], key=lambda file: file != SUMMARY)
        arriving = sorted(self._within(written, _NEW), key=lambda file: file == SUMMARY)
        self.write(_JOURNAL, json.dumps({"manifest": self.read(MANIFEST), "leaving": leaving, "arriving": arriving}))
        self._remove(MANIFEST)
        for file in leaving:
            self._move(file, f"{_OLD}/{file}")
        for file in arriving:
            self._move(f"{_NEW}/{file}", file)
        self.write(MANIFEST, manifest)
        self._remove(_JOURNAL)
        if set_aside:
            self._remove(SUPERSEDED)
        for file in set_aside:
            self._move(f"{_OLD}/{file}", f"{SUPERSEDED}/{file}")
        for location in {*written, *stale}:  # A folder that has lost all its files.
            if not self._within([location]):
                self._remove(location)

    def _recover(self) -> None:
        """Undo a commit that did not end. Being killed in here does no harm either."""
        self.files.invalidate_cache()
        if (text := self.read(_JOURNAL)) is not None:
            journal = json.loads(text)
            self._remove(MANIFEST)
            for file in reversed(journal["arriving"]):
                if file not in journal["leaving"] or self.exists(f"{_OLD}/{file}"):
                    self._remove(file)
            for file in reversed(journal["leaving"]):
                if self.exists(f"{_OLD}/{file}"):
                    self._move(f"{_OLD}/{file}", file)
            if journal["manifest"] is not None:
                self.write(MANIFEST, journal["manifest"])
            self._remove(_JOURNAL)
            logger.warning("A run stopped while it was publishing its results. The earlier ones are back in place.")
        self._remove(STAGING)

    def _within(self, locations: Iterable[str], under: str = ".") -> list[str]:
        """The files that are at these locations, or in them."""
        start = posixpath.normpath(self.path(under))
        found = (file for location in locations for file in self.files.find(f"{start}/{location}"))
        return [posixpath.relpath(file, start) for file in found]

    def _move(self, source: str, target: str) -> None:
        make_room(self.files, self.path(target))
        self.files.mv(self.path(source), self.path(target))

    def _remove(self, location: str) -> None:
        if self.exists(location):
            self.files.rm(self.path(location), recursive=True)
