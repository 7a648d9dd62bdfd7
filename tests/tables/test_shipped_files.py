import shutil
import subprocess
from pathlib import Path

import h5py
import pytest
import xarray

from aspin.core import store
from aspin_generator.families import FAMILIES

FOLDER = Path(store.SHIPPED.path)


@pytest.mark.parametrize("name", FAMILIES)
def test_a_shipped_file_is_a_full_build_that_passed_its_checks(name):
    attributes = store.read(name, FOLDER).attributes
    assert attributes["quality"] == "full" and attributes["peak_error_limit"] <= 1e-6
    assert {"mpmath_version", "numpy_version", "scipy_version"} <= set(attributes)
    for measure in (key.removesuffix("_limit") for key in attributes if key.endswith("_limit")):
        assert attributes[measure] <= attributes[f"{measure}_limit"] and "nu1=" in attributes[f"{measure}_at"]
    with h5py.File(FOLDER / f"{name}.h5") as file:
        assert all(file[key].fletcher32 for key in store.read(name, FOLDER).arrays)


@pytest.mark.slow
def test_the_shipped_files_pass_verification(generate):
    outcome = generate("verify --effort 0.05 --seed 2026")
    assert outcome.status == 0 and all(f"ok     {name}: peak_error" in outcome.out for name in FAMILIES)
    assert "ok     total: many_terms_tail_ratio_confirmed" in outcome.out


def test_xarray_reads_the_classical_grids():
    # The value is ours, from `aspin-generate value 6 8 0.75`, where two formulas must agree.
    with xarray.open_dataset(
        FOLDER / "behrens-fisher.h5", group="classical/sukhatme", engine="h5netcdf"
    ) as data:
        assert float(data.critical_value.sel(alpha=0.05, nu1=6, nu2=8, theta=60)) == pytest.approx(
            2.397830532596, abs=1e-12
        )
    with xarray.open_dataset(FOLDER / "green.h5", group="classical/green", engine="h5netcdf") as data:
        assert data.slope.dims == ("probability", "nu2", "nu1", "x")


@pytest.mark.skipif(not shutil.which("h5dump"), reason="needs h5dump")
def test_h5dump_reads_the_classical_grids():
    command = ["h5dump", "-d", "/classical/sukhatme/critical_value", "-s", "0,1,0,4", "-c", "1,1,1,1"]
    assert "2.39783" in subprocess.check_output([*command, FOLDER / "behrens-fisher.h5"], text=True)
