"""The bytes of a user's file or folder, under the name that messages call it by."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

HMD_FILE = re.compile(
    r"(?:^|/)(?:(?P<area>[^/]+)[._])?(?P<measure>deaths|exposures|mx)_1x1\.txt(?:\.gz)?$", re.IGNORECASE
)
"""The path of an HMD-style file: ``AUS/Deaths_1x1.txt``, or ``AUS.Deaths_1x1.txt``."""


@dataclass(frozen=True)
class Source:
    """One file, already inflated, or the HMD-style files of a folder or zip."""

    name: str
    content: bytes = field(default=b"", repr=False)
    members: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    """For a folder, each file by its path within it, such as ``01/STATS/Deaths_1x1.txt``."""

    @cached_property
    def digest(self) -> str:
        """A hash of the content. Renaming or compressing the file or folder leaves it the same."""
        digest = hashlib.sha256(self.content)
        for path, content in sorted(self.members.items()):
            digest.update(path.encode(errors="replace") + b"\0" + hashlib.sha256(content).digest())
        return digest.hexdigest()[:16]
