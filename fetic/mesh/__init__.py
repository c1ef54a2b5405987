"""Cells, regions, boxes and mesh files."""
