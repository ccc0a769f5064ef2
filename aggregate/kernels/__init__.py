"""The compiled equations that all three engines share."""
