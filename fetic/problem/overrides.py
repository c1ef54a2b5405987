"""`--set KEY=VALUE`: edits to a problem's tables, made before they are checked."""

import re
import tomllib
from typing import Any

from fetic.problem.messages import Where, shown, suggestion

_PART = r"""(?:"([^"]*)"|'([^']*)'|([^."'=\[\]]+))"""
_ASSIGNMENT = re.compile(
    rf"(?P<key>{_PART}(?:\s*\.\s*{_PART}|\[{_PART}\])*)\s*=(?P<value>.*)", re.S
)
_ARRAYS = ("mesh", "material", "support", "load", "contact", "probe", "step")


def apply(tables: dict[str, Any], assignment: str, source: str) -> None:
    """Edit `tables` in place. An empty value removes the key or the entry."""
    where = Where(source, f"--set {shown(assignment)}")
    match = _ASSIGNMENT.fullmatch(assignment.strip()) if isinstance(assignment, str) else None
    if match is None:
        raise where.error("expected KEY=VALUE, such as solver.rtol=1e-8")
    keys = [(a or b or bare.strip()) for a, b, bare in re.findall(_PART, match["key"])]
    *path, last = [key for key in keys if key] or [""]
    text = match["value"].strip()
    holder: Any = tables
    for key in path:
        slot = _slot(holder, key, where)
        if not _has(holder, slot):
            _put(holder, slot, [] if key in _ARRAYS else {})
        holder = holder[slot]
    slot = _slot(holder, last, where)
    if text:
        _put(holder, slot, _value(text, where))
    elif _has(holder, slot):
        del holder[slot]
    else:
        raise where.error(f"{shown(last)} is not set, so an empty value has nothing to remove")


def _slot(holder: Any, key: str, where: Where) -> str | int:
    """A key of a table, or a position in an array: by name, by index, or by region."""
    if isinstance(holder, dict):
        return key
    if not isinstance(holder, list):
        raise where.error(f"{shown(holder)} is a single value, with no {shown(key)} inside")
    names, regions = ([_label(entry, label) for entry in holder] for label in ("name", "on"))
    if key in names:
        return names.index(key)
    if re.fullmatch(r"[0-9]{1,9}", key) and int(key) <= len(holder):
        return int(key)
    if regions.count(key) == 1:
        return regions.index(key)
    if key in regions:
        raise where.error(f"several entries are on {shown(key)}; use an index, counted from 0")
    known = [name for name in names if name]
    by_name = suggestion(key, known) if known else "use an index"
    raise where.error(
        f"there is no entry {shown(key)}; {by_name} "
        f"(indices count from 0, and {len(holder)} adds an entry)"
    )


def _label(entry: object, key: str) -> str | None:
    label = entry.get(key) if isinstance(entry, dict) else None
    return label if isinstance(label, str) else None


def _has(holder: Any, slot: str | int) -> bool:
    return slot < len(holder) if isinstance(slot, int) else slot in holder


def _put(holder: Any, slot: str | int, value: object) -> None:
    if isinstance(slot, int):
        holder[slot : slot + 1] = [value]
    else:
        holder[slot] = value


def _value(text: str, where: Where) -> object:
    """A TOML value. Shells eat quotes, so what is neither that nor a number is taken as text."""
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        if text[0] in "[{\"'":
            raise where.error(
                "the value is not valid TOML; put the whole argument in single quotes, "
                "and text inside a list or table in double quotes"
            ) from None
        try:
            return float(text)
        except ValueError:
            return text
    return value
