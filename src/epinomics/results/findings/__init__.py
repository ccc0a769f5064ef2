"""What each kind of result says, in words and small tables."""
