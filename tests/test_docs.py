"""The manual's examples work, its links lead somewhere, and it names everything that is public.

Each page's `python` blocks, and the `$ edgeplace` lines of its `console` blocks, run in order. What is shown under a
command must be part of its real output. A block with `title="name.csv"` is saved under that name.
"""

import re
import shlex
import shutil
from pathlib import Path
from urllib.parse import unquote

import pytest

import core
import sample_data
from core.cli import main
from core.methods.takg import tuning
from sample_data import pems_hours
from tests.support import slow_after
from tests.test_public_names import FLAGS

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
REFERENCE = ("commands.md", "python.md")
BLOCK = re.compile(r"^ *```(\w*)([^\n]*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


WITH_EXAMPLES = [page for page in PAGES if re.search(r"```python|\$ edgeplace ", text_of(page))]


@pytest.mark.parametrize("page", slow_after(1, WITH_EXAMPLES), ids=lambda page: page.name)
def test_the_examples_work(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(sample_data.LARGE_STATIONS, "stations.txt")
    shutil.copy(sample_data.LARGE_COUNTS, "counts.csv")
    shutil.copy(sample_data.SMALL_STATIONS, "small.csv")
    if "hours.txt.gz" in text_of(page):
        pems_hours.write(Path("hours.txt.gz"))
    monkeypatch.setattr(tuning, "MOST_PATIENCE", tuning.PATIENCE)  # The sweeps make dozens of small plans.
    names = {}
    for language, attributes, body in BLOCK.findall(text_of(page)):
        if title := re.search(r'title="(.+)"', attributes):
            Path(title[1]).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(compile(body, page.name, "exec"), names)
        elif language == "console":
            for example in re.split(r"^\$ ", body.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
                run_example(*example.splitlines(), capsys=capsys)


def run_example(command, *shown, capsys):
    """An example must succeed, unless it shows an error message."""
    program, *arguments = shlex.split(re.split(r" [>|] ", command)[0], comments=True)
    assert program == "edgeplace", f"Put a command that must not be run in an sh block: {command}"
    capsys.readouterr()
    status = main(arguments)
    printed = " ".join("".join(capsys.readouterr()).split())
    assert (status != 0) == any(line.startswith("edgeplace: ") for line in shown), f"{command}\n{printed}"
    for line in shown:
        for excerpt in line.split("…"):
            assert " ".join(excerpt.split()) in printed, command


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", BLOCK.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_to_a_file_and_a_heading():
    broken = []
    for page in PAGES:
        prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", text_of(page)))
        for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose):
            path, _, anchor = unquote(link).partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert not broken, "\n".join(broken)


def test_the_source_files_that_are_named_exist():
    named = re.findall(r"`((?:core|dashboard|edgeplace|tests)/[\w/.]*)`", " ".join(map(text_of, PAGES)))
    assert named
    assert [path for path in named if not (ROOT / path).exists()] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


def test_the_reference_names_the_whole_api_and_every_flag():
    words = set(re.findall(r"[\w-]+", "".join(text_of(ROOT / "docs" / name) for name in REFERENCE)))
    public = {*core.__all__, *FLAGS, *" ".join(FLAGS.values()).split()}
    assert public - words == set()
