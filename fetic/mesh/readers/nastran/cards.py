"""Nastran bulk data as cards: small, large and free fields, continuations and includes."""

import re
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from fetic.errors import InputError
from fetic.text import read_text

_BEGIN = re.compile(r"\n[ \t]*BEGIN[ _]+BULK[^\n]*", re.IGNORECASE)
_INCLUDE = re.compile(r"""INCLUDE\s*(?:'([^']*)'|"([^"]*)"|([^\s'"]+))""", re.IGNORECASE)
_SMALL = itemgetter(*(slice(at, at + 8) for at in range(8, 72, 8)))
_LARGE = itemgetter(*(slice(at, at + 16) for at in range(8, 72, 16)))
_DEEPEST = 20


class Card(NamedTuple):
    name: str
    fields: list[str]  # without the name and the continuation marks; not stripped
    path: Path
    line: int

    def error(self, fault: str) -> InputError:
        return InputError(f"{self.path}: line {self.line}: {self.name}: {fault}")


def cards(path: Path) -> Iterator[Card]:
    """The cards up to ENDDATA. A bare list of cards, as made for including, needs none."""
    text = read_text(path)
    begin = _BEGIN.search("\n" + text)
    first_line = text.count("\n", 0, begin.end() - 1) + 1 if begin else 0
    for card in _cards(text, first_line, (path,)):
        if card.name == "ENDDATA":
            return
        yield card
    if begin or text.startswith("$ Created by Gmsh") or not text.endswith("\n"):
        raise InputError(
            f"{path}: ENDDATA is missing, so the file may be cut short; export it again, "
            "or add ENDDATA if it is whole"
        )


def _cards(text: str, first_line: int, chain: tuple[Path, ...]) -> Iterator[Card]:
    path, card = chain[-1], None
    lines = enumerate(text.split("\n")[first_line:], start=first_line + 1)
    for number, line in lines:
        line = line.partition("$")[0].rstrip()
        if not line:
            continue
        including = line[:7].upper() == "INCLUDE"
        name, fields = ("INCLUDE", []) if including else _split(line)
        if not name or name[0] in "+*":
            if card is not None:
                card.fields.extend(fields)
            continue
        if card is not None:
            yield card
        card = Card(name.rstrip("*"), fields, path, number)
        if including:
            while line.count("'") == 1 and (following := next(lines, None)):
                line += following[1].strip()
            yield from _included(card, line, chain)
    if card is not None:
        yield card


def _split(line: str) -> tuple[str, list[str]]:
    """A line's first field, and its 8 small or 4 large fields; in free format, maybe more."""
    if "," not in line[:10]:
        line = line.expandtabs(8)
        name = line[:8].strip().upper()
        return name, list(_LARGE(line) if "*" in name else _SMALL(line))
    name, *fields = line.split(",")
    width = 4 if "*" in name else 8
    if len(fields) > width and not fields[-1].strip()[:1].isdigit():
        fields.pop()  # the continuation mark
    return name.strip().upper(), fields + [""] * (width - len(fields))


def _included(card: Card, line: str, chain: tuple[Path, ...]) -> Iterator[Card]:
    if (match := _INCLUDE.match(line)) is None:
        raise card.error("write the file's name between quotes")
    name = (match[1] or match[2] or match[3] or "").replace("\\", "/").strip()
    path = card.path.parent / name
    try:
        text = read_text(path if path.exists() else (path := chain[0].parent / name))
    except (InputError, OSError) as error:
        raise card.error(str(error)) from None
    if len(chain) > _DEEPEST or any(path.samefile(outer) for outer in chain):
        raise card.error(
            f"{name} includes itself, or lies over {_DEEPEST} deep; remove the include"
        )
    yield from _cards(text, 0, (*chain, path))
