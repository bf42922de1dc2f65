"""Data from a known truth, and studies of how the families do on it."""
