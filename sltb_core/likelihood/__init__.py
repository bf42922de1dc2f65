"""A model, a family and data, joined into a log-likelihood."""
