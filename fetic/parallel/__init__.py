"""Ranks and their messages. One code path serves one rank and many."""
