"""Real builds, stopped in the ways that real builds are. Green's quick table stands for them all."""

import errno
import os
import re
import runpy
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import psutil
import pytest
from numpy.testing import assert_allclose

import aspin
from aspin.core import store
from aspin_generator.building import files, tasks
from aspin_generator.building.executors import open_executor
from aspin_generator.errors import BuildError
from aspin_generator.families import behrens_fisher, green, variance_limits
from aspin_generator.families.grid import SeriesGrid
from aspin_generator.settings import Settings

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")]
GREEN = "build green --quick --out"


@contextmanager
def process(*arguments, **options):
    words = [word for a in arguments for word in (a.split() if isinstance(a, str) else [str(a)])]
    child = subprocess.Popen([sys.executable, "-m", *words], start_new_session=True, text=True, **options)
    try:
        yield child
    finally:
        with suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
        child.wait()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def saved(folder):
    return len(list(folder.glob(f"{files.WORK_FOLDER}/green/*")))


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    with process("aspin_generator", GREEN, folder) as build:
        assert build.wait() == 0
    return (folder / "green.h5").read_bytes()


@pytest.fixture
def without_shipped_files(tmp_path_factory):
    """Runs a module in a process whose package of tables holds no table, and gives its status and output."""
    root = tmp_path_factory.mktemp("bare")
    (root / "aspin_tables").mkdir()
    (root / "aspin_tables" / "__init__.py").touch()
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(root), *sys.path])}

    def run(*arguments):
        with process(*arguments, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as child:
            said = child.communicate()[0]
        return child.returncode, said

    return run


@pytest.mark.filterwarnings("ignore::aspin.AccuracyWarning")
def test_a_quick_set_is_built_from_nothing_verified_and_queried(
    without_shipped_files, generate, tmp_path, monkeypatch
):
    rng = np.random.default_rng(0)
    design = *rng.uniform(1, 40, (2, 300)), rng.random(300), 10 ** rng.uniform(-3, -0.3, 300)

    def answers():
        tabulated = [aspin.critical_value(*design, method=name) for name in ("behrens-fisher", "welch-aspin")]
        return [*tabulated, aspin.component_limit(40, 1, *design[:2], design[3])]

    shipped = answers()
    status, said = without_shipped_files("aspin query 6 8 0.75 --method behrens-fisher")
    assert status == 2 and "reinstall aspin" in said
    status, said = without_shipped_files("aspin_generator build --quick --out", tmp_path)
    assert status == 0, said
    assert not (tmp_path / files.WORK_FOLDER).exists()
    for name in ("difference", "total"):
        shutil.copy(store.file_path(name, Path(store.SHIPPED.path)), tmp_path)
    status, said = without_shipped_files("aspin_generator verify --effort 0.01 --seed 5", tmp_path)
    assert status == 0 and all(f"ok     {name}: peak_error" in said for name in store.NAMES), said
    assert generate("compare", tmp_path).status == 0
    monkeypatch.setenv("ASPIN_TABLES", str(tmp_path))
    for found, expected, promised in zip(answers(), shipped, (5e-4, 1e-12, 5e-4), strict=True):
        assert_allclose(found, expected, rtol=promised)
    assert aspin.actual_size(2, 20, np.linspace(0, 1, 40), method="calibrated").max() <= 0.0505
    assert 1e-6 < store.read("behrens-fisher", tmp_path).attribute("peak_error") < 5e-4


@pytest.mark.parametrize(
    "family", [variance_limits.DIFFERENCE, variance_limits.TOTAL], ids=lambda family: family.name
)
def test_a_table_of_limits_holds_its_tail_at_its_nodes(family, monkeypatch):
    monkeypatch.setattr(store.Folder, "__getitem__", lambda _, name: pytest.fail(f"the build read {name}.h5"))
    with ThreadPoolExecutor(1) as executor:
        counts = dict.fromkeys(family.counts, (1, 1, 1))
        table = replace(family, counts=counts).build(Settings(), tasks.Runner(executor, "t"))
    # The one node is at r = 4 and 16, and at the middle deviate.
    for design in product([(4, 16), (16, 4)], [1.985, -1.985]):
        assert 0.999 < family.tails(table, *design[0], design[1])[1].max() < 1.005


# Two designs with a small r₂ and a far greater r₁, where the boundary of the misses ripples.
@pytest.mark.parametrize(("r1", "r2", "z", "log"), [(16244, 4.4, 1.62, -2.7), (120, 3.2, 0.68, -3.9)])
def test_both_routes_agree_on_a_rippled_boundary(r1, r2, z, log):
    family, table = variance_limits.DIFFERENCE, store.SHIPPED["difference"]
    logs, tails = family.tails(table, r1, r2, z)
    true = variance_limits._true_tail(r1, r2, z, log, family, table)
    assert tails[np.isclose(logs, log)] == pytest.approx([float(true)], abs=3e-4)


def test_the_worst_known_tail_of_a_component_is_as_the_manual_says():
    # Sampled audits miss this narrow peak. It was found by 30 climbs from the worst of 5,000 designs.
    worst = 1.09164, 2.69021, 2.19743, 3.30279
    true = variance_limits._true_tail(*worst, variance_limits.DIFFERENCE, store.SHIPPED["difference"])
    assert float(true) == pytest.approx(1.01003, abs=5e-5)


def test_users_can_add_to_the_classical_grids(generate, cli, tmp_path):
    assert generate("build welch-aspin --quick --nu 9.5 --alpha 0.2 --out", tmp_path).status == 0
    command = "table aspin --nu1 9.5 --alpha 0.2 --digits 20"
    assert "known to only 9 decimals" in cli(command).out
    assert "known to only 14 decimals" in cli(command, "--tables", tmp_path).out


@pytest.mark.parametrize(
    ("name", "dataset", "factor"),
    [
        ("behrens-fisher", "dense/log_ratio/left", 1.0001),
        ("behrens-fisher", "classical/sukhatme/critical_value", 1 + 1e-12),
        ("welch-aspin", "series/two_samples", 1 + 1e-7),
        ("green", "dense/scaled_log_f/left", 1.00001),
        ("calibrated", "dense/log_ratio/left", 1.05),
        ("calibrated", "dense/far_log_ratio/left", 1.1),
        ("difference", "dense/lower_r1_fewer/left", 1.1),
        ("total", "dense/lower_r1_fewer/left", 0.9),
    ],
)
def test_verify_catches_a_wrong_table(generate, tables, name, dataset, factor):
    for other in tables.iterdir():
        if other.stem != name:
            other.unlink()
    with h5py.File(tables / f"{name}.h5", "r+") as file:
        file[dataset][...] *= factor
    outcome = generate("verify --effort 0.02 --seed 1 --jobs 1", tables)
    assert outcome.status == 1 and re.search(f"FAILED {name}: .* at .*nu1=", outcome.out)


def test_this_module_loads_where_there_is_no_sigkill(monkeypatch):
    monkeypatch.delattr(signal, "SIGKILL")
    assert "test_a_stopped_build_harms_nothing_and_resumes" in runpy.run_path(__file__)


@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
def test_a_stopped_build_harms_nothing_and_resumes(generate, tables, reference, stop):
    def heed_interrupts():
        # A suite that was started in the background ignores SIGINT, and the build would inherit that.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    old = (tables / "green.h5").read_bytes()
    with process(
        "aspin_generator", GREEN, tables, "--jobs 1", stderr=subprocess.PIPE, preexec_fn=heed_interrupts
    ) as build:
        wait_until(lambda: saved(tables) > 50)
        workers = psutil.Process(build.pid).children()
        build.send_signal(signal.Signals[stop])
        assert "Traceback" not in build.communicate(timeout=60)[1] and build.returncode != 0
        wait_until(lambda: not any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers))
    assert (tables / "green.h5").read_bytes() == old

    cut_short = next(tables.glob(f"{files.WORK_FOLDER}/green/*"))
    cut_short.write_bytes(cut_short.read_bytes()[:100])
    outcome = generate(GREEN, tables)
    assert int(re.search(r"\((\d+) resumed\)", outcome.err)[1]) >= 49
    assert (tables / "green.kept.h5").read_bytes() == old
    assert (tables / "green.h5").read_bytes() == reference


