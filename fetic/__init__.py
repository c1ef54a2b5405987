"""Elastic contact by Total FETI."""
