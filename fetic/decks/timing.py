"""A step's procedure and its place in time."""

from dataclasses import dataclass

from fetic.decks.amplitudes import Amplitude
from fetic.decks.deck import Deck, Definition
from fetic.mesh.readers.inp.cards import Card

_DAMPING = ("STABILIZE", "ALLSDTOL", "FACTOR", "CONTINUE")


@dataclass(frozen=True)
class Timing:
    start: float  # in total time
    period: float
    ramped: bool  # values without an amplitude change gradually, not at once

    def inner_times(self, amplitudes: set[Amplitude]) -> list[float]:
        """The step times, short of the end, at which an amplitude turns."""
        corners = {time for amplitude in amplitudes for time in amplitude.corners(self.start)}
        return sorted(time for time in corners if 1e-9 < time / self.period < 1 - 1e-9)


def read_timing(deck: Deck, step: Definition, start: float, *, has_memory: bool) -> Timing:
    card = step.card
    card.allow(
        "NAME",
        "NLGEOM",
        "INC",
        "INCF",
        "AMPLITUDE",
        "UNSYMM",
        "EXTRAPOLATION",
        "SOLVER",
        "CONVERTSDI",
        "PERTURBATION",
    )
    if "PERTURBATION" in card.parameters and (len(deck.steps) > 1 or deck.cards("CONTACTPAIR")):
        raise card.error("with PERTURBATION is supported only as the sole step, without contact")
    if "NLGEOM" in card.parameters and card.choice("NLGEOM", "YES", "NO") == "YES":
        deck.warn(card.head, "NLGEOM is ignored: strains, rotations and sliding are taken as small")
    static = step.option("STATIC")
    if static is None:
        raise card.error("has no *STATIC card; add one")
    static.allow("SOLVER", "DIRECT", "TIMERESET", "TOTALTIMEATSTART", *_DAMPING)
    _warn_of_damping(deck, [static, *(c for c in step.options if c.keyword == "CONTACTCONTROLS")])
    line = static.only_line()
    line.at_most(5)
    period = line.real(1, 0.0) or 1.0
    if period < 0:
        raise line.error("the step's time period must be positive")
    if has_memory and 0 < line.real(0, 0.0) < period:
        deck.warn(
            line,
            "each step is applied in one increment; friction depends on the path, so divide a step "
            "in which loads do not grow in proportion",
        )
    start = static.real("TOTALTIMEATSTART", start - period * ("TIMERESET" in static.parameters))
    return Timing(start, period, card.choice("AMPLITUDE", "RAMP", "STEP") == "RAMP")


def _warn_of_damping(deck: Deck, cards: list[Card]) -> None:
    for card in cards:
        if "STABILIZE" in card.parameters:
            deck.warn(card.head, "STABILIZE is ignored: no artificial damping is added")
