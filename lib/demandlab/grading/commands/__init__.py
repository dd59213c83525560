"""What each of the instructor's commands does, from its options to its summary."""
