"""Contact pairs and ties."""

from typing import Any

import numpy as np

from fetic.arrays import Ints
from fetic.decks.deck import Deck
from fetic.decks.laws import contact_law
from fetic.decks.regions import Names, Regions
from fetic.mesh.mesh import Mesh
from fetic.mesh.readers.inp.cards import Card, Line, folded
from fetic.mesh.readers.inp.catalogue import NOTHING
from fetic.mesh.readers.inp.elements import MAX_FACES
from fetic.mesh.readers.inp.geometry import Geometry
from fetic.mesh.readers.inp.groups import surface_named
from fetic.problem.model import Contact
from fetic.text import parse_float

_METHODS = ("SURFACE TO SURFACE", "NODE TO SURFACE", "MORTAR", "LINMORTAR", "PGLINMORTAR")


def read_pairs(deck: Deck, regions: Regions) -> tuple[Contact, ...]:
    clearances = {_pair_of(card): card for card in deck.cards("CLEARANCE")}
    contacts, names = [], Names()
    for card in deck.cards("CONTACTPAIR") + deck.cards("TIE"):
        lines = list(card.lines())
        if not lines:
            raise card.error("needs a line with the slave and the master surface")
        for line in lines:
            if not (line.text(0) and line.text(1)) or folded(line.text(0)) == folded(line.text(1)):
                raise line.error("name two different surfaces; self-contact is not supported")
            line.at_most(2)
            if card.keyword == "TIE":
                law = _tie(card)
            else:
                law = _pair(deck, card, line)
                if clearance := clearances.pop((folded(line.text(0)), folded(line.text(1))), None):
                    law |= {"adjust": _size(deck.geometry), "offset": clearance.real("VALUE")}
            on, against = (_side(deck.geometry, regions, card, line, side) for side in (0, 1))
            name = names.unique(card.parameters.get("NAME") or "-".join(line.fields))
            contacts.append(Contact(name=name, on=on, against=against, **law))
    for card in clearances.values():
        raise card.error("names surfaces that no *CONTACT PAIR has as slave and master")
    return tuple(contacts)


def _pair_of(clearance: Card) -> tuple[str, str]:
    clearance.allow("SLAVE", "MASTER", "SECONDARY", "MAIN", "VALUE")
    clearance.required("VALUE")
    slave = clearance.parameters.get("SECONDARY") or clearance.required("SLAVE")
    master = clearance.parameters.get("MAIN") or clearance.required("MASTER")
    return folded(slave), folded(master)


def _side(found: Geometry, regions: Regions, card: Card, line: Line, side: int) -> str:
    kind, group = surface_named(found, card.scope, line.fields[side], line)
    if len(group.members) == 0:
        raise line.error(f"the surface {group.name} is empty; give it faces")
    return regions.of(
        "faces" if kind is found.face_surfaces else "nodes", group.members, group.title
    )


def _tie(card: Card) -> dict[str, Any]:
    card.allow("NAME", "POSITIONTOLERANCE", "ADJUST", "TYPE", "NOROTATION", "NOTHICKNESS")
    return {"tied": True, "adjust": max(card.real("POSITIONTOLERANCE"), 0.0) or None}


def _pair(deck: Deck, card: Card, line: Line) -> dict[str, Any]:
    card.allow(
        "INTERACTION", "TYPE", "ADJUST", "TIED", "SMALLSLIDING", "SUPPLEMENTARYCONSTRAINTS",
        "NOTHICKNESS", "TRACKING", "SMOOTH", "EXTENSIONZONE", "HCRIT", "GEOMETRICCORRECTION",
    )  # fmt: skip
    if card.choice("TYPE", *_METHODS) == "NODE TO SURFACE" or "TYPE" not in card.parameters:
        deck.warn(card.head, "node-to-surface contact is solved as surface-to-surface (mortar)")
    if "GEOMETRICCORRECTION" in card.parameters:
        deck.warn(card.head, "GEOMETRIC CORRECTION is ignored: the surfaces are the mesh's faces")
    interaction = deck.named("SURFACEINTERACTION", card, "INTERACTION")
    law: dict[str, Any] = (
        {"tied": True} if "TIED" in card.parameters else contact_law(deck, interaction)
    )
    if "ADJUST" in card.parameters:
        law["adjust"] = _adjust(deck.geometry, card, line)
    return law


def _adjust(found: Geometry, card: Card, line: Line) -> float:
    """A distance, or a set of nodes that are adjusted however far away they are."""
    value = card.required("ADJUST")
    try:
        distance = parse_float(value)
    except ValueError:
        adjusted = found.nodes.select(card.scope, [card.head._replace(fields=[value])])[0]
        kind, slave = surface_named(found, card.scope, line.fields[0], line)
        nodes = _face_nodes(found, slave.members) if kind is found.face_surfaces else slave.members
        if not np.isin(nodes, adjusted).all():
            raise card.error(
                f"with ADJUST={value} is supported only if the set holds all nodes of "
                f"{slave.name}; give a distance instead"
            ) from None
        return _size(found)
    if distance < 0:
        raise card.error("needs an ADJUST distance that is not negative")
    return distance


def _face_nodes(found: Geometry, faces: Ints) -> Ints:
    mesh = Mesh(found.draft.points, tuple(found.draft.blocks))
    blocks = mesh.face_blocks(np.column_stack(np.divmod(faces, MAX_FACES)))
    return np.concatenate([NOTHING, *(block.nodes.ravel() for block, _ in blocks)])


def _size(found: Geometry) -> float:
    """No gap is wider than this."""
    return float(np.ptp(found.draft.points, axis=0).sum())
