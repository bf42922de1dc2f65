"""The Compare page: the same model under other margins and families."""
