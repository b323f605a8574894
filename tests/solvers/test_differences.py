"""Columns as differences from their neighbours."""

from collections import Counter

import numpy as np
import pytest

from exactgeo.solvers.cover import differences
from exactgeo.solvers.cover.columns import Columns


@pytest.mark.parametrize("seed", range(10))
def test_a_forest_spells_the_same_columns_in_fewer_rows(seed):
    rng = np.random.default_rng(seed)
    customers, sites = rng.random((300, 2)), np.pad(rng.random((200, 2)), ((0, 0), (0, 1)))
    cells = [np.flatnonzero(np.hypot(*(customers - site[:2]).T) < 0.3) for site in sites]
    cells = [np.append(cell, cell[cell % 7 == 0]) for cell in cells[:-1]] + [cells[-1][:0]]
    columns, may_be_parent = Columns.of(sites, cells), rng.random(200) < 0.6
    order = np.argsort(differences.z_order(sites))
    starts, members, parents = differences.forest(
        columns.starts, columns.members, sites, order, may_be_parent, len(customers)
    )
    spelt = []
    for c, parent in enumerate(parents):
        assert parent == -1 or (parent < c and may_be_parent[order[parent]])
        added, removed = (Counter(members[starts[k] : starts[k + 1]].tolist()) for k in (2 * c, 2 * c + 1))
        del added[len(customers)], removed[len(customers)]
        spelt.append((spelt[parent] if parent >= 0 else Counter()) + added - removed)
    assert spelt == [Counter(cells[column].tolist()) for column in order]
    assert not (starts % 4).any() and len(members) < len(columns.members) / 2
