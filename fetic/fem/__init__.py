"""Stiffness, loads, rigid modes and stresses of subdomains."""
