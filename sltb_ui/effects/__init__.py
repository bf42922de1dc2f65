"""The Effects page: the fit on the outcome's own scale."""
