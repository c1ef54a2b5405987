"""What a solve gives back, and its files and pictures."""
