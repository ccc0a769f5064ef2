"""Who the people are and whom they live, work and study with."""
