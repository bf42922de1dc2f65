"""Special functions and derivative bookkeeping, on arrays alone."""
