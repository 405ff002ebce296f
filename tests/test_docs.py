"""The manual is true: its examples run and print what it shows, and its links and names exist."""

import itertools
import re
import shutil
from pathlib import Path

import pytest

from katzrank.cli.group import katzrank
from katzrank.solver.linear import METHODS
from scripts import reference
from tests.commands import PROJECT, call
from tests.conftest import SHARED_DATA
from tests.manual import DOCS, PAGES, README, Example, anchors, blocks, examples, prose

TUTORIAL = DOCS / "tutorial.md"
COMMANDS = list(reference.contexts(katzrank, None))


def for_each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(PROJECT / "examples")
    monkeypatch.chdir(tmp_path)


def check(example, *, output=True):
    ended = example.run()
    report = f"$ {example.command}\n{ended.out}"
    assert (ended.code != 0) == example.should_fail, report
    if output and example.shown is not None:
        assert example.agrees_with(ended.out), report


def has_its_inputs(arguments):
    """One in examples/ has to be there."""
    inputs = arguments[1 : 3 if arguments[0] in ("verify", "compare") else 2]
    here = (name.startswith("examples/") or Path(name).exists() for name in inputs)
    return bool(inputs) and all(here) and "--mpi" not in arguments


def test_the_command_reference_is_current():
    assert (DOCS / "commands.md").read_text("utf-8") == reference.page(), "run `make docs`"


def test_the_command_reference_gives_a_shared_option_once():
    assert reference.page().count("Drop the arcs from a node to itself.") == 1


def test_the_table_of_methods_is_the_solvers_own():
    rows = [f"| {it.name} | {it.sweeps} | {it.needs} |\n" for it in METHODS]
    assert f"--|\n{''.join(rows)}\n" in (DOCS / "method.md").read_text("utf-8")


def test_every_help_has_an_example():
    for command in (context.command for context in COMMANDS):
        assert any(f"{command.name} " in f"{line} " for line in command.examples), command.name


@for_each([page for page in PAGES if page != TUTORIAL])
def test_commands_print_what_is_shown_or_at_least_parse(page):
    """In order, so that a line can use what an earlier one wrote."""
    for example in examples(page):
        if example.shown is not None or has_its_inputs(example.arguments):
            check(example)
        else:  # an unknown option fails even with --help
            assert call(*example.arguments, "--help").code == 0, example.command


def test_a_wrong_output_is_noticed():
    example = Example("katzrank", "rank score node\n1 0.0696437093189 sys\n…")
    assert example.agrees_with("rank  score  node\n   1  0.0696437093188  sys\n2 0.04 os\n")
    assert not example.agrees_with("rank score node\n1 0.0696537093189 sys\n")
    assert not example.agrees_with("rank score node\n1 0.0696437093189 os\n")


def test_the_tutorial():
    """On the public file if it is here. Otherwise on one of its shape, with other scores."""
    public = SHARED_DATA / "csv" / "routes.dat"
    if public.exists():
        shutil.copyfile(public, "routes.dat")
    else:
        airports = ["DEN", *map("".join, itertools.permutations("ABCD", 3))]
        routes = itertools.permutations(airports, 2)
        Path("routes.dat").write_text("".join(f"XY,1,{a},2,{b},3,,0,737\n" for a, b in routes))
    for example in examples(TUTORIAL):
        check(example, output=public.exists())
    assert Path("airports.html").exists() and Path("site/ranking.tsv").exists()


@for_each([page for page in PAGES if "python" in dict(blocks(page))])
def test_python_prints_what_is_shown(page, capsys):
    """A block with no language is the output of the one before it."""
    for example in examples(page):
        if example.arguments and example.arguments[0] == "convert":
            example.run()
    names = {}
    for (language, text), following in itertools.pairwise([*blocks(page), ("end", "")]):
        if language == "python" and not text.startswith("@kernel"):
            exec(text, names)
            printed = capsys.readouterr().out
            assert following[0] or printed == following[1]


@for_each(PAGES)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_links_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in prose(README)] == []


@for_each(PAGES)
def test_the_source_files_that_a_page_names_exist(page):
    folders = [PROJECT / name for name in ("katzrank", "scripts", "tests", "examples")]
    files = [path.as_posix() for folder in folders for path in folder.rglob("*.*")]
    for name in re.findall(r"`([\w/]+\.(?:py|sh))`", prose(page)):
        assert any(file.endswith(f"/{name}") for file in files), name


@for_each(PAGES)
def test_the_options_that_a_page_names_exist(page):
    parameters = [each for context in COMMANDS for each in context.command.get_params(context)]
    ours = {name for each in parameters for name in each.opts + each.secondary_opts}
    scripts = [*PROJECT.glob("examples/*.py"), *PROJECT.glob("scripts/bench/*.py")]
    of_scripts = re.findall(r'"(--[-a-z]+)"', "".join(path.read_text("utf-8") for path in scripts))
    known = {*ours, *of_scripts, "--list-kernels", "--long"}  # pytest's, and zstd's
    assert set(re.findall(r"`(--[a-z][-a-z]*)", prose(page))) - known == set()
