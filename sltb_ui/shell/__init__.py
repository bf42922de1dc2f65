"""What every page shares: the frame, the session, background jobs and widgets."""
