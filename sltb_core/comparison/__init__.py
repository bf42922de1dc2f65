"""Can this fit be trusted? Other margins, other families, held-out rows and simulated data."""
