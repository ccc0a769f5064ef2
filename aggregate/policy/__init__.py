"""Rules that turn what is observed into measures."""
