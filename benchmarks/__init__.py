"""Measurements that take too long, or need too much else, to be tests."""
