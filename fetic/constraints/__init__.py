"""The rows of B: gluing, supports and contact."""
