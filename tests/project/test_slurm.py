"""The batch scripts, through a real SLURM of one node that lives in a temporary folder."""

import getpass
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest
import tutorial
from helpers import ENVIRONMENT, LONG, ROOT, assert_same, checkpoints, planting, sweep, wait_for, write_job

pytestmark = pytest.mark.slurm

HIDING = ["SQUEUE_USERS=nobody", "SQUEUE_NAMES=other", "SQUEUE_PARTITION=brief", "SQUEUE_STATES=CD"]
CONFIGURATION = """ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={home}/munge.socket,cred_expire=10
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=pmi2
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
MaxArraySize=5
PartitionName=all Nodes=ALL Default=YES State=UP
PartitionName=paid Nodes=ALL State=UP
PartitionName=brief Nodes=ALL State=UP MaxTime=30
EnforcePartLimits=ALL
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def slurm():
    """A function that runs a command against this cluster, and returns its output."""
    if not all(shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin") for name in ("munged", "slurmd", "sbatch")):
        pytest.skip("SLURM and munge are not installed")
    with tempfile.TemporaryDirectory() as name:  # Short, because sockets live in it.
        home, host = Path(name), socket.gethostname().partition(".")[0]
        for folder in ("state", "spool"):
            (home / folder).mkdir()
        (home / "key").write_bytes(os.urandom(128))
        (home / "key").chmod(0o600)
        (home / "slurm.conf").write_text(
            CONFIGURATION.format(host=host, home=home, user=getpass.getuser(), ports=[free_port(), free_port()])
        )
        environment = ENVIRONMENT | {
            "SLURM_CONF": str(home / "slurm.conf"),
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"]),
        }

        def run(*arguments, cwd=home, check=True):
            done = subprocess.run(
                arguments, env=environment, cwd=cwd, input="", capture_output=True, text=True, timeout=120
            )
            assert not (check and done.returncode), done.stdout + done.stderr
            return done.stdout + done.stderr * (not check)

        munge = [
            f"--{option}={home}/{file}"
            for option, file in {
                "socket": "munge.socket",
                "key-file": "key",
                "pid-file": "munge.pid",
                "seed-file": "seed",
            }.items()
        ]
        daemons = []
        try:
            for daemon in (["munged", "-F", "-f", *munge], ["slurmctld", "-D"], ["slurmd", "-D", "-N", host]):
                daemons.append(subprocess.Popen(daemon, env=environment))
                wait_for((home / "munge.socket").exists, daemons[0])
            wait_for(lambda: "idle" in run("sinfo", "-h", check=False), daemons[1], pause_s=0.5)
            yield run
            run("scancel", "--me")
            wait_for(lambda: not run("squeue", "-h"), pause_s=0.5)
        finally:
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait()


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    """A job that lasts long enough to be interrupted, in a folder with an awkward name, and its results."""
    folder = tmp_path_factory.mktemp("slurm") / "my $(run); 'a' *"
    folder.mkdir()
    job = write_job(folder, "a job.toml", **LONG | {"duration_s": 1, "trajectories": 2, "checkpoint_interval_s": 0.1})
    sweep(job, folder / "expected.h5")
    return job, folder / "expected.h5"


@pytest.mark.parametrize(
    "parts, options, interrupted, whole",
    [
        (1, ["--nodes=1", "--ntasks-per-node=2", "--mem=2G"], "results.h5", "results.h5"),
        (2, [], "part-2.h5", "merged-*.h5"),
    ],
)
def test_an_interrupted_sweep_requeues_itself_and_is_then_analysed(
    slurm, expected, tmp_path, parts, options, interrupted, whole
):
    job, reference = expected
    folder = job.with_name(f"{parts} & parts")
    submitted = slurm(ROOT / "slurm/submit.sh", job, folder, str(parts), *options, cwd=tmp_path)
    number = submitted.partition("sweep as job ")[2].split(".")[0]
    wait_for(lambda: checkpoints(folder / interrupted), pause_s=0.05)
    signal = re.search(r"--signal=(\w+)@", (ROOT / f"slurm/{'sweep' if parts == 1 else 'array'}.sbatch").read_text())[1]
    slurm("scancel", f"--signal={signal}", number if parts == 1 else f"{number}_2")  # As the time limit does.

    def all_done():
        for waiting in slurm("squeue", "-h", "--states=PD", "--format=%i %r").splitlines():
            if waiting.endswith("BeginTime"):  # SLURM holds a requeued job back for a while.
                time.sleep(2)  # Its node refuses to start it again in the second in which it was stopped.
                slurm("scontrol", "update", f"JobId={waiting.split()[0]}", "StartTime=now", check=False)
        return not slurm("squeue", "-h")

    wait_for(all_done, pause_s=1)
    logs = "".join(path.read_text() for path in tmp_path.glob("slurm-*.out"))
    assert logs.count("Stopped by SIGUSR2") == 1 and logs.count("Done:") == parts, logs
    assert ("of 2 ranks" in logs) == (parts == 1)
    assert_same(next(folder.glob(whole)), reference)
    assert (folder / "lifetimes.csv").exists(), logs


def test_srun_without_mpi_is_caught(slurm, expected, results):
    log = slurm("srun", "--mpi=none", "-n2", "python", "-m", "hpcvortex.sweep", expected[0], "-o", results, check=False)
    assert log.count("rank 0 of 1") == 1
    assert not list(results.parent.iterdir())


def held(slurm, job, parts, *options, scripts=ROOT / "slurm", variables=()):
    """What submit.sh prints, and the partition, account and memory of each job. None of them starts."""
    printed = slurm(
        "env", *variables, scripts / "submit.sh", job, job.parent, str(parts), "--hold", *options, check=False
    )
    jobs = slurm("squeue", "-h", "--sort=i", "--states=PD", "--format=%P %a %m").splitlines()
    slurm("scancel", "--me", "--name=hpcvortex-analyse")
    slurm("scancel", "--me")
    return printed, [line.split() for line in jobs]


@pytest.mark.parametrize(
    "cores, options",
    [
        (1, []),
        (2, ["--requeue", "-c", "2", "--comment=was -c 8 --mem=1G"]),
        (4, ["--cpus-per-task=4", "--job-name", "-c8", "-J", "--mem=1G"]),
        (2, ["-Hc2", "--comment", "--cpus-per-task=8"]),
    ],
)
def test_the_sweep_gets_the_planned_memory_and_the_analysis_its_partition_and_account(slurm, tmp_path, cores, options):
    printed, jobs = held(slurm, write_job(tmp_path), 4, "-p", "paid", "--account=ours", *options, variables=HIDING)
    assert [job[:2] for job in jobs] == [["paid", "ours"]] * 2, printed
    planned = int(re.search(r"about (\d+) MB a rank", printed)[1])
    assert int(jobs[0][2].removesuffix("M")) * cores == pytest.approx(1.5 * planned, abs=cores + 1)


def test_a_comment_in_the_script_is_no_option_either(slurm, tmp_path):
    scripts = shutil.copytree(ROOT / "slurm", tmp_path / "slurm")
    lines = """#SBATCH --comment="not -c 8 --mem=1G"  # It's not --mem 2G either.\n#SBATCH -c 2\n#SBATCH --requeue"""
    (scripts / "array.sbatch").write_text((scripts / "array.sbatch").read_text().replace("#SBATCH --requeue", lines))
    with open(scripts / "array.sbatch", "a") as script:
        print("#SBATCH --mem=1G", file=script)  # After a command, this is a comment too.
    printed, jobs = held(slurm, write_job(tmp_path), 2, scripts=scripts)
    planned = int(re.search(r"about (\d+) MB a rank", printed)[1])
    assert int(jobs[0][2].removesuffix("M")) == pytest.approx(0.75 * planned, abs=2)


