"""From the problem's meshes to the subdomains that each rank holds."""
