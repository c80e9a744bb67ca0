"""What a run tends to."""