def logs_when_done(slurm, folder):
    wait_for(lambda: not slurm("squeue", "-h"), pause_s=0.5)
    return "".join(path.read_text() for path in folder.glob("slurm-*.out"))


def test_the_tutorials_small_job_is_submitted_merged_and_analysed(slurm, tmp_path):
    page = tutorial.page("cluster")
    tutorial.save_jobs(page, tmp_path)
    shutil.copytree(ROOT / "slurm", tmp_path / "slurm")
    printed = slurm("bash", "-c", tutorial.blocks(page, "sh")[0], cwd=tmp_path)
    assert tutorial.differences(printed.splitlines()[-2:], tutorial.blocks(page, "text")[0].splitlines()) == []
    logs = logs_when_done(slurm, tmp_path)
    assert "has 16 trajectories" in logs and "escape time" in logs, logs
    assert (tmp_path / "small/lifetimes.csv").exists()


@pytest.mark.parametrize("script", ["sweep", "array"])
def test_with_export_none_the_ranks_get_the_environment_that_the_script_activates(slurm, tmp_path, script):
    activation = f"export PATH={Path(sys.executable).parent}:$PATH PYTHONPATH={ROOT}"
    text = (ROOT / f"slurm/{script}.sbatch").read_text()
    (tmp_path / "edited").write_text(re.sub("#.*ctivate your environment here.*", activation, text))
    options = ["--export=NONE", "--nodes=1", "--ntasks-per-node=1", "--array=1"]
    slurm("sbatch", *options, "edited", write_job(tmp_path), "out", "1", cwd=tmp_path)
    assert "Done: 6/6" in logs_when_done(slurm, tmp_path)


