"""An undecomposed solver that shares no code with fetic, and random problems to compare them on."""
