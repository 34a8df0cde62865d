import re
import runpy
from importlib import import_module
from inspect import signature
from operator import attrgetter
from pathlib import Path

import pytest

from wsaf_rtl.core import BLOCKS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]


def test_generated_tables_are_current():
    pages = runpy.run_path(str(ROOT / "docs/refresh.py"))["refreshed"]()
    assert len(pages) > len(BLOCKS)
    stale = [path.name for path, text in pages.items() if path.read_text("utf-8") != text]
    assert not stale, "run `make docs`"


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([\w./-]+)[#)]", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_a_block_has_one_name_everywhere():
    places = (
        "model/wsaf_model/core/{}.py",
        "rtl/wsaf_rtl/blocks/{}.py",
        "cocotb_tests/test_{}.py",
        "docs/blocks/{}.md",
    )
    paths = [ROOT / place.format(block.name) for block in BLOCKS for place in places]
    assert [path for path in paths if not path.exists()] == []


def test_the_api_page_lists_what_each_module_exports():
    _, *sections = (ROOT / "docs/python.md").read_text("utf-8").split("\n## ")
    assert len(sections) > 5
    for section in sections:
        module = import_module(section.split("`")[1])
        cells = re.findall(r"^\| (`.*?`) \|", section, re.M)
        listed = set(re.findall(r"\w+", " ".join(cells)))
        if hasattr(module, "__path__"):  # a package exports these, and no others
            assert listed == set(module.__all__), module.__name__
            assert all(hasattr(module, name) for name in listed), module.__name__
        else:
            assert {getattr(module, name).__module__ for name in listed} == {module.__name__}


def test_the_calls_on_the_api_page_name_real_arguments():
    _, *sections = (ROOT / "docs/python.md").read_text("utf-8").split("\n## ")
    first_call = re.compile(r"^\| `(\w+)` \|.*?`([\w.]+)\((.*?)\)`", re.M)
    calls = [
        (attrgetter(name)(import_module(section.split("`")[1])), re.findall(r"\w+", arguments))
        for section in sections
        for row, name, arguments in first_call.findall(section)
        if name.partition(".")[0] == row
    ]
    assert len(calls) > 5
    for function, arguments in calls:
        assert set(arguments) <= set(signature(function).parameters), function


def test_the_python_example_runs(capsys):
    (example,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.S
    )
    exec(example, {})
    before, after = map(float, capsys.readouterr().out.split())
    assert (before, after) == pytest.approx((-8.7, 8.1), abs=0.2)  # from cold, over all 4 ms
