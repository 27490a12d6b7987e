"""Earth mover's search, beside a scan with POT."""

import numpy as np

import allotment as al
from allotment.reading.histograms import grid_ground
from benchmarks.harness import Outcome, peak_megabytes, require, row, timed
from benchmarks.instances import seeded

QUERIES = 20


def patches(count, side=16):
    """From the two photographs that come with scikit-learn, in grey."""
    from sklearn.datasets import load_sample_images

    rng, photographs = seeded(), np.mean(load_sample_images().images, axis=3) + 1
    corners = rng.integers(0, np.subtract(photographs.shape, [0, side, side]), (count, 3))
    return np.array([photographs[which, y : y + side, x : x + side].ravel() for which, y, x in corners])


def beside_scan(histograms, queries, shape, sample):
    """Seconds for a query, on average. The scan is timed for two queries, on a sample of the rows."""
    import ot

    ground = grid_ground(shape, histograms.shape[1])
    histograms, queries = (rows / rows.sum(axis=1, keepdims=True) for rows in (histograms, queries))
    built = timed(lambda: al.EmdIndex(histograms, ground), 2, 100)
    ours, megabytes = timed(lambda: [built.answer.search(query, 10) for query in queries], 3), peak_megabytes()
    scan = timed(lambda: [[ot.emd2(query, other, ground) for other in histograms[:sample]] for query in queries[:2]], 2)
    for query, (rows, distances), scanned in zip(queries, ours.answer, scan.answer, strict=False):
        require(
            np.allclose(distances, [ot.emd2(query, histograms[found], ground) for found in rows]),
            "the distances differ",
        )
        require(set(np.flatnonzero(np.less(scanned, distances[-1] - 1e-9))) <= set(rows), "a nearer row was missed")
    remark = f"the index took {built.seconds:.2g} s to build"
    return Outcome(ours.seconds / len(queries), scan.seconds / 2 * len(histograms) / sample, megabytes, remark=remark)


@row("emd, 10 nearest of 1,777 digits, for 20 others", "a scan with POT", faster=(15, 100))
def _():
    from sklearn.datasets import load_digits

    digits = seeded().permutation(load_digits().data)
    return beside_scan(digits[QUERIES:], digits[:QUERIES], "8x8", len(digits) - QUERIES)


@row("emd, 10 nearest of 20,000 16 x 16 patches", "a scan with POT, from 200 rows", faster=(50, 500))
def _():
    found = patches(20_000 + QUERIES)
    return beside_scan(found[QUERIES:], found[:QUERIES], "16x16", 200)
