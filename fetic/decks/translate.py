"""From a deck to a problem, stage by stage."""

from os import PathLike

import numpy as np

from fetic.decks.deck import sort_cards
from fetic.decks.entries import as_steps
from fetic.decks.history import instants
from fetic.decks.pairs import read_pairs
from fetic.decks.regions import MESH_NAME, Regions
from fetic.decks.solids import read_solids
from fetic.mesh.readers.build import build
from fetic.mesh.readers.inp.reading import read_geometry
from fetic.problem.model import Mesh, Problem


@np.errstate(over="ignore", invalid="ignore")  # values that overflow are refused in the end
def load_deck(path: str | PathLike[str]) -> Problem:
    """What is approximated goes to `Problem.warnings`; what is not supported is an InputError."""
    geometry = read_geometry(path)
    deck = sort_cards(geometry)
    regions = Regions(geometry.draft)
    solids = read_solids(deck, regions)
    contacts = read_pairs(deck, regions)
    has_memory = any(contact.friction for contact in contacts)
    first, *later = as_steps(instants(deck, solids, has_memory=has_memory), regions, geometry.dim)
    return Problem(
        mesh=(Mesh(name=MESH_NAME, data=build(geometry.draft)),),
        physics=solids.physics,
        thickness=solids.thickness,
        material=solids.materials,
        contact=contacts,
        support=() if later else first.support,
        load=() if later else first.load,
        step=(first, *later) if later else (),
        source=str(path),
        warnings=(*geometry.warnings, *deck.warnings.values()),
    )
