"""HTML in which plain strings are always text."""

import html
from collections.abc import Iterable, Sequence

from fetic.results.summary import printable


class Markup(str):
    """HTML that is safe as it stands."""


def tag(name: str, /, *children: str, **attributes: object) -> Markup:
    """An element. In an attribute's name `_` stands for `-`, and is dropped at the end."""
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_escaped(str(value))}"'
        for key, value in attributes.items()
    )
    if name in ("img", "meta"):
        return Markup(f"<{name}{listed}>")
    inside = "".join(child if isinstance(child, Markup) else _escaped(child) for child in children)
    return Markup(f"<{name}{listed}>{inside}</{name}>")


def table(heads: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "figures") -> Markup:
    """Nothing at all if there are no rows."""
    body = [tag("tr", *(tag("td", cell) for cell in row)) for row in rows]
    if not body:
        return Markup("")
    head = tag("thead", tag("tr", *(tag("th", head) for head in heads)))
    return tag("div", tag("table", head, tag("tbody", *body), class_=kind), class_="scroll")


def section(title: str, *children: str) -> Markup:
    """Nothing at all if there is nothing to put in it."""
    return tag("section", tag("h2", title), *children) if any(children) else Markup("")


def _escaped(text: str) -> str:
    return html.escape(printable(text))
