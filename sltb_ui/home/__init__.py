"""The Home page: what the method is for, and the examples."""
