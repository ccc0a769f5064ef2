"""The normal equations of a joint fit. Regions touch only through the shared coordinates, so the matrix is an arrow:

    | S    C₁   C₂ |
    | C₁ᵀ  D₁      |
    | C₂ᵀ       D₂ |

Each region is eliminated by itself, which leaves S − Σ C D⁻¹ Cᵀ. The work grows with the regions, not their cube.
"""

from collections.abc import Sequence

import numpy as np

from epinomics.aggregate.arrays import Bools, Floats


class Curvature:
    """JᵀJ of the data plus `firmness` times the prior's precision. A shared coordinate that is not `free` stays put."""

    def __init__(self, data: Sequence[Floats], prior: tuple[Floats, Floats], free: Bools, firmness: float = 1) -> None:
        """`data` has each region's JᵀJ, and `prior` the precisions of the shared and of a region's own coordinates."""
        size, blocks = len(free), np.array(data)
        self._free = free
        self._own_inverse = np.linalg.inv(blocks[:, size:, size:] + firmness * prior[1])
        coupling = blocks[:, :size, size:] * free[:, None]
        self._following = coupling @ self._own_inverse
        shared = (blocks[:, :size, :size].sum(axis=0) + firmness * prior[0]) * np.outer(free, free) + np.diag(~free)
        eliminated = shared - (self._following @ coupling.swapaxes(1, 2)).sum(axis=0)
        self._shared_inverse: Floats = np.linalg.inv(eliminated) * np.outer(free, free)

    def solve(self, gradients: Floats) -> Floats:
        """The matrix's inverse times each row. A row has the shared coordinates, and then each region's."""
        count, size = len(gradients), len(self._free)
        own = gradients[:, size:].reshape(count, *self._own_inverse.shape[:2]).swapaxes(0, 1)
        shared = (gradients[:, :size] - (own @ self._following.swapaxes(1, 2)).sum(axis=0)) @ self._shared_inverse
        own = own @ self._own_inverse - shared @ self._following
        return np.hstack([shared, own.swapaxes(0, 1).reshape(count, -1)])

    def covariance(self, region: int) -> Floats:
        """The inverse's block for the shared coordinates and one region's."""
        following = self._following[region]
        across = -self._shared_inverse @ following
        own = self._own_inverse[region] - following.T @ across
        return np.block([[self._shared_inverse, across], [across.T, own]])