def test_with_export_none_the_submitted_jobs_still_find_python(slurm, tmp_path):
    scripts = shutil.copytree(ROOT / "slurm", tmp_path / "slurm")
    for script in scripts.glob("*.sbatch"):  # The variable overrules this line.
        script.write_text(script.read_text().replace("#SBATCH --time", "#SBATCH --export=ALL\n#SBATCH --time"))
    submit = [scripts / "submit.sh", write_job(tmp_path), tmp_path, "1", "--nodes=1", "--ntasks-per-node=1"]
    slurm("env", "SBATCH_EXPORT=NONE", "SBATCH_ARRAY_INX=1-2", *submit, cwd=tmp_path)
    logs = logs_when_done(slurm, tmp_path)
    assert len(list(tmp_path.glob("slurm-*.out"))) == 2, logs
    assert "Done: 6/6" in logs and (tmp_path / "lifetimes.csv").exists(), logs


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_sweep_submitted_from_inside_another_job_gets_its_own_memory_and_cores(slurm, tmp_path, by_hand):
    job, shape = write_job(tmp_path), ["--nodes=1", "--ntasks-per-node=2"]
    submit = [ROOT / "slurm/submit.sh", job, tmp_path, "1", *shape]
    if by_hand:
        submit = ["sbatch", "--mem-per-cpu=400M", *shape, ROOT / "slurm/sweep.sbatch", job, "results.h5"]
    # This cluster binds no task, so Python says which mask it would have had.
    (tmp_path / "sitecustomize.py").write_text("import os, sys; print(os.getenv('SLURM_CPU_BIND'), file=sys.stderr)")
    inside = ["salloc", "--mem=1G", "-n1", "-c3", "srun", "-c3", "--cpu-bind=mask_cpu:0x8"]
    slurm("env", f"PYTHONPATH={tmp_path}:{ROOT}", *inside, *submit, cwd=tmp_path)
    logs = logs_when_done(slurm, tmp_path)
    assert "of 2 ranks. " in logs and "Done: 6/6" in logs and "None" in logs and "mask_cpu" not in logs, logs


def test_the_variables_of_a_job_that_is_over_stop_no_sweep(slurm, tmp_path, results):
    number = slurm("salloc", "--time=1", "printenv", "SLURM_JOB_ID").strip()
    wait_for(lambda: not slurm("squeue", "-h"), pause_s=0.2)
    stale = [f"SLURM_JOB_ID={number}", f"SLURM_JOB_END_TIME={int(time.time()) + 2}"]
    assert "Done: 6/6" in slurm("env", *stale, "python", "-m", "hpcvortex.sweep", write_job(tmp_path), "-o", results)


def test_a_refused_analysis_leaves_the_sweep_queued_and_its_number_shown(slurm, tmp_path):
    printed, jobs = held(slurm, write_job(tmp_path), 2, "--partition=brief", "--time=10", "--mem", "3G")
    assert jobs == [["brief", "(null)", "3G"]]
    assert re.search(r"Submitted the sweep as job (\d+).*analysis was refused.* job \1", printed, re.DOTALL)


def test_too_many_parts_are_explained(slurm, tmp_path):
    printed, jobs = held(slurm, write_job(tmp_path), 5)
    assert "MaxArraySize of 5 allows 4 parts" in printed and not jobs


def test_in_an_interactive_shell_a_sweep_runs_alone_or_under_any_launcher(slurm, tmp_path):
    job = write_job(tmp_path)
    from_python = "import sys; from hpcvortex.ensemble.spawn import Ranks; print(*Ranks(sys.argv[1:], 3))"
    starts = {
        1: ["python"],
        2: ["srun", "--overlap", "-n2", "python"],
        3: ["python", "-c", from_python],
        4: ["env", "SLURM_OVERLAP=1", "mpirun", "-n", "4", "python"],
    }
    typed = tmp_path / "typed.sh"
    with open(typed, "w") as file:
        print("[ -t 0 ] || exit 0", file=file)  # The step's other task, which has no terminal.
        for ranks, start in starts.items():
            words = [*start, "-m", "hpcvortex.sweep", str(job), f"--output={tmp_path}/{ranks}.h5", "--walltime=0"]
            print(f"{shlex.join(words)} > {tmp_path}/{ranks}.log 2>&1", file=file)
    slurm("script", "-qc", f"srun -n2 --pty bash {typed}", "/dev/null", check=False)
    for ranks in starts:
        assert f"of {ranks} ranks" in (tmp_path / f"{ranks}.log").read_text()


def test_a_sweep_that_gets_no_signal_stops_before_the_time_limit(slurm, tmp_path, results):
    early = "from hpcvortex.ensemble import stopping as s; s._MARGIN_S, s._MARGIN_SHARE = 3595, 1"
    program = f"{planting(early)}import runpy; runpy.run_module('hpcvortex.sweep', run_name='__main__')"
    job = write_job(tmp_path, **LONG | {"duration_s": 10})
    start = ["salloc", "--time=60", "env", *HIDING, "python", "-c", program]
    log = slurm(*start, job, "-o", results, "--walltime=40", check=False)
    assert "Stopped by the job's time limit" in log
