import os
import threading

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
