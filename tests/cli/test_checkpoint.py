"""-checkpoint: signals, kills, other rank counts, and files that must be refused."""
import signal
import struct
import subprocess
import time
import zlib

import pytest

SMALL = "-lattice 12x12 -beta 300 -electrons 100.5 -checkpoint job.ckpt"
SEARCH = "-lattice 96x96 -beta 1052 -electrons 5000.5"
LINEAR = "-lattice 160x160 -stagger 1 -beta 1052 -electrons 25600 -tol 1e-6 -linear_scaling"
HEADER = 48


def interrupt(program, job, number):
    """Sends the signal once the checkpoint holds some large records."""
    file = program.folder / "job.ckpt"
    process = subprocess.Popen(program.command("solve", job, "-checkpoint job.ckpt"), cwd=program.folder,
                               stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    while process.poll() is None and not (file.exists() and file.stat().st_size > 200000):
        time.sleep(0.001)
    process.send_signal(number)
    errors = process.communicate(timeout=120)[1]
    return process.returncode, errors


@pytest.mark.parametrize("job, number", [(SEARCH, signal.SIGTERM), (SEARCH, signal.SIGKILL), (LINEAR, signal.SIGUSR1)])
def test_resumes_on_other_ranks_with_the_same_answer(program, job, number):
    whole = program.solve(job)
    status, errors = interrupt(program, job, number)
    assert status == (-signal.SIGKILL if number == signal.SIGKILL else 75), errors
    assert number == signal.SIGKILL or "job.ckpt" in errors
    resumed = program.solve(job, "-checkpoint job.ckpt", ranks=3)
    assert resumed["restored"] > 0 and resumed["factorizations"] < whole["factorizations"]
    assert resumed["linear_scaling"] == (job == LINEAR)
    assert abs(resumed["density"] - whole["density"]).max() <= 1e-11 and abs(resumed["mu"] - whole["mu"]) <= 1e-11


def test_finished_job_needs_no_factorisation_and_a_torn_tail_is_ignored(program, backend):
    first = program.solve(SMALL, backend, "-ranks_per_pole 2", ranks=4)
    with open(program.folder / "job.ckpt", "ab") as file:
        file.write(b"half a record")
    again = program.solve(SMALL, backend, "-ranks_per_pole 3", ranks=3)
    assert again["factorizations"] == 0 and abs(again["density"] - first["density"]).max() <= 1e-13


def test_other_problems_and_damage_are_refused_and_kept(program):
    file = program.folder / "job.ckpt"
    program.solve(SMALL)
    good = file.read_bytes()
    assert struct.unpack("<16sQ", good[:24]) == (b"fermipole-ckpt\n\0", 1)
    for change in ("-seed 5", "-tol 1e-7", "-beta 301", "-electrons 100", "-spin 1"):
        assert "job.ckpt belongs to another problem" in program.refused("solve", SMALL, change)
    assert file.read_bytes() == good

    def flipped(at):
        return good[:at] + bytes([good[at] ^ 1]) + good[at + 1:]

    newer = good[:16] + struct.pack("<Q", 2) + good[24:HEADER - 8]
    newer += struct.pack("<Q", zlib.crc32(newer)) + good[HEADER:]
    for content, cause in [(flipped(30), "damaged"), (flipped(HEADER + 62), "damaged"),
                           (flipped(len(good) - 9), "damaged"), (good[:-1], "cut short"),
                           (b"", "not a fermipole checkpoint"), (newer, "format 2")]:
        file.write_bytes(content)
        message = program.refused("solve", SMALL)
        assert "job.ckpt" in message and cause in message and file.read_bytes() == content
