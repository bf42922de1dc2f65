"""Rows that every family can fit."""

import numpy as np

from sltb_core.simulate.data import simulate_linear


def rows_for(family):
    frame = simulate_linear(150, coefficients=(0.3, -1.4, 0.6, -0.5), phi=3, seed=2)
    frame["g"] = np.arange(150) % 15
    return frame[(frame.y > 0) & (frame.y < 1)] if family.ends == "refused" else frame
