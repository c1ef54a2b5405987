"""From the subdomains' displacements to the fields and figures that users asked for."""
