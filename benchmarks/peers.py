"""The peers. Each returns its answers and its seconds, a pair for each run."""

import json
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import emcee
import numpy as np
import pandas as pd
from scipy import special

from .shared import Missing

Run = tuple[np.ndarray, float]


def statsmodels_fit(frame: pd.DataFrame) -> np.ndarray:
    try:
        from statsmodels.othermod.betareg import BetaModel
    except ImportError:
        raise Missing("statsmodels is not installed") from None
    result = BetaModel.from_formula("y ~ x1 * x2", frame).fit(disp=False)
    return np.array([result.params, result.bse])


def in_r(work: str, frame: pd.DataFrame, repeats: int) -> list[Run]:
    if not shutil.which("Rscript"):
        raise Missing("R is not installed")
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder) / "data.csv", index=False)
        command = ["Rscript", str(Path(__file__).with_name("peers.R")), work, str(path), str(repeats)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    if "there is no package" in done.stderr:
        raise Missing("needs R's jsonlite and " + ("rjags" if work == "jags" else "glmmTMB"))
    done.check_returncode()
    return [(np.array(run["values"]), run["seconds"]) for run in json.loads(done.stdout.strip().splitlines()[-1])]


def plain_emcee(frame: pd.DataFrame, start: np.ndarray, seed: int) -> Run:
    """The SLTB posterior as a script would write it: 32 walkers, the stretch move, a call for each walker."""
    began, s, l = time.perf_counter(), 1 + 10**-8.5, 1e-9
    u = (s - 1) / s - l
    design = np.column_stack([np.ones(len(frame)), frame.x1, frame.x2, frame.x1 * frame.x2])
    log_x, log_1mx = np.log(frame.y.to_numpy() / s + l), np.log((1 - frame.y.to_numpy()) / s + u)

    def log_posterior(theta: np.ndarray) -> float:
        eta, phi = design @ theta[:4], np.exp(theta[4])
        a, b = phi * special.expit(eta), phi * special.expit(-eta)
        kept = 1 - special.betainc(a, b, l) - special.betainc(b, a, u)
        total = np.sum((a - 1) * log_x + (b - 1) * log_1mx - special.betaln(a, b) - np.log(kept))
        return float(total - theta @ theta / 2000) if np.isfinite(total) else -np.inf

    random = np.random.RandomState(seed)
    state = emcee.State(start + 0.01 * random.standard_normal((32, 5)), random_state=random.get_state())
    sampler = emcee.EnsembleSampler(32, 5, log_posterior)
    sampler.run_mcmc(state, 2500)
    return sampler.get_chain(discard=300), time.perf_counter() - began
