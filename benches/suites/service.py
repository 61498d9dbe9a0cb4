"""The service: threads, workers, the queue, polling, uploads and downloads. It needs wrk and pgbench."""

import contextlib
import re
import shutil
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import ROOT, Bench, Json, example, report

sys.path.insert(0, str(ROOT / "scripts"))

from local_service import Service, running, serving  # noqa: E402

SHORT = {
    "kind": "valuation",
    "params": {
        "portfolio": {"policies": [{"product": "whole_life", "age": 40}]},
        "mortality": {"all": {"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124}}},
        "curve": {"flat": 0.05},
    },
}
COPY_JOBS = """INSERT INTO jobs (id, workspace, kind, seed, format, datasets, engine_version, status, request_sha256)
SELECT md5(random()::text)::uuid, 'default', 'valuation', 1, 1, '[]', '', 'succeeded', '' FROM generate_series(1, {});
ANALYZE jobs"""


def seconds(work: Callable[[], object]) -> float:
    start = time.monotonic()
    work()
    return time.monotonic() - start


def postgres(program: str, *words: str) -> str:
    path = shutil.which(program) or max(Path("/usr/lib/postgresql").glob(f"*/bin/{program}"))
    return subprocess.check_output([path, *words], text=True, stderr=subprocess.DEVNULL)


def wrk(url: str, connections: int, duration: int = 3) -> tuple[float, float]:
    """Requests a second, and the 99th percentile in milliseconds."""
    text = subprocess.check_output(["wrk", "-t1", f"-c{connections}", f"-d{duration}s", "--latency", url], text=True)
    rate, slow = re.search(r"Requests/sec: +([\d.]+)", text), re.search(r"99% +([\d.]+)(\w+)", text)
    assert rate and slow and "Non-2xx" not in text, text
    return float(rate[1]), float(slow[1]) * {"us": 1e-3, "ms": 1, "s": 1e3}[slow[2]]


def peak_megabytes(service: Service) -> float:
    found = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{service.process.id}/status").read_text())
    return int(found[1]) / 1e3 if found else float("nan")


def cpu_seconds(service: Service) -> float:
    return sum(map(int, Path(f"/proc/{service.process.id}/stat").read_text().split()[13:15])) / 100


def database_work(service: Service) -> tuple[float, float, float]:
    """So far: the CPU seconds of PostgreSQL's processes, the bytes that they have logged, and the tasks done."""
    server = (service.folder / "postgres" / "data" / "postmaster.pid").read_text().split()[0]
    processes = [server, *subprocess.check_output(["pgrep", "-P", server], text=True).split()]
    cpu = sum(int(Path(f"/proc/{process}/schedstat").read_text().split()[0]) for process in processes) / 1e9
    logged = postgres("psql", "-Atc", "SELECT pg_current_wal_lsn() - '0/0'", service.database_url)
    counts = re.findall(r"task_duration_seconds_count\S* (\d+)", service.send("/metrics").decode())
    return cpu, float(logged), sum(map(int, counts))


def capital(simulations: float) -> Json:
    request = example("economic_capital")
    request["params"]["simulations"] = int(simulations)
    return request


def scaling(bench: Bench, request: Json) -> None:
    """Each time is the shorter of two runs."""

    def served(service: Service) -> float:
        return min(seconds(lambda: service.result(service.submit(request))) for _ in range(2))

    one, two = (min(bench.job(request, threads=threads).wall for _ in range(2)) for threads in (1, 2))
    report("`run`: two threads against one", one / two, at_least=1.8, note=f"{one:.1f} s, {two:.1f} s")
    times = []
    with serving(bench.binary, "--no-worker") as service, contextlib.ExitStack() as workers:
        service.upload_examples()
        for _ in range(2):
            words = ["worker", "--threads", "1", "--database-url", service.database_url]
            workers.enter_context(running(bench.binary, *words)).logged("(working)")
            times.append(served(service))
        before = database_work(service)
        service.result(service.submit(request))
        cpu, logged, tasks = (now - then for now, then in zip(database_work(service), before, strict=True))
    note = (
        f"{1e3 * cpu / tasks:.1f} ms of its CPU and {logged / tasks / 1e3:.0f} kB of its log for each of {tasks} tasks"
    )
    report("busy worker threads that one core of the database feeds", times[0] / cpu, note=note)
    note = f"{times[0]:.1f} s, {times[1]:.1f} s"
    report("two one-thread workers against one", times[0] / times[1], at_least=1.8, note=note)
    report("one worker against `run` on one thread", times[0] / one, at_most=1.15)
    with serving(bench.binary, "--threads", "2") as service:
        service.upload_examples()
        report("`serve` against `run`, on two threads", served(service) / two, at_most=1.15)


def under_load(bench: Bench, request: Json) -> None:
    with serving(bench.binary) as service:
        service.upload_examples()
        jobs = [service.submit(request) for _ in range(3)]
        time.sleep(1)
        report(
            "99th percentile of polls, every core computing, ms",
            wrk(service.url + jobs[0]["links"]["self"], 8)[1],
            at_most=50,
        )
        for job in jobs[1:]:
            service.send(job["links"]["cancel"], b"")
        jobs[1] = service.submit(request)
        service.send(jobs[0]["links"]["cancel"], b"")
        time.sleep(1.5)
        slowest = max(seconds(lambda: service.result(service.submit(SHORT))) for _ in range(3))
        report("a short job behind a long one, slowest of 3, s", slowest, at_most=1)
        service.send(jobs[1]["links"]["cancel"], b"")
        start, used = time.monotonic(), -1.0
        while -used + (used := cpu_seconds(service)) > 0.02:
            time.sleep(0.1)
        report("from cancelling to idle cores, s", time.monotonic() - start, at_most=1)


def polling(bench: Bench) -> None:
    with serving(bench.binary, "--no-worker") as service:
        url = service.database_url
        with ThreadPoolExecutor(4) as pool:
            jobs = list(pool.map(lambda _: service.submit(SHORT), range(1000)))
        with running(bench.binary, "worker", "--database-url", url) as worker:
            worker.logged("(working)")
            rate = len(jobs) / seconds(lambda: service.result(jobs[-1]))
        report("small jobs a second, with worker and database on these cores", rate)
        postgres("pgbench", "--initialize", url)
        for clients in (8, 64):
            found = re.search(r"tps = ([\d.]+)", postgres("pgbench", "-S", f"-c{clients}", "-T4", url))
            assert found
            rate = wrk(service.url + jobs[0]["links"]["self"], clients, 4)[0]
            note = f"{rate:,.0f} and {float(found[1]):,.0f} a second"
            report(f"polls against `pgbench -S`, {clients} clients", rate / float(found[1]), at_least=0.333, note=note)
    with serving(bench.binary, "--no-worker") as service:
        rates, lists = [], [f"{service.url}/v1/jobs?{query}" for query in ("", "status=failed", "label=x")]
        for count in (100, 99_900):
            postgres("psql", "-c", COPY_JOBS.format(count), service.database_url)
            rates.append([max(wrk(address, 1, 1)[0] for _ in range(3)) for address in lists])
        few, many = max(zip(*rates, strict=True), key=lambda pair: pair[0] / pair[1])
        note = f"{1e3 / many:.2f} ms against {1e3 / few:.2f} ms"
        report("time of a list with 100,000 jobs against 100, worst of three filters", few / many, note=note)


def uploading(bench: Bench) -> None:
    books = [bench.book(rows) for rows in (100_000, 1_000_000)]
    pandas = bench.quickest("read_csv.py", books[1], ",")["seconds"]
    with serving(bench.binary) as service:

        def upload(book: Path, name: str) -> float:
            body = book.read_bytes()
            return seconds(lambda: service.send(f"/v1/datasets?kind=portfolio&name={name}", body))

        small, large = (min(upload(book, f"book{turn}") for turn in range(3)) for book in books)
        note = f"{large:.2f} s, {pandas:.2f} s"
        report("upload of a million policies against `pandas.read_csv`", large / pandas, at_most=5, note=note)
        report("the same against a tenth of the rows", large / small, at_most=12)
        report("the service's peak memory, MB", peak_megabytes(service), at_most=1000)
        with ThreadPoolExecutor() as pool:
            pool.submit(upload, books[1], "again")
            report(
                "99th percentile of a list during that upload, ms", wrk(f"{service.url}/v1/jobs", 2, 2)[1], at_most=50
            )


def downloading(bench: Bench) -> None:
    peaks = []
    for paths in (100_000, 1_000_000):
        request = example("scenarios")
        request["params"] |= {"simulations": paths, "years": 10, "steps_per_year": 1}
        with serving(bench.binary) as service:
            service.upload_examples()
            service.result(job := service.submit(request))
            with urllib.request.urlopen(
                f"{service.url}{job['links']['self']}/tables/scenarios?format=parquet"
            ) as reply:
                while reply.read(1 << 20):
                    pass
            peaks.append(peak_megabytes(service))
    report(
        "peak memory for a download of a million paths against a tenth", peaks[1] / peaks[0], note=f"{peaks[1]:.0f} MB"
    )


def run(bench: Bench) -> None:
    small, large = (bench.job(capital(simulations)).cpu for simulations in (1e6, 3e6))
    request = capital(2e6 * 13 / (large - small))
    scaling(bench, request)
    under_load(bench, request)
    polling(bench)
    uploading(bench)
    downloading(bench)
