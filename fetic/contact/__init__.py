"""Contact geometry: which points meet, along which normal, across what gap."""
