"""Running a solve as a job: ranks, faults, signals, progress and checkpoints."""
