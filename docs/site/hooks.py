"""What MkDocs needs to make a site of pages that are written to be read in the repository."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).resolve().parents[2]
OUTSIDE_LINK = re.compile(r"\]\(\.\./([^)#]+)\)")
HIDDEN_REFERENCE = re.compile(r"<!-- docstrings\n(.*?)-->", re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Make the README the first page, and copy in each file outside docs/ that a page links to.

    A link to a file that does not exist gets no copy, so MkDocs reports it as broken.
    """
    readme = re.sub(r"\]\((?!\w+:|#)", "](../", (ROOT / "README.md").read_text("utf-8")).replace("](../docs/", "](")
    files.append(File.generated(config, "index.md", content=readme))
    linked = {path for page in files.documentation_pages() for path in OUTSIDE_LINK.findall(page.content_string)}
    for path in sorted(linked):
        if (ROOT / path).is_file():
            source = str(ROOT / path)
            files.append(File.generated(config, _copy_of(path), abs_src_path=source, inclusion=InclusionLevel.INCLUDED))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """Point links at those copies, and bring out the instructions that fill the reference from the docstrings."""
    return HIDDEN_REFERENCE.sub(r"\1", OUTSIDE_LINK.sub(lambda link: f"]({_copy_of(link[1])})", markdown))


def _copy_of(path: str) -> str:
    """A browser shows a file that ends in .txt. A notebook is left to be downloaded."""
    return f"files/{path}" if path.endswith(".ipynb") else f"files/{path}.txt"
