"""Areas that repeat others, or contain them, though no label says so."""

import numpy as np
import pandas as pd
from scipy import sparse

from grouped_mortality.reading.mortality.grid import Grid
from grouped_mortality.reading.mortality.plausibility import contrasts
from grouped_mortality.reading.mortality.quality import Findings

MOST_LABELS = 2000
SPARE_CELLS = 20
"""An exact sum is no coincidence if there are this many more cells than labels."""
SAME = 0.005
"""The share by which an area may differ from the sum of its parts, over all cells."""


def without_repeated_areas(grid: Grid, single_ages: bool, findings: Findings) -> Grid:
    """Set aside each label that is a copy of another or the sum of some others, and warn of one that holds another."""
    for group in grid.keys.columns.drop("sex", errors="ignore"):
        codes, labels = pd.factorize(grid.keys[group])
        if not 1 < len(labels) <= MOST_LABELS:
            continue
        adding = sparse.csr_array((np.ones(len(codes)), (codes, np.arange(len(codes)))))
        deaths, exposure = (adding @ counts.reshape(len(codes), -1) for counts in (grid.deaths, grid.exposure))
        cells = grid.known.all(axis=0).ravel() & deaths.any(axis=0)
        sums = _sums_of_smaller(deaths[:, cells], exposure[:, cells])
        spare = np.isin(codes, list(sums))
        named = [
            f"{labels[whole]} = {' + '.join(labels[parts[:4]])}{' + ...' * (len(parts) > 4)}"
            for whole, parts in sums.items()
        ]
        findings.add(
            "repeated_areas", spare.sum(), len(spare), f"set aside, as they repeat others: {'; '.join(named[:5])}"
        )
        kept = np.delete(np.arange(len(labels)), list(sums))
        if single_ages and (
            pair := _one_within_another(*(own[kept].reshape(-1, *grid.deaths.shape[1:]) for own in (deaths, exposure)))
        ):
            part, whole = labels[kept[list(pair)]]
            detail = (
                f"where {whole} seems to include {part}, whose deaths then count twice; remove the larger if it does"
            )
            findings.add("overlapping_areas", (grid.keys[group] == whole).sum(), len(spare), detail)
        grid = grid.of_series(np.flatnonzero(~spare)) if sums else grid
    return grid


def _sums_of_smaller(deaths: np.ndarray, exposure: np.ndarray) -> dict[int, np.ndarray]:
    """From (label, cell) counts. A label's deaths that smaller ones explain, chance and all, are made of theirs."""
    count, cells = deaths.shape
    if cells < count + SPARE_CELLS:
        return {}
    order = np.argsort(deaths.sum(axis=1), kind="stable")
    unexplained = np.diag(np.linalg.qr(deaths[order].T, "r")) ** 2
    is_sum = unexplained < 0.02 * deaths[order].sum(axis=1) * (1 - np.arange(count) / cells)
    wholes, others = order[is_sum], order[~is_sum]
    if not len(wholes) or not len(others):
        return {}
    chosen = np.linalg.lstsq(deaths[others].T, deaths[wholes].T)[0].T > 0.5
    fits = [
        np.abs(chosen @ own[others] - own[wholes]).sum(axis=1) <= SAME * own[wholes].sum(axis=1)
        for own in (deaths, exposure)
    ]
    return {
        int(whole): others[parts] for whole, parts, fit in zip(wholes, chosen, fits[0] & fits[1], strict=True) if fit
    }


def _one_within_another(deaths: np.ndarray, exposure: np.ndarray) -> tuple[int, int] | None:
    """Two labels whose deaths share their chance variation. That shows only where chance is all that varies."""
    noise, variance = (own.reshape(len(own), -1) for own in contrasts(deaths, exposure))
    seen = np.isfinite(noise) & (variance < 1)
    scores = np.where(seen, noise / np.sqrt(np.where(seen, variance, 1)), 0)
    squares = (scores**2).sum(axis=1)
    usable = np.flatnonzero(
        (seen.sum(axis=1) >= 80) & (squares > 0.5 * seen.sum(axis=1)) & (squares < 1.5 * seen.sum(axis=1))
    )
    if len(usable) < 2:
        return None
    scores = scores[usable] / np.sqrt(squares[usable, None])
    correlation = np.triu(scores @ scores.T, 1)
    pair = sorted(
        usable[list(np.unravel_index(correlation.argmax(), correlation.shape))], key=lambda own: deaths[own].sum()
    )
    beyond_chance = correlation.max() > max(0.35, 6 / np.sqrt(seen[pair].sum(axis=1).min()))
    return (pair[0], pair[1]) if beyond_chance and (deaths[pair[0]] <= deaths[pair[1]]).all() else None
