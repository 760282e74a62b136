"""The manual's examples print what it shows, its links lead somewhere, and it has every option."""

import lzma
import re
import shutil

import pytest

from lexcomp.cli.search.flags import LXZGREP, SEARCH
from support.commands import needs
from support.helpers import ROOT
from support.manual import anchors_of, examples_of, install_programs
from tools import samples

PAGES = [*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")]
TEXTS = {page.relative_to(ROOT).as_posix(): page.read_text("utf-8") for page in sorted(PAGES)}
OF_SPEECH = ["docs/speech.md", "docs/dictionary.md"]
ELSEWHERE = ["README.md", "docs/recipes.md", *OF_SPEECH]  # tests/cli/test_recipes.py has the second
GUIDES = [name for name, text in TEXTS.items() if name not in ELSEWHERE and [*examples_of(text)]]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    samples.write_logs(folder)
    samples.write_texts(folder)
    return folder


def run_page(name, folder):
    """Each example's output, and what the page shows for it."""
    programs, examples = install_programs(folder / "bin"), list(examples_of(TEXTS[name]))
    assert examples
    return [each.output(folder, programs) for each in examples], [each.shown for each in examples]


@pytest.mark.parametrize("name", GUIDES)
def test_a_guide_prints_what_it_shows(name, written, tmp_path):
    printed, shown = run_page(name, shutil.copytree(written, tmp_path / "samples"))
    assert printed == shown


@needs("espeak-ng")
@pytest.mark.parametrize("name", OF_SPEECH)
def test_a_guide_to_speech_prints_as_many_lines_as_it_shows(name, tmp_path):
    """Its words depend on the synthesiser, and few recordings are quicker to learn from."""
    samples.write_recordings(tmp_path, 12)
    printed, shown = run_page(name, tmp_path)
    assert [each.count("\n") for each in printed] == [each.count("\n") for each in shown]


def test_the_readme_prints_what_it_shows(corpora, tmp_path):
    shutil.copy(corpora / "brown/brown.txt", tmp_path)
    log = lzma.decompress((corpora / "machine/hadoop.log.xz").read_bytes())
    (tmp_path / "hadoop.log").write_bytes(log)
    printed, shown = run_page("README.md", tmp_path)
    assert printed == shown


@pytest.mark.parametrize("name", TEXTS)
def test_links_lead_to_a_file_and_a_heading(name):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", TEXTS[name])):
        path, _, anchor = link.partition("#")
        target = (ROOT / name).parent / path if path else ROOT / name
        if not target.exists() or (anchor and anchor not in anchors_of(target.read_text("utf-8"))):
            broken.append(link)
    assert broken == []


def test_the_table_of_options_has_every_flag_and_marks_those_that_search_lacks():
    table = TEXTS["docs/reference/lxzgrep.md"].partition("## Options")[2].partition("###")[0]
    marks = {}
    for name, mark in re.findall(r"`(-[\w-]+)[^`]*`( †)?", table):
        marks.setdefault(name, set()).add(bool(mark))
    shared = {name for flag in SEARCH.flags for name in flag.names if name.startswith("--")}
    for flag in LXZGREP.flags:
        if flag.help:
            found = set().union(*(marks.get(name, ()) for name in flag.names))
            assert shared.isdisjoint(flag.names) in found, flag.names
