"""How sure a saving is, given the episodes and the training runs that it was measured on."""

import numpy as np

from hetnet_env.support.arrays import Array, Floats

_QUANTILE = 0.975  # of a two-sided 95% interval


def paired_saving(own: Floats, reference: Floats, groups: Array) -> dict[str, float | None]:
    """Return the saving as a fraction of the reference, with its 95% interval.

    `own` has a figure for each episode, or a row of them for each training run. The interval is
    Student's, on the residuals of the ratio summed within each group. One group gives none.

    It takes the runs to be roughly normal. A few runs often miss a rare failure altogether: when
    one run in five fails, the interval covers the true mean only 49 to 72% of the time.
    """
    scale = abs(reference.sum())
    if scale == 0:
        return {"mean": None, "low": None, "high": None}
    saved = reference - np.atleast_2d(own)
    saving = float(saved.sum(axis=1).mean() / scale)
    expected = saving * reference * np.sign(reference.sum())
    residuals = np.array([np.bincount(groups, run - expected) for run in saved])
    if residuals.shape[1] < 2:
        return {"mean": saving, "low": None, "high": None}
    margin = _margin_of_mean(residuals) * residuals.shape[1] / float(scale)
    return {"mean": saving, "low": saving - margin, "high": saving + margin}


def _margin_of_mean(table: Floats) -> float:
    """Return half the interval for the mean of a (runs, episodes) table, both drawn at random.

    The runs' part and the episodes' part each take their own Student quantile. One quantile for
    their sum, at Satterthwaite's degrees of freedom, covers too rarely with two or three runs.
    """
    from scipy.special import stdtrit

    runs, episodes = table.shape
    by_run, by_episode = table.mean(axis=1), table.mean(axis=0)
    from_episodes, runs_margin = by_episode.var(ddof=1) / episodes, 0.0
    if runs > 1:
        # What is peculiar to one run in one episode is in both parts, and counts once.
        peculiar = table - by_run[:, None] - by_episode + table.mean()
        in_both = (peculiar**2).sum() / ((runs - 1) * (episodes - 1)) / table.size
        from_episodes = max(from_episodes - in_both, 0.0)
        runs_margin = stdtrit(runs - 1, _QUANTILE) * np.sqrt(by_run.var(ddof=1) / runs)
    return float(np.hypot(runs_margin, stdtrit(episodes - 1, _QUANTILE) * np.sqrt(from_episodes)))
