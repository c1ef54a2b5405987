"""Other solvers, set up for the cube and the bracket. None of them imports fetic."""
