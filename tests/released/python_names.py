"""The public names as programs see them: how each is called, and what a class offers."""

import inspect
import re
from importlib import import_module
from inspect import Parameter

_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)


def documented(page):
    """The names in docs/python.md, as `module:name`, and `module:name.member` for their members."""
    for section in page.split("\n## ")[1:]:
        module = section.split("`")[1]
        for names, offers in re.findall(r"^\| (`.*?`) \| (.*) \|$", section, re.M):
            for name in re.findall(r"\w+", names):
                yield f"{module}:{name}"
                members = dict.fromkeys(re.findall(r"`(?:\w+\.)?(\w+)", offers))
                yield from (p for m in members if exists(p := f"{module}:{name}.{m}"))


def exists(path):
    try:
        _find(path)
    except (AttributeError, ImportError):
        return False
    return True


def parameters(path):
    """In order, as `name`, `name=default`, `*` before those that need their name, and `**`."""
    found = _find(path)
    if not callable(found) or (inspect.isclass(found) and issubclass(found, Exception)):
        return None
    words = []
    for each in inspect.signature(found).parameters.values():
        if each.kind not in _POSITIONAL and "*" not in words:
            words.append("*")
        if each.kind == Parameter.VAR_KEYWORD:
            words.append("**")
        elif each.kind != Parameter.VAR_POSITIONAL:
            words.append(each.name + _default(each.default))
    return None if any(word.startswith("_") for word in words) else words  # not made by users


def accepts(today, released):
    """Whether every call that fits `released` fits `today`, and means the same."""
    places = released[: released.index("*")] if "*" in released else released
    if [_name(word) for word in today[: len(places)]] != [_name(word) for word in places]:
        return False
    offered, known = {_name(word): word for word in today}, {_name(word) for word in released}
    kept = all(
        word in (offered.get(_name(word)), _name(offered.get(word, "")))
        for word in released
        if word not in ("*", "**")
    )
    added = [word for name, word in offered.items() if name not in {*known, "*", "**"}]
    return kept and all("=" in word for word in added)


def _name(word):
    return word.partition("=")[0]


def _default(value):
    if value is Parameter.empty:
        return ""
    plain = value is None or isinstance(value, int | float | complex | str | tuple)
    return f"={value!r}" if plain else "=..."


def _find(path):
    module, _, dotted = path.partition(":")
    name, _, member = dotted.partition(".")
    found = getattr(import_module(module), name)
    if not member:
        return found
    declared = (vars(base).get("__annotations__", {}) for base in getattr(found, "__mro__", ()))
    if member in getattr(found, "__dataclass_fields__", ()) or any(member in d for d in declared):
        return None
    return getattr(found, member)
