"""Hosts made of namespaces, joined by a switch inside one more, so that nothing shows on the machine's own network.

Each has its own network, name, process numbers, /dev/shm and scratch folder. A host lives as long as its first process,
which ends when its input closes: however the test ends, the kernel takes the host down with all that runs on it.
"""
import json
import os
import shlex
import subprocess

SUBNET = "10.0.0"  # seen only inside the namespaces
NAMESPACES = ["--net", "--uts", "--ipc", "--mount"]
AS_HOST = """hostname "$1" && mount -t tmpfs none /dev/shm && mount -t tmpfs none "$2" &&
mount --bind "$3" /etc/hosts && ip link set lo up && echo ready && exec cat"""


class NoRights(Exception):
    pass


def run(*words):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=60)
    if done.returncode:
        raise NoRights(f"{' '.join(done.args)}: {done.stderr.strip()}")
    return done.stdout


class Host:
    def __init__(self, name, scratch, names, own_processes=True):
        self.name = name
        processes = ["--pid", "--fork", "--kill-child", "--mount-proc"] if own_processes else []
        self.keeper = subprocess.Popen(
            ["unshare", *NAMESPACES, *processes, "sh", "-c", AS_HOST, "sh", name, scratch, names],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        if self.keeper.stdout.readline() != "ready\n":
            raise NoRights(self.keeper.communicate()[1].strip())
        self.enter = ["nsenter", "--target", str(self.keeper.pid), *NAMESPACES,
                      f"--pid=/proc/{self.keeper.pid}/ns/pid_for_children"]

    def ip(self, words):
        return run(*self.enter, "ip", *words.split())

    def bytes_sent(self):
        return json.loads(self.ip("-json -statistics link show wire"))[0]["stats64"]["tx"]["bytes"]

    def stop(self):
        """Like a power cut."""
        self.keeper.communicate(timeout=60)


class PrivateHosts:
    def __init__(self, folder):
        self.folder, self.scratch, self.hosts, self.login = folder, folder / "scratch", [], None

    def start(self, count):
        names = self.folder / "names"
        names.write_text(f"127.0.0.1 localhost\n{SUBNET}.254 login\n"
                         + "".join(f"{SUBNET}.{h + 1} node{h}\n" for h in range(count)))
        self.scratch.mkdir()
        self.login = Host("login", self.scratch, names, own_processes=False)
        # Else the bridge borrows a port's address, and becomes unreachable when that port's host is lost.
        self.login.ip("link add name hub address 02:00:00:00:00:01 up type bridge")
        self.login.ip(f"address add {SUBNET}.254/24 dev hub")
        for h in range(count):
            host = Host(f"node{h}", self.scratch, names)
            self.hosts.append(host)
            run("nsenter", "--target", self.login.keeper.pid, "--net", "ip", "link", "add", "name", f"port{h}", "type",
                "veth", "peer", "name", "wire", "netns", host.keeper.pid)
            self.login.ip(f"link set port{h} master hub up")
            host.ip(f"address add {SUBNET}.{h + 1}/24 dev wire")
            host.ip("link set wire up")

    def stop(self):
        for host in filter(None, [*self.hosts, self.login]):
            if host.keeper.returncode is None:
                host.stop()

    def launcher(self, ranks_by_host):
        """mpirun on the login host, which has the switch. In place of ssh it gets a script that enters a host."""
        agent = self.folder / "enter"
        cases = "".join(f'{host.name}) exec {shlex.join(host.enter)} sh -c "$*" ;;\n' for host in self.hosts)
        agent.write_text(f"#!/bin/sh\nhost=$1\nshift\ncase $host in\n{cases}esac\nexit 1\n")
        agent.chmod(0o755)
        settings = {"plm": "rsh", "plm_rsh_agent": agent, "plm_rsh_no_tree_spawn": 1, "pml": "ob1", "btl": "self,tcp",
                    "btl_tcp_if_include": f"{SUBNET}.0/24", "oob_tcp_if_include": f"{SUBNET}.0/24",
                    "orte_tmpdir_base": self.scratch, "mpi_yield_when_idle": 1, "rtc": "^hwloc"}
        return [*self.login.enter, "--wd=.", os.environ.get("MPIEXEC", "mpirun"), "--bind-to", "none",
                "--host", ",".join(f"node{h}:{ranks}" for h, ranks in ranks_by_host.items()),
                *(str(word) for setting in settings.items() for word in ("--mca", *setting))]
