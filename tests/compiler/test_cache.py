"""The cache of compiled code, on file systems that fail it. A trivial function stands in for the stepper."""

import fcntl
import re
import shutil
import subprocess
import sys

import pytest
from helpers import ENVIRONMENT, PATIENCE_S, ROOT, assert_same, planting, sweep, write_job

from hpcvortex import sources
from hpcvortex.compiler import jit, numba_private

PROGRAM = """
import sys, numpy
from hpcvortex.compiler import jit
exec(sys.argv[1])
@jit.compiled
def twice(x):
    return x + x
for value in (1.5, numpy.int32(2), 1j):
    assert twice(value) == 2 * value
print(sum(twice.stats.cache_misses.values()))
"""
OVER_QUOTA = """
import pathlib
plain = pathlib.Path.write_bytes
def write_bytes(path, data):
    plain(path, data[:9] if "home" in path.parts else data)
    if "home" in path.parts:
        raise OSError(122, "Disk quota exceeded")
pathlib.Path.write_bytes = write_bytes"""


@pytest.fixture
def start(tmp_path):
    """Starts a process, which prints how many of its three signatures it had to compile."""
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "tmp").mkdir()
    places = {"XDG_CACHE_HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "tmp"), "NUMBA_CACHE_DIR": ""}
    return lambda fault="", **more: subprocess.Popen(
        [sys.executable, tmp_path / "program.py", planting(fault)],
        env=ENVIRONMENT | places | more,
        stdout=subprocess.PIPE,
    )


def compilations(process):
    output = process.communicate(timeout=PATIENCE_S)[0]
    assert process.returncode == 0
    return int(output)


def test_only_a_run_that_compiles_says_so_and_only_once(start):
    saying = "from hpcvortex.compiler import notice; notice.on_first_compiling(lambda: print('Compiling'))"
    assert [start(saying).communicate(timeout=PATIENCE_S)[0].split() for _ in range(2)] == [
        [b"Compiling", b"3"],
        [b"0"],
    ]


def test_a_home_over_its_quota_only_moves_the_cache(start, tmp_path):
    assert [compilations(start(OVER_QUOTA)) for _ in range(2)] == [3, 0]
    assert {path.suffix for path in tmp_path.glob("home/*/*/*")} == {".lock"}


@pytest.mark.slow
def test_a_home_that_cannot_be_written_only_moves_the_cache(start, tmp_path):
    (tmp_path / "home").touch()
    assert [compilations(start()) for _ in range(2)] == [3, 0]


@pytest.mark.slow
def test_with_every_disk_full_the_code_is_compiled_and_not_kept(start):
    assert compilations(start("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9, 9))")) == 3


@pytest.mark.slow
def test_damaged_code_is_compiled_again_even_if_a_dead_node_holds_the_lock(start, tmp_path):
    assert compilations(start()) == 3
    damaged, missing, _ = tmp_path.glob("home/*/*/*.nbc")
    damaged.write_bytes(damaged.read_bytes()[:-100] + bytes(100))
    missing.unlink()
    with open(f"{missing}.lock") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert compilations(start("jit._LONGEST_WAIT_S = 0.3")) == 2


@pytest.mark.slow
def test_writers_whose_locks_do_not_reach_each_other_leave_a_sound_cache(start):
    for process in [start("import fcntl; fcntl.flock = lambda *_: None") for _ in range(3)]:
        compilations(process)
    assert compilations(start()) == 0


NESTED = """
import sys, numba
from hpcvortex.compiler import jit
exec(sys.argv[1])
@jit.shared
def leaf(x):
    return 3 * x
@jit.inner
def between(x):
    return leaf(x) + 1
@numba.njit
def foreign(x):
    return 2 * between(x)
@jit.shared
def branch(x):
    return foreign(x)
@jit.compiled
def first(x):
    return branch(x)
@jit.compiled
def second(x):
    return branch(x) + leaf(x)
assert (first(5), second(5)) == (32, 47)
print(sum(sum(function.stats.cache_misses.values()) for function in (leaf, branch, first, second)))
"""


@pytest.mark.medium
@pytest.mark.parametrize("fault", ["", "jit.libraries.APART = jit.libraries.INLINED = {}"], ids=["ours", "Numba's"])
def test_a_cached_function_needs_none_of_its_callees_entries_and_a_new_one_reuses_them(start, tmp_path, fault):
    def lose(*names):
        for name in names:
            (path,) = tmp_path.glob(f"home/*/*/*.{name}-*.nbc")
            path.unlink()

    (tmp_path / "program.py").write_text(NESTED)
    assert compilations(start(fault)) == 4
    lose("second")
    assert compilations(start(fault)) == 1
    lose("leaf", "branch")
    assert compilations(start(fault)) == 0
    lose("second")
    assert compilations(start(fault)) == 3


def test_every_source_that_can_be_compiled_names_the_cache(tmp_path, monkeypatch):
    package = shutil.copytree(ROOT / "hpcvortex", tmp_path / "hpcvortex", ignore=shutil.ignore_patterns("*.pyc"))
    monkeypatch.setattr(sources, "PACKAGE", package)
    names = [jit._cache_name.__wrapped__()]
    for path in package.glob("*/**/*.py"):
        if re.search(r"^\s*(from|import) .*\b(jit|numba)\b", path.read_text(), re.MULTILINE):
            path.write_text(path.read_text() + "\n")
            names.append(jit._cache_name.__wrapped__())
    assert len(set(names)) == len(names) > 5


@pytest.mark.parametrize(
    "before_the_edit",
    ["from hpcvortex.field import answer", pytest.param("from hpcvortex.field import number", marks=pytest.mark.slow)],
)
def test_sources_that_change_under_an_open_session_leave_no_old_code_in_the_cache(tmp_path, before_the_edit):
    field = shutil.copytree(ROOT / "hpcvortex", tmp_path / "hpcvortex") / "field"
    (field / "number.py").write_text("NUMBER = 1")
    (field / "answer.py").write_text(
        "from hpcvortex.compiler import jit\nfrom hpcvortex.field.number import NUMBER\n"
        "answer = jit.compiled(lambda: NUMBER)"
    )

    def answer(first):
        program = f"{first}; from hpcvortex.field.answer import answer; print(answer())"
        places = {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path)}
        return int(subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=ENVIRONMENT | places))

    assert answer(f"{before_the_edit}; print('NUMBER = 22', file=open('{field}/number.py', 'w'), flush=True)") == 1
    assert answer("pass") == 22


