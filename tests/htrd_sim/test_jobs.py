import multiprocessing
import os
import socket
import subprocess
import sys
import time

import psutil
import pytest

from htrd_sim import InputError, _jobs, solve, stress
from htrd_sim._jobs import run_jobs
from tests.small_days import at, day, plan

LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}


def dying_once(mark):
    def square(number):
        if number == 3 and not mark.exists():
            mark.touch()
            os._exit(1)
        return number**2

    return square


def test_a_lost_local_worker_costs_no_job(tmp_path):
    answers = list(run_jobs(dying_once(tmp_path / "died"), range(8), workers=2))
    assert sorted(answers) == [(number, number**2) for number in range(8)]
    assert (tmp_path / "died").exists()


def test_a_jobs_error_comes_through_whole():
    def refuse(job):
        raise InputError("one", "two")

    with pytest.raises(InputError) as caught:
        list(run_jobs(refuse, range(2), workers=2))
    assert caught.value.problems == ("one", "two")


def test_answers_come_as_they_finish_and_closing_stops_the_rest():
    answers = run_jobs(time.sleep, [600, 0], workers=2)
    assert next(answers) == (1, None)
    workers = [child for child in psutil.Process().children() if "LokyProcess" in " ".join(child.cmdline())]
    answers.close()
    assert len(workers) == 2
    assert not psutil.wait_procs(workers, timeout=20)[1]


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "plain.py"
    script.write_text(
        "from htrd_sim._jobs import run_jobs\nprint('once')\nprint(sorted(run_jobs(lambda x: -x, [1, 2], workers=2)))"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("once\n[(0, -1), (1, -2)]\n", "")


def test_without_dask_the_remedy_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"dask\[distributed\]"):
        list(run_jobs(abs, [1], scheduler="unused"))


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(_jobs, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            list(run_jobs(abs, [1], scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}"))


def cluster(workers, processes):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=workers, threads_per_worker=1, processes=processes, **LOOPBACK
    )


def test_a_cluster_loses_a_worker_and_gives_the_local_result(tmp_path):
    case = day(at("A", 10, window=[0, 1.1])), plan(["A"])
    with cluster(2, processes=True) as running:
        address = running.scheduler_address
        answers = list(run_jobs(dying_once(tmp_path / "died"), range(12), scheduler=address))
        remote = stress(*case, runs=160, scheduler=address)
        steered = stress(*case, runs=20, policy="adapt", absent=0.3, scheduler=address)
    assert steered.to_dict() == stress(*case, runs=20, policy="adapt", absent=0.3).to_dict()
    assert sorted(answers) == [(number, number**2) for number in range(12)]
    assert (tmp_path / "died").exists()
    assert remote.to_dict() == stress(*case, runs=160).to_dict()


def test_a_cluster_without_workers(monkeypatch):
    monkeypatch.setattr(_jobs, "_SECONDS_WITHOUT_WORKERS", 0.3)
    with cluster(0, processes=False) as running, pytest.raises(InputError, match="has no workers"):
        list(run_jobs(abs, [1], scheduler=running.scheduler_address))


def test_workers_are_capped(monkeypatch):
    with pytest.raises(InputError, match=r"workers: 100000 .* from 1 to 256"):
        stress(day(at("A", 1)), plan(["A"]), workers=100_000)
    monkeypatch.setattr(_jobs, "cores", lambda: 4)
    monkeypatch.setattr(_jobs, "_in_processes", lambda function, jobs, count: count)
    assert run_jobs(abs, range(500), workers=256) == 4


def test_all_cores_are_used_by_default(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 3)
    monkeypatch.setattr(_jobs, "_in_processes", lambda function, jobs, count: count)
    assert run_jobs(abs, range(500)) == 3
    assert solve(day(at("A", 1)), seconds=0.05).plan.made.workers == 3


def test_a_worker_of_a_pool_runs_the_jobs_itself():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        script = "list(__import__('htrd_sim._jobs')._jobs.run_jobs(abs, [-1, -2], workers=2))"
        assert pool.apply(eval, (script,)) == [(0, 1), (1, 2)]
