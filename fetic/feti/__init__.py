"""The dual problem of Total FETI, and the way back to displacements."""
