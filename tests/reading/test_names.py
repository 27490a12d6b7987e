import numpy as np
import polars as pl
import pytest

from allotment.model.names import BLANK
from allotment.reading.names import merged_spellings


@pytest.mark.parametrize("seed", range(40))
def test_names_are_numbered_as_they_first_appear(seed, monkeypatch):
    monkeypatch.setattr("allotment.reading.names.SAMPLE", 30)
    rng = np.random.default_rng(seed)
    drawn = np.repeat(rng.zipf(rng.choice([1.2, 3]), rng.integers(200)), rng.choice([1, 1, 5]))
    names = [None if number == 2 else f"n{number}" + " " * (seed % 2 and rng.integers(2)) for number in drawn]
    bare = list(dict.fromkeys(name.strip() for name in names if name))
    rows, ids, _ = merged_spellings(pl.Series(names, dtype=pl.String), "here")
    assert [name.strip() for name in ids] == bare
    assert rows.tolist() == [bare.index(name.strip()) if name else BLANK for name in names]
