"""The Residuals page: how well the fit matches the rows."""
