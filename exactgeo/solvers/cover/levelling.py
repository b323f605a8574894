"""A compiled repair of multipliers under which a few known cells are too heavy. It only proposes.

The heaviest cell counts in the bound once for every facility, but a customer's lower multiplier only once.
"""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.compiled import compiled

Ints = NDArray[np.int64]

_TRIES, _MOST = 3, 0.99  # for each cell, and the share of a multiplier that one try may take


@compiled
def level(
    starts: Ints,
    members: NDArray[np.uint32],
    heavy: Ints,
    excess: Ints,
    height: int,
    count: int,
    multipliers: Ints,
) -> None:
    """Lower the first `count` multipliers until the `heavy` cells, the worst first, weigh about `height`.

    Those customers give most who are in most of the `excess`, since they relieve many cells at once.
    """
    blame = np.zeros(len(multipliers))
    for i in range(len(heavy)):
        for j in members[starts[heavy[i]] : starts[heavy[i] + 1]]:
            blame[j] += excess[i] / excess[0] * (j < count)
    for column in heavy:
        cell = members[starts[column] : starts[column + 1]]
        for _ in range(_TRIES):
            over, shares, most = -height, 0.0, 0.0
            for j in cell:
                over, shares = over + multipliers[j], shares + blame[j] ** 2 * multipliers[j]
                most = max(most, blame[j] ** 2)
            if over <= 0 or shares <= 0:
                break
            for j in cell:
                multipliers[j] -= int(multipliers[j] * min(over / shares * blame[j] ** 2, _MOST))
            if over / shares * most <= _MOST:
                break
