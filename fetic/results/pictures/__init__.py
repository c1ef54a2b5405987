"""Pictures of a written result. Only `request` is imported outside the drawing process."""