@pytest.mark.slow
def test_ranks_that_start_together_on_a_full_home_compile_once(tiny, tmp_path, results):
    noted = f"""
from hpcvortex.compiler import jit
keep = jit._write
jit._write = lambda name, data: (print(name, file=open(r"{tmp_path}/compiled", "a")), keep(name, data))"""
    places = {"XDG_CACHE_HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path), "NUMBA_CACHE_DIR": ""}
    sweep(write_job(tmp_path), results, ranks=4, environment=places, prelude=OVER_QUOTA + noted)
    compiled = (tmp_path / "compiled").read_text().split()
    assert sorted(compiled) == sorted(path.name for path in tmp_path.glob("hpcvortex-*/*/*.nbc")) != []
    assert_same(results, tiny)


def test_this_numba_has_every_private_name_that_one_file_alone_uses():
    names = numba_private.FOR_EMITTING + numba_private.FOR_CACHING + numba_private.FOR_LINKING
    assert numba_private.missing(names) == []
    private = re.compile(r"numba\.(core|config)|cgutils|imputils|\._cache\b")
    assert [path.name for path in sources.PACKAGE.rglob("*.py") if private.search(path.read_text())] == [
        "numba_private.py"
    ]


@pytest.mark.parametrize(
    "name, status, words", [("compiler.CompileResult._reduce", 0, "afresh"), ("cgutils.for_range", 1, "pip install")]
)
def test_a_numba_that_lacks_a_private_name_runs_without_the_cache_or_says_what_to_install(name, status, words):
    program = f"import numba; del numba.core.{name}\nfrom hpcvortex.compiler import jit; jit.compiled(lambda: 1)()"
    done = subprocess.run([sys.executable, "-c", program], env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == status and words in done.stderr and name in done.stderr
