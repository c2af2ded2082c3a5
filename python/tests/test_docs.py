"""The manual: its links lead somewhere, the source names only pages that exist, and the index is whole."""

import json
import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
INDEX = ROOT / "docs" / "README.md"
MANUAL = sorted([*ROOT.glob("docs/**/*.md"), *ROOT.glob("docs/*/*.ipynb")])
SOURCE_FOLDERS = ("benches", "configs", "examples", "fuzz/targets", "python", "scripts", "src", "tests/all")
SOURCE_SUFFIXES = (".py", ".pyi", ".rs", ".sh", ".toml")


def prose(page):
    """The Markdown of a page or a notebook, without its fenced code."""
    text = page.read_text(encoding="utf-8")
    if page.suffix == ".ipynb":
        cells = json.loads(text)["cells"]
        text = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    return re.sub(r"^ *```.*?^ *```", "", text, flags=re.MULTILINE | re.DOTALL)


def links(page):
    """The targets of a page's relative links and images."""
    targets = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))
    return [target for target in targets if not re.match(r"[a-z]+:", target)]


def anchors(page):
    """The anchors that GitHub gives to a page's headings. It numbers a repeated heading from 1."""
    headings = re.findall(r"^#+ +(.*)", prose(page), flags=re.MULTILINE)
    slugs = Counter(re.sub(r"[^\w -]", "", heading.strip().lower()).replace(" ", "-") for heading in headings)
    return {f"{slug}-{repeat}" if repeat else slug for slug, count in slugs.items() for repeat in range(count)}


def broken_links(page):
    broken = []
    for link in links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    return broken


def test_a_missing_file_or_heading_is_a_broken_link(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# At k = 3 (`speed`)\n"
        "```sh\n# comment\n```\n"
        "[a](page.md#at-k--3-speed) [b](gone.md) [c](#comment) [d](https://example.org) `x[0](y)`\n"
    )
    assert broken_links(page) == ["gone.md", "#comment"]


def test_every_relative_link_resolves():
    pages = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]
    assert [f"{page.relative_to(ROOT)}: {link}" for page in pages for link in broken_links(page)] == []


def test_every_page_that_the_source_names_exists():
    files = [file for folder in SOURCE_FOLDERS for file in (ROOT / folder).rglob("*")]
    named = [
        (file, page)
        for file in [*files, ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]
        if file.suffix in (*SOURCE_SUFFIXES, ".md")
        for page in re.findall(r"\bdocs/[\w/-]+\.md", file.read_text(encoding="utf-8"))
    ]
    assert any(file.suffix == ".rs" for file, _ in named)
    assert [f"{file.relative_to(ROOT)}: {page}" for file, page in named if not (ROOT / page).is_file()] == []


def test_the_index_lists_every_page():
    listed = {(INDEX.parent / link.partition("#")[0]).resolve() for link in links(INDEX)}
    assert set(MANUAL) - listed == {INDEX}


def test_the_first_example_of_the_readme_prints_what_is_shown(capsys):
    code, shown = re.findall(r"```(?:python|text)\n(.*?)```", (ROOT / "README.md").read_text(), flags=re.DOTALL)[:2]
    exec(code, {})
    assert capsys.readouterr().out == shown
    exec(code.replace("[1, 3, 1]", "[1, 2, 1]"), {})
    assert capsys.readouterr().out.startswith("Proved")
