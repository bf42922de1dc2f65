"""The Fit page: choosing how to fit, and the estimates."""
