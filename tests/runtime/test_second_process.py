"""Each test has a process of its own, since one with threads, as pytest's, never forks."""

import os
import subprocess
import sys
import textwrap

import pytest

HAS_TWO_CORES = sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1


def said(code):
    head = "import os, threading, time\nfrom corpact.runtime.second_process import SecondProcess\n"
    command = [sys.executable, "-c", head + textwrap.dedent(code)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


def test_the_work_is_done_in_another_process_if_there_is_a_core_for_it():
    found = said("print(SecondProcess(os.getppid).result() == os.getpid())")
    assert found == [str(HAS_TWO_CORES)]


@pytest.mark.parametrize("work", ["1 / 0", "os.kill(os.getpid(), 9)", "lambda: 'unpicklable'"])
def test_work_that_fails_gives_none_and_says_nothing(work):
    assert said(f"print(SecondProcess(lambda: {work}).result())") == ["None"]


def test_a_process_with_threads_does_not_fork():
    code = """
        threading.Thread(target=time.sleep, args=(60,), daemon=True).start()
        print(SecondProcess(os.getpid).result())
    """
    assert said(code) == ["None"]


def test_work_that_is_dropped_is_ended():
    code = """
        reads, writes = os.pipe()
        SecondProcess(lambda: time.sleep(600))
        os.close(writes)
        print(os.read(reads, 1))  # which waits for as long as the other process has the pipe
    """
    assert said(code) == ["b''"]
