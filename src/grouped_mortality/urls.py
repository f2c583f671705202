"""Paths that may be URLs, and keeping their credentials out of sight."""

import re

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://\S+")
_USER = re.compile(r"(?<=://)(?:[^/@:]*:.*|[^/:]*)@(?=[^@]*$)")
_QUERY_VALUE = re.compile(r"(?<=[?&;])([^=&;]+=)[^&;'\"]+")


def is_url(path: str) -> bool:
    return bool(_URL.match(path))


def without_credentials(text: str) -> str:
    """Text whose URLs have lost their user, their password and the values of their query, where signatures go."""
    return _URL.sub(lambda url: _QUERY_VALUE.sub(r"\1***", _USER.sub("***@", url[0])), text)
