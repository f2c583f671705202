"""The bytes of a user's file or folder, under the name that messages call it by."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

HMD_FILE = re.compile(
    r"(?:^|/)(?:(?P<area>[^/]+)[._])?"
    r"(?:(?P<measure>deaths|exposures|mx)_(?P<width>[15])x1|(?P<heads>population)(?P<fives>5)?)\.txt(?:\.gz)?$",
    re.IGNORECASE,
)
"""The path of an HMD-style file: ``AUS/Deaths_1x1.txt``, ``AUS.Deaths_5x1.txt`` or ``AUS/Population.txt``."""


@dataclass(frozen=True)
class Source:
    """One file, already inflated, or the files of a folder or zip, or a file for each measure."""

    name: str
    content: bytes = field(default=b"", repr=False)
    members: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    """For a folder, each file by its path within it, such as ``01/STATS/Deaths_1x1.txt``."""
    measures: Mapping[str, "Source"] = field(default_factory=dict)
    """The files that a user has named for deaths and for exposure or population."""

    @cached_property
    def digest(self) -> str:
        """A hash of the content. Renaming or compressing the file or folder leaves it the same."""
        digest = hashlib.sha256(self.content)
        for path, content in sorted(self.members.items()):
            digest.update(path.encode(errors="replace") + b"\0" + hashlib.sha256(content).digest())
        for measure, source in sorted(self.measures.items()):
            digest.update(f"{measure}\0{source.digest}".encode())
        return digest.hexdigest()[:16]
