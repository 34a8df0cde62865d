"""The page of results. Its tables lie between markers, and any text around them is kept."""

import re
from collections.abc import Iterable

from . import tables
from .results import Results

MARK = "<!-- wsaf reproduce, version 1: it rewrites the marked tables, and keeps the rest -->"

_HEADINGS = {
    "claims": "Claims",
    "sinr": "SINR in dB at each level",
    "modes": "Modes of the filter's input",
    "operations": "Operations per sample",
}
_MARKED = re.compile(rf"(<!-- (runs|{'|'.join(_HEADINGS)}) -->\n).*?(<!-- end -->)", re.DOTALL)


def blank(figures: Iterable[str]) -> str:
    parts = [MARK, "# The paper's results, measured again", "<!-- runs -->\n<!-- end -->"]
    parts += [f"## {title}\n\n<!-- {name} -->\n<!-- end -->" for name, title in _HEADINGS.items()]
    parts += ["## Figures", *(f"![{name}]({name})" for name in figures)]
    return "\n\n".join(parts) + "\n"


def filled(page: str, results: Results) -> str:
    texts = {
        "runs": tables.runs(results),
        "claims": tables.verdicts(results),
        "sinr": tables.levels(results),
        "modes": tables.modes(results),
        "operations": tables.operation_counts(),
    }
    return _MARKED.sub(lambda match: match[1] + texts[match[2]] + match[3], page)
