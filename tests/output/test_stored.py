"""Runs that were stored in each released format must open, and carry on. The archives are never made again."""

import tarfile
from pathlib import Path

import numpy as np
import pytest

import tidenest as tn
from tidenest.studies.inputs import run

ARCHIVES = sorted((Path(__file__).parent / "stored").glob("*.tar.xz"))
# Each folder's input, its duration as stored and as lengthened, and its grids.
RUNS = {
    "grid": ("case.toml", "duration = 960", "duration = 1440", ["root", "inner"]),
    "deck": ("fort.15", "0.625 ! RNDAY", "0.75 ! RNDAY", ["mesh"]),
}


def test_there_is_an_archive():
    assert ARCHIVES


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda path: path.name)
@pytest.mark.parametrize("kind", RUNS)
def test_a_stored_run_opens_and_can_be_lengthened(archive, kind, tmp_path):
    with tarfile.open(archive) as file:
        file.extractall(tmp_path, filter="data")
    name, short, long, grids = RUNS[kind]
    case, out = tmp_path / kind / name, tmp_path / kind / "out"
    with tn.open(out) as stored:
        assert stored.status == "complete"
        before = {grid: stored[grid].level.values for grid in grids}

    case.write_text(case.read_text().replace(short, long))
    resumed = run(case, out, None, False, resume=True, progress=False)
    fresh = run(case, tmp_path / "fresh", None, False, progress=False)
    for grid, levels in before.items():
        assert len(resumed[grid].level) > len(levels)
        np.testing.assert_array_equal(resumed[grid].level[: len(levels)], levels)
        # Another processor or release rounds differently, so the bits are not expected.
        for variable in {"level", "u", "v", "dye"}.intersection(fresh[grid]):
            np.testing.assert_allclose(resumed[grid][variable], fresh[grid][variable], rtol=1e-3, atol=1e-4)