def test_work_is_reused_only_when_nothing_has_changed(tmp_path, monkeypatch):
    calls = []

    def square(x, digits):
        calls.append(x)
        return x * x

    def run(digits):
        calls.clear()
        with ThreadPoolExecutor(1) as executor:
            assert tasks.Runner(executor, "t", tmp_path / "work").map(
                "t", square, [[2], [3]], digits
            ).tolist() == [4, 9]
        return len(calls)

    assert [run(20), run(20), run(30)] == [2, 0, 2]
    monkeypatch.setattr(tasks, "algorithm_version", lambda: "another")
    assert run(20) == 2


def test_a_dead_worker_or_a_bad_value_fails_the_build():
    with open_executor(1, None) as executor:
        with pytest.raises(ArithmeticError, match="not finite"):
            tasks.Runner(executor, "t").map("t", float, [["nan"]])
        with pytest.raises(BuildError, match="failed: ValueError"):
            tasks.Runner(executor, "t").map("t", float, [["x"]])
        with pytest.raises(BuildError, match="a worker died"):
            tasks.Runner(executor, "t").map("t", os._exit, [[1]])


def test_a_second_build_into_one_folder_is_refused(generate, tmp_path):
    with (
        files.exclusive(tmp_path),
        process("aspin_generator", GREEN, tmp_path, stderr=subprocess.PIPE) as second,
    ):
        assert "another build is writing" in second.communicate(timeout=60)[1]
    assert not list(tmp_path.glob("*.h5"))


