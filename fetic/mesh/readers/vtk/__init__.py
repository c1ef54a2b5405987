"""VTK files, legacy and XML."""
