"""Fetch the bytes of a file, a folder or a zip, from a path or an fsspec URL, within the size limits."""

import bz2
import gzip
import io
import lzma
import os
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import urlsplit

from fsspec import url_to_fs

from grouped_mortality.errors import InputError, suggest
from grouped_mortality.reading.limits import check_size
from grouped_mortality.reading.source import HMD_FILE, Source
from grouped_mortality.reading.vocabulary import measure_in_name
from grouped_mortality.urls import is_url

_TABLE_SUFFIXES = {
    *(".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".gz", ".bz2", ".xz"),
    *(".dta", ".sas7bdat", ".xpt", ".rds", ".rda", ".rdata"),
}
_INFLATERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


def read_source(path: str | os.PathLike[str], storage_options: Mapping[str, Any] | None = None) -> Source:
    """Read a table, or the files of a folder or zip. What gzip, bzip2 or xz has compressed is inflated.

    The kind of file is told from its content, not from its name.
    """
    if is_url(os.fspath(path)):
        return _read_url(os.fspath(path), storage_options or {})
    place = Path(path).expanduser()
    name = _printable(Path(os.path.normpath(place.absolute())).name) or str(place)
    try:
        if place.is_dir():
            return _collect(name, _list_folder(place), lambda member: (place / member).read_bytes())
        if not place.is_file():
            raise InputError(f"{place}: there is no such file or folder. {_hint(place)}")
        check_size(name, place.stat().st_size, "bytes")
        return _unpack(name, place.read_bytes())
    except OSError as error:
        raise InputError(
            f"{error.filename or place}: cannot be read ({error.strerror}). "
            "Check its permissions, and close any program that holds it."
        ) from None


def read_sources(
    paths: str | os.PathLike[str] | Mapping[str, str], storage_options: Mapping[str, Any] | None = None
) -> Source:
    """As `read_source`, or for a mapping, the file that it names for each measure."""
    if not isinstance(paths, Mapping):
        return read_source(paths, storage_options)
    sources = {path: read_source(path, storage_options) for path in dict.fromkeys(paths.values())}
    name = " and ".join(source.name for source in sources.values())
    return Source(name, measures={measure: sources[path] for measure, path in paths.items()})


def _read_url(url: str, storage_options: Mapping[str, Any]) -> Source:
    name = urlsplit(url).path.rstrip("/").rpartition("/")[2] or urlsplit(url).hostname or "data"
    try:
        files, path = url_to_fs(url, **storage_options)
        if "http" not in files.protocol and files.isdir(path):  # Any web page would pass for a folder.
            found = {posixpath.relpath(file, path): about for file, about in files.find(path, detail=True).items()}
            check_size(name, len(found), "files", "Name the folder that holds only the data.")
            sizes = {member: about["size"] for member, about in found.items() if "/." not in f"/{member}"}
            return _collect(name, sizes, lambda member: files.cat_file(f"{path}/{member}"))
        check_size(name, files.size(path) or 0, "bytes")
        return _unpack(name, files.cat_file(path))
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{url}: there is no such file or folder. Check the URL.") from None
    except Exception as error:  # Each kind of file system has errors of its own.
        raise InputError(f"{url}: cannot be read ({error}). Check the URL and its credentials.") from None


def _printable(name: str) -> str:
    return name.encode(errors="replace").decode()


def _hint(place: Path) -> str:
    tables = [path.name for path in place.parent.glob("*") if path.suffix.lower() in _TABLE_SUFFIXES]
    hint = suggest(place.name, sorted(tables)) if tables else ""
    return hint if hint.startswith("Did") else f"Check the path; a relative one starts at {Path.cwd()}."


def _list_folder(folder: Path) -> dict[str, int]:
    sizes: dict[str, int] = {}
    seen = 0

    def fail(error: OSError) -> None:
        raise error  # os.walk would pass over a subfolder that it cannot open, and lose an area

    for parent, children, files in os.walk(folder, onerror=fail, followlinks=True):
        here = Path(parent)
        children[:] = [
            child
            for child in children
            if not child.startswith(".") and not here.resolve().is_relative_to((here / child).resolve())
        ]
        seen += len(files) + len(children)
        check_size(folder.name, seen, "files", "Name the folder that holds only the data.")
        for path in (here / file for file in files):
            if path.suffix.lower() in _TABLE_SUFFIXES:
                sizes[path.relative_to(folder).as_posix()] = path.stat().st_size
    return sizes


def _collect(name: str, sizes: Mapping[str, int], read: Callable[[str], bytes]) -> Source:
    """The HMD-style files of a folder or zip, or its one table, or else the tables that are named for a measure."""
    visible = sorted(path for path in sizes if not PurePosixPath(path).name.startswith((".", "~$")))
    tables = [path for path in visible if PurePosixPath(path).suffix.lower() in _TABLE_SUFFIXES]
    named = [path for path in tables if measure_in_name(PurePosixPath(path).name) and "metadata" not in path.lower()]
    if len({measure_in_name(PurePosixPath(path).name) for path in named}) < 2:
        named = []
    if chosen := _hmd_files(visible) or named:
        check_size(name, sum(sizes[path] for path in chosen), "bytes")
        members: dict[str, bytes] = {}
        total = 0
        for path in chosen:
            members[_printable(path)] = content = _inflate(f"{name}/{path}", read(path))
            total += len(content)
            check_size(name, total, "bytes")
        return Source(name, members=members)
    tables = [path for path in tables if not re.search(r"(?i)\.txt$|metadata", path)] or tables  # What describes it.
    if len(tables) != 1:
        found = f"{len(tables)} other files ({', '.join(tables[:4])})" if tables else "no table"
        raise InputError(
            f"{name}: holds no files that are named for deaths and for exposure or population, and {found}. "
            "Name one table, or give data.path as a mapping with the keys deaths and exposure or population."
        )
    inner = f"{name}/{_printable(tables[0])}"
    check_size(inner, sizes[tables[0]], "bytes")
    return Source(inner, _inflate(inner, read(tables[0])))


def _hmd_files(paths: list[str]) -> list[str]:
    """Of each area, the best there is of each count: single ages before groups, and exposure before head counts."""
    found = {path: match for path in paths if (match := HMD_FILE.search(path))}
    if not any(match["measure"] for match in found.values()):
        return []
    best: dict[tuple[Any, ...], str] = {}
    for path, match in sorted(found.items(), key=lambda item: (item[1]["width"] or "9", item[1]["fives"] or "")):
        count = (match["measure"] or "exposures").lower()
        best.setdefault((posixpath.dirname(path), match["area"], count), path)
    return sorted(best.values())


def _unpack(name: str, content: bytes) -> Source:
    content = _inflate(name, content)
    if not content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return Source(name, content)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # zipfile inflates no more than the size that a member declares.
            sizes = {member.filename: member.file_size for member in archive.infolist()}
            if "[Content_Types].xml" in sizes or "mimetype" in sizes:  # a workbook is a zip too
                return Source(name, content)
            check_size(name, len(sizes), "files")
            return _collect(name, sizes, archive.read)
    except InputError:
        raise
    except _DAMAGE as error:
        raise _damaged(name, error) from None


def _inflate(name: str, content: bytes) -> bytes:
    inflater = next((inflater for start, inflater in _INFLATERS.items() if content.startswith(start)), None)
    if inflater is None:
        return content
    try:
        # The size that gzip declares wraps at 4 GiB, so count first and hold nothing.
        with inflater(io.BytesIO(content)) as stream:
            while stream.read(1 << 22):
                check_size(f"{name}, inflated", stream.tell(), "bytes")
            size = stream.tell()
            stream.seek(0)
            return stream.read(size)
    except InputError:
        raise
    except _DAMAGE as error:
        raise _damaged(name, error) from None


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(f"{name}: is truncated, damaged or locked by a password ({error}). Save or download it again.")
