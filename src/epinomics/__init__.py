"""What a lockdown policy costs in lives and in livelihoods, and how sure we can be."""
