"""What follows an epidemic's events: chains of infection, quarantine and tracing, and household budgets."""
