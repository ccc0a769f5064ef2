"""Everything that reads a user's or a publisher's file."""
