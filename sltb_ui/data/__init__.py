"""The Data page: getting a file in, and checking how it was read."""
