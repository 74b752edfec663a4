import inspect
import os
import subprocess
import sys
import threading

import pytest

from hetnet_env.baselines.solvers.silence import silenced_stdout


def test_stdout_comes_back_when_the_first_thread_to_silence_it_is_the_first_to_leave(capfd):
    entered, may_leave = threading.Event(), threading.Event()

    def solve():
        with silenced_stdout():
            entered.set()
            may_leave.wait(10)
            os.write(1, b"stray")

    second = threading.Thread(target=solve)
    with silenced_stdout():
        second.start()
        entered.wait(10)
    may_leave.set()
    second.join()
    os.write(1, b"table")
    assert capfd.readouterr().out == "table"


@pytest.mark.parametrize("lose", ["sys.stdout = None", "sys.stdout.close()", "os.close(1)"])
def test_a_process_without_a_stdout_can_solve(lose):
    path = inspect.getfile(inspect.unwrap(silenced_stdout))
    script = f"""
import os, runpy, sys
{lose}
with runpy.run_path({path!r})["silenced_stdout"]():
    sys.stderr.write("solved")
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
    assert (result.returncode, result.stderr) == (0, b"solved")
