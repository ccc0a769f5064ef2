"""How large each source of drift and of noise is, by the marginal likelihood of a linear model."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

from epinomics.aggregate.arrays import Floats

SPREAD, TAILS = 0.6, 4.0  # Student's t: the prior of a scale's logarithm
SMALLEST = 3e-4
STEPS = 12


def likeliest_scales(
    values: Floats, fixed: Floats, parts: Floats, start: Floats, largest: Floats
) -> tuple[Floats, float]:
    """The scales s under which `values` are most probably normal with covariance fixed + Σ s² part.

    Also the logarithm of that probability, which is the evidence for the model.
    """
    flat, identity = parts.reshape(len(parts), -1), np.eye(len(values))

    def loss(logs: Floats) -> tuple[float, Floats]:
        squares, far = np.exp(2 * logs), logs / SPREAD
        factor = cho_factor(fixed + (squares @ flat).reshape(fixed.shape), check_finite=False)
        inverse = cho_solve(factor, identity, check_finite=False)
        pull = inverse @ values
        of_data = values @ pull / 2 + np.log(np.diag(factor[0])).sum()
        of_prior = (TAILS + 1) / 2 * np.log1p(far**2 / TAILS).sum()
        slopes = squares * (flat @ (inverse - np.outer(pull, pull)).ravel())
        return of_data + of_prior, slopes + (TAILS + 1) * far / (TAILS + far**2) / SPREAD

    bounds = [(np.log(SMALLEST), most) for most in np.log(largest)]
    options = {"maxiter": STEPS, "ftol": 1e-5}
    found = minimize(loss, np.log(start), jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return np.exp(found.x), -float(found.fun)
