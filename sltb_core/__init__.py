from .errors import InputError
from .families import SLTB, XBX, ZOIB, Beta, Normal, OrderedBeta, RoundedBeta
from .fit.fitting import fit_mcmc, fit_mle
from .models import Discounting, Linear
