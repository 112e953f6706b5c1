"""Commands under old locales, and with nowhere to print."""

import io
import subprocess
import sys

import pytest
from helpers import ENVIRONMENT, PATIENCE_S, assert_same, write_job

from hpcvortex.errors import say

ASCII = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
LATIN_1 = ASCII | {"PYTHONIOENCODING": "latin-1"}


def run(*arguments, redirection="", environment=None):
    words = ["sh", "-c", f'exec "$@" {redirection}', "sh", sys.executable, "-m", *arguments]
    return subprocess.run(words, env=ENVIRONMENT | (environment or {}), capture_output=True, timeout=PATIENCE_S)


@pytest.mark.parametrize(
    "encoding, shown",
    [
        ("ascii", "mu >= 5x10^-13 hbar omega_bar +- 2 mum, Gamma, 87Rb, Schrodinger ?"),
        ("latin-1", "mu >= 5×10^-¹³ hbar omega_bar ± 2 µm, Gamma, 87Rb, Schrödinger ?"),
    ],
)
def test_what_an_encoding_lacks_is_spelled_out(encoding, shown):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    say("μ ≥ 5×10⁻¹³ ħω̄ ± 2 µm, Γ, ⁸⁷Rb, Schrödinger 渦", stream)
    assert stream.buffer.getvalue().decode(encoding) == shown + "\n"


@pytest.mark.parametrize("locale", [ASCII, pytest.param(LATIN_1, marks=pytest.mark.slow)], ids=["ascii", "latin-1"])
@pytest.mark.slow
def test_the_commands_work_under_an_old_locale(tiny, tmp_path, locale):
    for arguments in (["plan", write_job(tmp_path)], ["status", tiny], ["analyse", tiny, "-o", tmp_path / "wirbel-ü"]):
        done = run("hpcvortex", *arguments, environment=locale)
        assert done.returncode == 0 and b"Traceback" not in done.stderr, done.stderr
        assert b"spgpe" in done.stdout and b"?" not in done.stdout
    assert "wirbel-ü".encode() in done.stdout


def test_a_command_whose_output_is_lost_says_so_in_one_line(tiny):
    done = run("hpcvortex", "status", tiny, redirection=">/dev/full")
    assert done.returncode == 1
    assert done.stderr == b"hpcvortex: error: cannot write the output: No space left on device\n"
    done = run("hpcvortex", "status", tiny, redirection=">&-")
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.medium
@pytest.mark.parametrize("redirection", [">/dev/full 2>&1", "<&- >&- 2>&-"])
def test_a_sweep_needs_no_output(tiny, tmp_path, results, redirection):
    assert run("hpcvortex.sweep", write_job(tmp_path), "-o", results, redirection=redirection).returncode == 0
    assert_same(results, tiny)