def test_an_unwritable_folder_is_reported_before_any_work(generate, save):
    assert "cannot write in" in generate(GREEN, save("a file, not a folder") / "tables").refusal


def test_running_out_of_room_leaves_the_old_table(tables):
    import resource

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    old = (tables / "green.h5").read_bytes()
    with process(
        "aspin_generator", GREEN, tables, stderr=subprocess.PIPE, preexec_fn=limit_file_size
    ) as build:
        assert "cannot write in" in build.communicate(timeout=120)[1].splitlines()[-1]
    assert (build.returncode, (tables / "green.h5").read_bytes()) == (2, old)


@pytest.mark.parametrize(
    ("family", "grid"),
    [(behrens_fisher, SeriesGrid(3, 2, 2, 3, 4.9, 0)), (green, [np.array([0.01, 0.3, 1])] * 3)],
)
def test_both_engines_fill_the_same_grid(family, grid):
    with ThreadPoolExecutor(1) as executor:
        run = tasks.Runner(executor, "t")
        fast, exact = (family.dense(grid, Settings(engine=e, digits=12), run) for e in ("float64", "mpmath"))
    assert_allclose(fast, exact, atol=1e-10)
    assert not np.array_equal(fast, exact)


def test_a_cluster_that_loses_a_worker_builds_the_same_table(tmp_path, reference):
    from distributed import Client

    remote = tmp_path / "tables"
    contact = tmp_path / "scheduler.json"
    loopback = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0 --scheduler-file"
    worker = "distributed.cli.dask_worker --no-nanny --nthreads 2", loopback, contact
    with (
        process("distributed.cli.dask_scheduler --port 0", loopback, contact, cwd=tmp_path),
        process(*worker, cwd=tmp_path) as doomed,
        process(*worker, cwd=tmp_path),
        Client(scheduler_file=contact, timeout=90) as client,
    ):
        client.wait_for_workers(2, timeout=90)
        with process("aspin_generator", GREEN, remote, "--scheduler", client.scheduler.address) as build:
            wait_until(lambda: saved(remote) > 20)
            doomed.kill()
            assert not (remote / "green.h5").exists()
            assert build.wait(timeout=240) == 0
    assert (remote / "green.h5").read_bytes() == reference


