"""A sweep over TCP, on four hosts made of network namespaces."""

import contextlib
import subprocess
from pathlib import Path

import pytest
from helpers import ENVIRONMENT, LONG, MPIRUN, assert_same, checkpoints, planting, wait_for, write_job

from benchmarks.hosts import Hosts
from benchmarks.measure import Unavailable

pytestmark = pytest.mark.slow

# While a file "hold" exists, a trajectory stalls after a few pieces. Once "hurry" does, ten minutes become seconds.
FAULTS = """
import itertools, pathlib, socket, threading, time
from hpcvortex.ensemble import mpi, runner, world
from hpcvortex.store import lock
here, plain, pieces = pathlib.Path(__file__).parent, runner.Runner.advance, itertools.count()
world.HEARTBEAT_S, world.MISSED_HEARTBEATS, mpi._ABORT_S, lock._SILENCE_S = 0.2, 3000, 2, 1

def advance(self):
    if next(pieces) < 5 or not (here / "hold").exists():
        return plain(self)
    (here / f"{socket.gethostname()}.held").touch()
    time.sleep(0.05)

def hurry():
    while not (here / "hurry").exists():
        time.sleep(0.1)
    world.MISSED_HEARTBEATS = 20

runner.Runner.advance = advance
threading.Thread(target=hurry, daemon=True).start()
"""


@pytest.fixture
def hosts(tmp_path):
    with contextlib.ExitStack() as stack:
        try:
            made = stack.enter_context(Hosts(4, tmp_path))
        except Unavailable as error:
            pytest.skip(str(error))
        yield made


def start(hosts, places, log, *arguments):
    with open(log, "w") as file:  # No pipe, which what is left on a lost host would hold open.
        return hosts.start(
            MPIRUN, places, *arguments, env=ENVIRONMENT, stdin=subprocess.DEVNULL, stdout=file, stderr=file
        )


@pytest.mark.mpi
def test_across_hosts_with_no_parallel_file_system_rank_0_writes_the_same_bits(hosts, tiny, tmp_path, results):
    log = tmp_path / "log"
    process = start(hosts, hosts.names, log, "-m", "hpcvortex.sweep", write_job(tmp_path), "-o", results)
    wait_for(lambda: process.poll() is not None, pause_s=0.1)
    assert process.returncode == 0 and "4 ranks. HDF5 writer: serial" in log.read_text(), log.read_text()
    assert_same(results, tiny)
    assert sum(map(hosts.bytes_sent, hosts.names[1:])) > 6 * 4 * 225 * 8  # The fields crossed the switch.


def _ranks_left(hosts, program):
    def command(pid):
        with contextlib.suppress(OSError):
            return Path(f"/proc/{pid}/cmdline").read_text().split("\0")[1:2]

    return [pid for name in hosts.names for pid in hosts.processes(name) if command(pid) == [str(program)]]


def test_a_lost_host_a_cut_link_and_a_lost_master_each_end_the_job_and_lose_nothing(hosts, long, tmp_path, results):
    program, log = tmp_path / "program.py", tmp_path / "log"
    program.write_text(planting(FAULTS) + "import runpy; runpy.run_module('hpcvortex.sweep', run_name='__main__')")
    command = program, write_job(tmp_path, **LONG | {"checkpoint_interval_s": 1e4}), "-o", results
    (tmp_path / "hold").touch()
    for victim, dies in [("host2", True), ("host3", False), ("host0", True)]:
        before = {path: path.stat().st_mtime_ns for path in checkpoints(results)}
        process = start(hosts, hosts.names, log, *command)
        wait_for(lambda: len(list(tmp_path.glob("*.held"))) == 3, process, pause_s=0.1)
        hosts.cut(victim)
        if dies:
            hosts.kill(victim)
        (tmp_path / "hurry").touch()
        wait_for(lambda process=process: process.poll() is not None and not _ranks_left(hosts, program), pause_s=0.2)
        assert process.returncode and (victim == "host0" or "no longer answers" in log.read_text()), log.read_text()
        saved = [path for path in checkpoints(results) if path.stat().st_mtime_ns != before.get(path)]
        assert saved, "those that survive write a checkpoint"
        for name in hosts.names:
            hosts.kill(name)
        hosts.mend(victim)
        for flag in [*tmp_path.glob("*.held"), tmp_path / "hurry"]:
            flag.unlink()
    (tmp_path / "hold").unlink()
    assert "host0" in Path(f"{results}.lock").read_text()
    process = start(hosts, hosts.names[1:], log, *command)
    wait_for(lambda: process.poll() is not None, pause_s=0.1)
    assert process.returncode == 0, log.read_text()
    assert_same(results, long)
