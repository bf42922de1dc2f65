"""The Simulate page: studies with a known truth."""
