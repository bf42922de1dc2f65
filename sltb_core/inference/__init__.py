"""How sure a maximum-likelihood fit is: Wald, small-sample and robust intervals."""
