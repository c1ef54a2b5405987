"""Linear static CalculiX and Abaqus decks as problems."""

from fetic.decks.translate import load_deck

__all__ = ["load_deck"]
