"""Take the flags from a message as its reader would, and simulate the fatigue tests that much advice is about."""

import re
import shlex

import numpy as np
import pandas as pd
from scipy import optimize, stats

STOP = 2_000_000  # cycles


def advised(flag, message):
    """The first such flag with its value, as words of a command."""
    value = re.search(rf'{flag} ("[^"]+"|\S*[^\s.,)])', message)[1]
    return [flag, *shlex.split(value)]


def warnings_of(result, kind):
    """From a command that was run with --json."""
    return [each for each in result.json["warning_details"] if each["kind"] == kind]


def simulated_lives():
    """N = 10^15 / S^4 with lognormal scatter, stopped at STOP."""
    stress = np.repeat([300, 250, 200, 160, 140, 120], 4)
    life = 1e15 / stress**4.0 * np.random.default_rng(1).lognormal(0, 0.4, len(stress))
    return pd.DataFrame({"S": stress, "N": np.minimum(life, STOP).round()})


def censored_slope(lives):
    """Of ln N on ln S, by a likelihood written out here."""
    x, y = np.log(lives.S / 200), np.log(lives.N)

    def cost(theta):
        scatter = stats.norm(theta[0] + theta[1] * x, np.exp(theta[2]))
        return -np.where(lives.N >= STOP, scatter.logsf(y), scatter.logpdf(y)).sum()

    return optimize.minimize(cost, [13, -4, -1]).x[1]
