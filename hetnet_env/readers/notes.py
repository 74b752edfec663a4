"""What was inferred while reading, and what became of every row."""

from collections import Counter

import pandas as pd


class Notes(list[str]):
    """A sentence for each inference, and a count of the rows left out for each reason."""

    def __init__(self) -> None:
        self._left_out = Counter[str]()

    def leave_out(self, count: int, why: str) -> None:
        """Count rows that add nothing to the series."""
        self._left_out += {why: int(count)}

    def keep(self, cells: pd.DataFrame, lines: pd.Index, why_not: str) -> pd.DataFrame:
        """Return the rows on these lines, and count the others."""
        others = cells.index.difference(lines)
        if len(others):
            self.leave_out(len(cells) - len(lines), f"{why_not} (from line {others[0]})")
        return cells.loc[lines]

    def account_for(self, rows: int) -> str:
        """Say how many of a table's rows were used, and why the others weren't."""
        reasons = ", ".join(f"{count} {why}" for why, count in self._left_out.items())
        used = f"{rows - self._left_out.total()} of {rows} rows were used"
        return f"{used}, leaving out {reasons}" if reasons else used
