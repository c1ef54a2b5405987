"""What the user states: the typed model, problem files and formulas."""
