"""Regression for proportions with exact 0s and 1s. ``docs/python.md`` is the guide."""

from .comparison.families import beside, compare_families
from .comparison.heldout import cross_validate
from .comparison.margins import sensitivity
from .comparison.predictive import predictive_check
from .comparison.verdict import compare
from .effects.averages import adjusted_means, contrasts, discount_rates, marginal_effects, rate_ratios
from .effects.predictions import prediction_curve, predictions
from .effects.term_tests import term_tests
from .errors import InputError
from .families import SLTB, XBX, ZOIB, Beta, Normal, OrderedBeta, RoundedBeta
from .fit.fitting import fit_mcmc, fit_mle
from .models import Discounting, Linear
from .read.reader import read_table
from .simulate.study import Study, run_study
