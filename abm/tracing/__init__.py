"""Who infected whom, and the quarantine of cases' contacts."""
