import fcntl
import os
import shutil

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Before NumPy loads: the tests already run side by side.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Each of the many processes would parse the whole package anew.

import pytest

pytest.register_assert_rewrite("helpers")

from helpers import LONG, sweep, write_job  # noqa: E402

# The skips that CI allows, by test: words of the reason that the test gives, and where that is expected.
_ABSENT = "could not import"
EXPECTED_SKIPS = {
    "test_the_oldest_versions_that_are_tested_are_those_that_setup_cfg_allows": ("make test-floor", "anywhere"),
    "test_the_kernels_are_right_with_narrower_vectors": ("no AVX2", "anywhere"),
    "test_a_sweep_with_threads_gives_the_same_file": ("two cores", "anywhere"),
    # `make test-floor` installs no optional package, since those would bring a newer NumPy.
    "test_a_pandas_series_is_a_list": (_ABSENT, "floor"),
    "test_a_pandas_series_serves_as_a_list": (_ABSENT, "floor"),
    "test_xarray_opens_the_file_with_named_dimensions_times_and_units": (_ABSENT, "floor"),
    "test_xarray_shows_every_dataset_as_h5py_does_and_saves_a_selection": (_ABSENT, "floor"),
    # A container may lack the right to make them.
    "test_across_hosts_with_no_parallel_file_system_rank_0_writes_the_same_bits": ("network namespaces", "anywhere"),
    "test_a_lost_host_a_cut_link_and_a_lost_master_each_end_the_job_and_lose_nothing": (
        "network namespaces",
        "anywhere",
    ),
}


def _fail_if_unexpected(report, name):
    if os.environ.get("CI", "").lower() != "true" or not report.skipped or hasattr(report, "wasxfail"):
        return
    reason = report.longrepr[2]
    words, where = EXPECTED_SKIPS.get(name, ("", "nowhere"))
    here = ("anywhere", "floor") if "EXPECTED_WRITER" in os.environ else ("anywhere",)
    if words not in reason or where not in here:
        report.outcome = "failed"
        report.longrepr = f"{reason}\nCI allows only the skips in EXPECTED_SKIPS, in tests/conftest.py."


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    _fail_if_unexpected(report, item.originalname)
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    _fail_if_unexpected(report, collector.name)
    return report


def _finished(factory, name, **changes):
    """A sweep that is run once, for all of xdist's workers."""
    base = factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    folder.mkdir(exist_ok=True)
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "results.h5").exists():
            sweep(write_job(folder, **changes), folder / "results.h5")
    return folder / "results.h5"


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    """The tiny job's results, from one uninterrupted process. Only to be read."""
    return _finished(tmp_path_factory, "tiny")


@pytest.fixture(scope="session")
def long(tmp_path_factory):
    return _finished(tmp_path_factory, "long", **LONG | {"checkpoint_interval_s": None})


@pytest.fixture
def results(tmp_path):
    return tmp_path / "results.h5"


@pytest.fixture
def tiny_copy(tiny, results):
    return shutil.copy(tiny, results)