@pytest.mark.parametrize("loss", ["scheduler", "workers"])
def test_a_cluster_that_gives_up_says_to_resume(tmp_path, loss):
    from distributed import Client

    contact = tmp_path / "scheduler.json"
    loopback = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0 --scheduler-file"
    # With no failure allowed, the first lost worker does what the fourth does by default.
    strict = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}
    with (
        process(
            "distributed.cli.dask_scheduler --port 0", loopback, contact, cwd=tmp_path, env=strict
        ) as scheduler,
        process(
            "distributed.cli.dask_worker --no-nanny --nthreads 1", loopback, contact, cwd=tmp_path
        ) as worker,
    ):
        with Client(scheduler_file=contact, timeout=90) as client:
            client.wait_for_workers(1, timeout=90)
            address = client.scheduler.address
        with process(
            "aspin_generator", GREEN, tmp_path, "--scheduler", address, stderr=subprocess.PIPE
        ) as build:
            wait_until(lambda: saved(tmp_path) > 20)
            (scheduler if loss == "scheduler" else worker).kill()
            said = build.communicate(timeout=120)[1]
    (line,) = [line for line in re.split(r"[\r\n]+", said) if line.strip() and not line.startswith("green: ")]
    assert build.returncode == 2 and line.endswith("again to resume")


@pytest.mark.parametrize("code", ["ENOLCK", "EOPNOTSUPP", "ENOSYS"])
def test_a_file_system_without_locks(tmp_path, monkeypatch, code):
    def flock(*_):
        raise OSError(getattr(errno, code), code)

    monkeypatch.setattr("fcntl.flock", flock)
    claim = tmp_path / f"{files.WORK_FOLDER}.claim"
    with (
        files.exclusive(tmp_path),
        pytest.raises(BuildError, match=f"has died, delete {re.escape(str(claim))}"),
        files.exclusive(tmp_path),
    ):
        pass
    assert not claim.exists()
    with files.exclusive(tmp_path) as work:
        assert claim.exists() and work.is_dir()


def test_the_folder_is_flushed_after_the_rename(tmp_path, monkeypatch):
    target, flushed = tmp_path / "green.h5", []
    monkeypatch.setattr(os, "fsync", lambda file: flushed.append((os.fstat(file).st_ino, target.exists())))
    files.replace(target, b"a table", tmp_path)
    assert flushed == [(target.stat().st_ino, False), (tmp_path.stat().st_ino, True)]


def test_a_file_gets_a_line_for_each_stage_and_a_terminal_gets_a_bar(capsys, monkeypatch):
    with ThreadPoolExecutor(1) as executor:
        tasks.Runner(executor, "green").map("stage", float, [[1], [2]])
        assert capsys.readouterr().err == "green: stage: 2 tasks\n"
        monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
        tasks.Runner(executor, "green").map("stage", float, [[1], [2]])
        assert "100%|" in capsys.readouterr().err


class Counted(str):
    """A string that counts the times that it is pickled, and so sent."""

    sent = 0

    def __reduce__(self):
        Counted.sent += 1
        return str, (str(self),)


def test_a_table_goes_to_a_cluster_once_however_many_tasks_read_it():
    from distributed import LocalCluster

    table = store.Table("green", {"mark": Counted("1.5")})
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "processes": False}
    with (
        LocalCluster(n_workers=1, **local) as cluster,
        open_executor(None, cluster.scheduler_address) as executor,
    ):
        run, counts = tasks.Runner(executor, "t"), []
        for count in (1, 20):
            found = run.map("t", lambda x, table: x * float(table.attribute("mark")), [[2]] * count, table)
            assert found.tolist() == [3] * count
            counts.append(Counted.sent)
    assert counts[1] == counts[0] > 0


def test_windows_gets_no_more_workers_than_it_can_wait_on(monkeypatch):
    monkeypatch.setattr("aspin_generator.building.executors.sys", SimpleNamespace(platform="win32"))
    with open_executor(128, None) as executor:
        assert executor._max_workers == 61
