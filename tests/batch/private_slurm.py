"""A one-node Slurm in a temporary folder. Slurm listens on every interface, so it gets a network namespace of its own
that has only loopback."""
import os
import shutil
import socket
import subprocess
from pathlib import Path

from interruption import wait_for

CONFIGURATION = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
TmpFS={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
PlugStackConfig={folder}/plugstack.conf
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=4
PartitionName=test Nodes={host} Default=YES State=UP
"""


class PrivateSlurm:
    def __init__(self, folder):
        self.folder, self.daemons, self.enter = folder, [], []
        self.environment = {name: value for name, value in os.environ.items()
                            if not name.startswith(("SLURM", "SBATCH"))}
        self.environment.update(SLURM_CONF=str(folder / "slurm.conf"), PATH=f"{os.environ['PATH']}:/usr/sbin",
                                OMPI_MCA_oob_tcp_if_include="lo")

    def start(self):
        needed = ("slurmctld", "slurmd", "sbatch", "munged", "unshare", "nsenter", "ip")
        missing = [name for name in needed if not shutil.which(name, path=self.environment["PATH"])]
        assert not missing, f"{missing} not found: install slurmctld, slurmd, slurm-client, munge and iproute2"
        assert os.geteuid() == 0, "the network namespace and slurmd need root"
        folder = self.folder
        (folder / "slurm.conf").write_text(CONFIGURATION.format(host=socket.gethostname().split(".")[0], folder=folder))
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        for name in ("state", "spool"):
            (folder / name).mkdir()

        self.spawn("unshare", "--net", "munged", "--foreground", "--force", f"--socket={folder}/munge.socket",
                   *(f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")))
        wait_for((folder / "munge.socket").exists, "munged", seconds=20)
        namespace = Path(f"/proc/{self.daemons[0].pid}/ns/net")
        assert not namespace.samefile("/proc/self/ns/net")
        self.enter = ["nsenter", f"--net={namespace}"]
        self.run("ip", "link", "set", "lo", "up")
        self.run("ip", "address", "add", "127.0.0.2/8", "dev", "lo")  # with 127.0.0.1 alone glibc resolves no IPv4
        self.spawn("slurmctld", "-D")
        self.spawn("slurmd", "-D")
        wait_for(lambda: self.run("sinfo", "-h", "-o", "%t").strip() == "idle", "the node", seconds=30, pause=0.2)

    def spawn(self, *command):
        with open(self.folder / "daemons.log", "a") as log:
            self.daemons.append(subprocess.Popen([*self.enter, *command], cwd=self.folder, env=self.environment,
                                                 stdin=subprocess.DEVNULL, stdout=log, stderr=log))

    def run(self, *command, folder=None, **variables):
        done = subprocess.run([*self.enter, *map(str, command)], cwd=folder, env={**self.environment, **variables},
                              capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=60)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def describe(self, job):
        return dict(word.split("=", 1) for word in self.run("scontrol", "show", "job", job).split() if "=" in word)

    def wait_until_empty(self):
        wait_for(lambda: not self.run("squeue", "-h"), "the jobs to end", pause=0.2)

    def stop(self):
        try:
            if len(self.daemons) == 3:
                self.run("scancel", "--partition=test")
                self.wait_until_empty()
        finally:
            for daemon in reversed(self.daemons):
                daemon.terminate()
                try:
                    daemon.wait(20)
                except subprocess.TimeoutExpired:
                    daemon.kill()
                    daemon.wait()
            for log in self.folder.glob("daemons.log"):
                print(log.read_text())  # pytest shows it after a failure
