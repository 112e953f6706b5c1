"""Hosts made of network namespaces, joined by a switch in a namespace of its own, so that no packet can leave.

They share this machine's cores and disks. The tests use them too. It takes root, iproute2 and util-linux.
"""

import contextlib
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any, Self

from benchmarks.measure import Unavailable

_OVER_TCP = {"UCX_TLS": "tcp,self", "UCX_NET_DEVICES": "eth0", "FI_PROVIDER": "tcp", "FI_TCP_IFACE": "eth0"}
# In place of ssh. Like it, this never learns that its command has ended on a host that is cut off.
_REMOTE_SHELL = """#!/bin/sh
host=$1 here=$(dirname "$0")
shift
nsenter --net --uts --mount --target "$(cat "$here/$host.pid")" sh -c "$*"
status=$?
while [ -e "$here/$host.cut" ]; do sleep 1; done
exit $status
"""


class Hosts:
    def __init__(self, count: int, folder: Path) -> None:
        self.names, self._folder = [f"host{number}" for number in range(count)], folder
        self._holders: dict[str, subprocess.Popen] = {}

    def _inside(self, name: str) -> list[str]:
        return ["nsenter", "--net", "--uts", "--mount", f"--wd={os.getcwd()}", f"--target={self._holders[name].pid}"]

    def _run(self, name: str, script: str) -> str:
        return subprocess.check_output([*self._inside(name), "sh", "-ec", f"PATH=$PATH:/sbin; {script}"], text=True)

    def _create(self, name: str) -> int:
        """The namespaces last while a process holds them, and it ends with this one."""
        holder = self._holders[name] = subprocess.Popen(
            ["unshare", "--net", "--uts", "--mount", "sh", "-c", "echo; exec cat"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        if not holder.stdout.readline():
            del self._holders[name]
            raise PermissionError("unshare was refused")
        return holder.pid

    def _build(self) -> None:
        table, shell = self._folder / "hosts", self._folder / "remote-shell"
        addresses = {name: f"192.0.2.{number}" for number, name in enumerate(self.names, 1)}
        table.write_text("127.0.0.1 localhost\n" + "".join(f"{addresses[name]} {name}\n" for name in self.names))
        shell.write_text(_REMOTE_SHELL)
        shell.chmod(0o755)
        self._create("switch")
        self._run("switch", "ip link add switch up type bridge")
        for name in self.names:
            (self._folder / f"{name}.pid").write_text(str(pid := self._create(name)))
            self._run("switch", f"ip link add {name} up master switch type veth peer name eth0 netns {pid}")
            self._run(
                name,
                f"hostname {name}; mount -t sysfs sysfs /sys; mount --bind {shlex.quote(str(table))} /etc/hosts;"
                f"ip address add {addresses[name]}/24 dev eth0; ip link set eth0 up; ip link set lo up",
            )

    def __enter__(self) -> Self:
        try:
            self._build()
        except (OSError, subprocess.CalledProcessError) as error:
            self.__exit__()
            raise Unavailable(f"network namespaces cannot be made here ({error})") from None
        return self

    def __exit__(self, *_: object) -> None:
        for name, holder in self._holders.items():
            self.kill(name)
            holder.communicate()

    def processes(self, name: str) -> list[int]:
        """All that were started on a host, and still run."""
        holder, found = self._holders[name].pid, []
        ours = os.readlink(f"/proc/{holder}/ns/net")
        for pid in filter(str.isdigit, os.listdir("/proc")):
            with contextlib.suppress(OSError):
                found += [int(pid)] * (int(pid) != holder and os.readlink(f"/proc/{pid}/ns/net") == ours)
        return found

    def kill(self, name: str) -> None:
        while pids := self.processes(name):
            for pid in pids:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)

    def cut(self, name: str) -> None:
        """Packets vanish at the switch, and neither end is told."""
        (self._folder / f"{name}.cut").touch()
        self._run("switch", f"ip link set {name} nomaster")

    def mend(self, name: str) -> None:
        self._run("switch", f"ip link set {name} master switch")
        (self._folder / f"{name}.cut").unlink()

    def bytes_sent(self, name: str) -> int:
        return int(self._run(name, "cat /sys/class/net/eth0/statistics/tx_bytes"))

    def start(self, mpirun: str, places: list[str], *arguments: object, **options: Any) -> subprocess.Popen:
        """`python *arguments`, with one rank for each entry of `places`, from an mpirun on the first of them."""
        shell, slots = (
            str(self._folder / "remote-shell"),
            ",".join(f"{n}:{places.count(n)}" for n in dict.fromkeys(places)),
        )
        if "Open MPI" in subprocess.check_output([mpirun, "--version"], text=True):
            settings = {"plm_rsh_agent": shell, "plm_rsh_no_tree_spawn": "1", "routed": "direct", "btl": "tcp,self"}
            flags = [word for pair in settings.items() for word in ("--mca", *pair)]
            flags += ["--allow-run-as-root", "--bind-to", "none", "--host"]
        else:
            flags = ["-launcher", "rsh", "-launcher-exec", shell, "-hosts"]
        command = [mpirun, *flags, slots, "-n", str(len(places)), sys.executable, *map(str, arguments)]
        environment = options.pop("env", os.environ) | _OVER_TCP
        return subprocess.Popen([*self._inside(places[0]), *command], env=environment, **options)
