"""The Tune page: what s and l do."""
