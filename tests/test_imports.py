"""Imports run one way. The graph has those inside functions and those for type checking too."""

from itertools import combinations

import grimp
import pytest

PACKAGES = ("wsaf_model", "wsaf_rtl", "wsaf_sim")  # each may import those before it


@pytest.fixture(scope="module")
def graph():
    return grimp.build_graph(*PACKAGES, cache_dir=None)


def circles(graph):
    """The imports that close a circle between the children of a package, or through its top."""
    packages = [module for module in graph.modules if graph.find_children(module)]
    found = {link for package in packages for link in graph.nominate_cycle_breakers(package)}
    return found | {
        (importer, package)
        for package in packages
        for importer in graph.find_modules_that_directly_import(package)
        if graph.chain_exists(package, importer)
    }


@pytest.mark.parametrize(("lower", "higher"), list(combinations(PACKAGES, 2)))
def test_a_package_does_not_import_one_above_it(graph, lower, higher):
    assert graph.find_shortest_chains(lower, higher) == set()
    assert graph.chain_exists(higher, lower, as_packages=True)


def test_there_is_no_circle(graph):
    assert circles(graph) == set()


@pytest.mark.parametrize(
    "sources",
    [
        {"a/one": "from . import two", "a/two": "def late():\n    from . import one"},
        {"a/one": "from ..b import one", "b/one": "", "b/two": "from ..a import one"},
        {"a/__init__": "from .one import x", "a/one": "from . import y"},
    ],
    ids=["a late import", "between sub-packages", "through the top"],
)
def test_a_planted_circle_is_found(tmp_path, monkeypatch, sources):
    for name, text in ({"__init__": "", "a/__init__": "", "b/__init__": ""} | sources).items():
        path = tmp_path / "planted" / f"{name}.py"
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    assert circles(grimp.build_graph("planted", cache_dir=None))
