"""The Model page: the outcome, its bounds and its predictors."""
