"""A surface interaction's pressure and friction laws, as fields of a contact."""

from typing import Any

from fetic.decks.deck import Deck, Definition
from fetic.decks.solids import elastic_constants, refuse_decimal_comma, two_values
from fetic.mesh.readers.inp.cards import Card

# CalculiX's defaults, as multiples of the first material's Young's modulus.
_DEFAULT_STIFFNESS = 50.0
_DEFAULT_STICK_STIFFNESS = 0.5


def contact_law(deck: Deck, interaction: Definition) -> dict[str, Any]:
    interaction.card.allow("NAME")
    interaction.allow("SURFACEBEHAVIOR", "FRICTION")
    behavior, friction = interaction.option("SURFACEBEHAVIOR"), interaction.option("FRICTION")
    law = _pressure_law(deck, behavior) if behavior else {}
    if friction and "tied" not in law:
        law |= _friction_law(deck, friction, is_penalty="stiffness" in law)
    return law


def _pressure_law(deck: Deck, card: Card) -> dict[str, Any]:
    card.allow("PRESSURE-OVERCLOSURE", "DIRECT", "PENALTY", "AUGMENTEDLAGRANGE")
    kind = card.choice("PRESSURE-OVERCLOSURE", "HARD", "LINEAR", "TIED")
    if kind == "TIED":
        deck.warn(card.head, "the elastic bond of PRESSURE-OVERCLOSURE=TIED is solved as rigid")
        return {"tied": True}
    if kind == "HARD" and (deck.abaqus or "PRESSURE-OVERCLOSURE" not in card.parameters):
        if {"PENALTY", "AUGMENTEDLAGRANGE"} & set(card.parameters):
            deck.warn(card.head, "hard contact is enforced exactly, without the penalty asked for")
        return {}
    line = card.only_line()
    line.at_most(3)
    refuse_decimal_comma(line, 0)
    if (stiffness := line.real(0, 0.0)) > 0:
        return {"stiffness": stiffness}
    if deck.abaqus:
        raise card.error("needs a line with a positive contact stiffness")
    stiffness = _DEFAULT_STIFFNESS * _first_young(deck)
    deck.warn(
        card.head,
        f"{kind} contact has the stiffness {stiffness:g} that CalculiX gives it, 50 times the "
        "first Young's modulus; without the *SURFACE BEHAVIOR card it is enforced exactly",
    )
    return {"stiffness": stiffness}


def _friction_law(deck: Deck, card: Card, *, is_penalty: bool) -> dict[str, Any]:
    card.allow("SLIPTOLERANCE", "ELASTICSLIP", "LAGRANGE")
    line = two_values(card)
    friction = line.real(0, 0.0)
    if friction < 0:
        raise line.error("the friction coefficient must not be negative")
    if friction == 0:
        return {}
    slope = line.real(1, 0.0)  # to Abaqus, a slip rate
    if deck.abaqus or card.parameters or (slope <= 0 and not is_penalty):
        if "LAGRANGE" not in card.parameters:
            deck.warn(card.head, "sticking is enforced exactly, without any elastic slip")
        return {"friction": friction}
    if slope <= 0:
        slope = _DEFAULT_STICK_STIFFNESS * _first_young(deck)
        deck.warn(card.head, f"no stick slope is given, so it is {slope:g} as in CalculiX")
    return {"friction": friction, "stick_stiffness": slope}


def _first_young(deck: Deck) -> float:
    materials = (found for (kind, _), found in deck.definitions.items() if kind == "MATERIAL")
    return elastic_constants(next(found for found in materials if found.option("ELASTIC")))[0]
