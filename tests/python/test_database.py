"""dewitt on a PostgreSQL that someone else has set up."""

import contextlib
import json
import os
import re
import socket
import subprocess
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from client import Client, Refused
from conftest import BINARY, ROOT, SHORT_JOB
from local_service import running
from servers import PASSWORD, PROGRAMS, pgbouncer, sql

BOOK = ROOT / "examples/data/book.csv"


def dewitt(url, words="migrate", variables=None):
    environment = os.environ | {"DATABASE_URL": url} | (variables or {})
    return subprocess.run([BINARY, *words.split()], env=environment, capture_output=True, text=True, timeout=30)


def refusal(url, variables=None):
    ended = dewitt(url, variables=variables)
    assert ended.returncode == 1 and PASSWORD not in ended.stderr, ended.stderr
    return ended.stderr


def migrate(url, variables=None):
    ended = dewitt(url, variables=variables)
    assert ended.returncode == 0, ended.stderr


@contextlib.contextmanager
def served(url, *flags):
    with running(BINARY, "serve", "--listen", "127.0.0.1:0", "--database-url", url, *flags) as process:
        client = Client(process.logged(r"listening on (http://[\d.:]+) "))
        client.process = process
        yield client


def run_job(client, **fields):
    job = client.submit(SHORT_JOB | fields)
    assert client.result(job)["summary"]["reserve"] is not None
    return job


@contextlib.contextmanager
def holding(url, statement):
    """A session that keeps the statement's locks."""
    words = [PROGRAMS / "psql", "-XAtq", "-v", "ON_ERROR_STOP=1", url]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as session:
        print(f"BEGIN; {statement}; SELECT 'held';", file=session.stdin, flush=True)
        assert "held\n" in iter(session.stdout.readline, "")
        yield


def parsed(variables, folder):
    return dict(pair.split("=") for pair in variables.format(folder).split())


@pytest.fixture(scope="module")
def migrated(server):
    migrate(url := server.new_database())
    return url


@pytest.mark.parametrize(
    "query, variables, is_encrypted",
    [
        ("", "", True),
        ("sslmode=disable", "", False),
        ("sslmode=allow", "", False),
        ("ssl=true", "PGSSLMODE=disable", True),
        ("requiressl=1", "PGSSLMODE=disable", True),
        ("sslmode=require&sslrootcert={0}/server.ca", "", True),
        ("sslmode=verify-ca&ssl-ca={0}/server.ca&host=other.invalid&hostaddr=127.0.0.1", "", True),
        ("", "PGSSLMODE=verify-full PGSSLROOTCERT={0}/server.ca", True),
        ("sslmode=verify-full", "SSL_CERT_FILE={0}/server.ca", True),
        ("", "PGSSLROOTCERT=system SSL_CERT_FILE={0}/server.ca", True),
        ("connect_timeout=9&target_session_attrs=read-write&channel_binding=prefer&gssencmode=disable", "", True),
    ],
)
def test_the_link_is_encrypted_exactly_where_libpq_s_is(server, migrated, query, variables, is_encrypted):
    seen = len((server.folder / "log").read_text())
    migrate(f"{migrated}?{query.format(server.folder)}", parsed(variables, server.folder))
    sessions = re.findall("connection authorized: .*", (server.folder / "log").read_text()[seen:])
    assert {"SSL enabled" in line for line in sessions} == {is_encrypted}


@pytest.mark.parametrize(
    "query, variables, mention",
    [
        ("sslMode=require", "", "did you mean sslmode"),
        ("channel_binding=require", "", "channel_binding cannot be honoured"),
        ("", "PGSSLMODE=required", "PGSSLMODE must be"),
        ("sslmode=require&sslrootcert={0}/stranger.ca", "", "certificate"),
        ("sslmode=require", "PGSSLROOTCERT={0}/stranger.ca", "certificate"),
        ("sslmode=require&sslrootcert={0}/missing.ca", "", "sslrootcert cannot be read"),
        ("sslmode=verify-full&sslrootcert={0}/stranger.ca", "", "certificate"),
        ("sslmode=verify-full&sslrootcert={0}/server.ca&host=other.invalid&hostaddr=127.0.0.1", "", "certificate"),
        # The machine's authorities count for nothing once one is named.
        ("sslmode=verify-ca&sslrootcert={0}/stranger.ca", "SSL_CERT_FILE={0}/server.ca", "certificate"),
        ("user=dewitt&sslmode=disable", "", "no encryption"),
        (f"password=wrong{PASSWORD}", "", "password authentication failed"),
        ("target_session_attrs=read-write&options=-c%20default_transaction_read_only%3Don", "", "read-only"),
    ],
)
def test_a_parameter_that_is_not_met_stops_the_start(server, migrated, query, variables, mention):
    assert mention in refusal(f"{migrated}?{query.format(server.folder)}", parsed(variables, server.folder))


def test_allow_turns_to_tls_where_the_server_insists(server, migrated):
    migrate(server.as_superuser(migrated) + "?sslmode=allow")


def test_a_client_certificate_or_a_password_file_signs_in(server, migrated, tmp_path):
    files = f"sslcert={server.folder}/client.crt&sslkey={server.folder}/client.key"
    migrate(f"{server.new_database(user='localhost')}?sslmode=require&{files}")
    (tmp_path / "pgpass").write_text(f"127.0.0.1:{server.port}:*:plain:{PASSWORD}\n")
    (tmp_path / "pgpass").chmod(0o600)
    migrate(migrated.replace(f":{PASSWORD}", ""), {"PGPASSFILE": str(tmp_path / "pgpass")})


def test_a_silent_server_is_given_up_after_connect_timeout():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert "connect_timeout" in refusal(f"postgres://a@127.0.0.1:{silent.getsockname()[1]}/a?connect_timeout=1")


def test_a_pooler_without_tls_is_refused_where_tls_is_asked_for(server, migrated):
    with pgbouncer(server, migrated) as url:
        assert "does not support TLS" in refusal(f"{url}?ssl=true")
        assert "does not support TLS" in refusal(url, {"PGREQUIRESSL": "1"})


def test_the_service_and_a_worker_run_through_stock_pgbouncer(server):
    with (
        pgbouncer(server, server.new_database()) as url,
        served(url, "--no-worker") as client,
        running(BINARY, "worker", "--database-url", url),
    ):
        client.upload("book", "portfolio", [BOOK])
        run_job(client)
        migrate(url)


def test_nothing_waits_for_a_backup_to_start(server):
    migrate(url := server.new_database())
    # pg_dump has its locks before it writes, and keeps them while no one reads.
    sql(url, "CREATE TABLE ballast AS SELECT generate_series(1, 200000)")
    with subprocess.Popen([PROGRAMS / "pg_dump", url], stdout=subprocess.PIPE) as backup:
        assert backup.stdout.read(1)
        assert dewitt(url, "keys list").returncode == 0
        with served(url, "--no-worker") as client, running(BINARY, "worker", "--database-url", url):
            run_job(client)
        assert backup.poll() is None


def test_a_wait_for_a_lock_is_logged_with_its_holder(server):
    url, waiting = server.new_database(), r'waiting for a lock in the database.* lock="{}" held_by="(\w+)'
    with contextlib.ExitStack() as stack:
        with holding(url, "SELECT pg_advisory_lock(hashtext('dewitt migrations'))"):
            process = stack.enter_context(running(BINARY, "serve", "--listen", "127.0.0.1:0", "--database-url", url))
            assert process.logged(waiting.format("advisory")) == "psql"
        client = Client(process.logged(r"listening on (http://[\d.:]+) "))
        with ThreadPoolExecutor() as pool:
            with holding(url, "LOCK TABLE jobs"):
                job = pool.submit(run_job, client)
                assert process.logged(waiting.format("relation")) == "psql"
            job.result()


def test_the_documented_restore_works_for_another_owner(server, start_service, tmp_path):
    source = start_service()
    job = run_job(source)
    subprocess.run([BINARY, "backup", tmp_path / "dewitt.dump", "--data-dir", source.folder], check=True)
    script = re.findall(r"^pg_(?:dump|restore) .*", (ROOT / "docs/operations.md").read_text(), re.M)
    assert len(script) == 2
    first, second = server.new_database(), server.new_database()
    # From the embedded database to a server, and from that server to another.
    for line, url in [(script[1], first), (script[0], first), (script[1], second)]:
        environment = {"PATH": f"{PROGRAMS}:/bin", "DATABASE_URL": url}
        subprocess.run(line, shell=True, cwd=tmp_path, env=environment, check=True)
    with served(second) as client:
        assert client.result(job) == source.result(job)
        run_job(client)


@pytest.mark.parametrize("level", ["repeatable read", "serializable"])
def test_parallel_requests_succeed_whatever_the_default_isolation(server, level):
    url = server.new_database()
    sql(url, f"ALTER DATABASE {url.rsplit('/', 1)[1]} SET default_transaction_isolation = '{level}'")
    with ThreadPoolExecutor(12) as pool:
        list(pool.map(migrate, [url] * 3))
        with served(url) as client:

            def submit(number):
                headers = {"Idempotency-Key": str(number // 6)}
                return client.json("/v1/jobs", json.dumps(SHORT_JOB).encode(), headers)

            jobs = list(pool.map(submit, range(48)))
            uploads = list(pool.map(lambda _: client.upload("book", "portfolio", [BOOK]), range(6)))
            assert len({job["id"] for job in jobs}) == 8 and {upload["version"] for upload in uploads} == {1}
            assert all(client.result(job) for job in jobs)


def test_a_new_latin1_database_is_refused_and_left_empty(server):
    url = server.new_database("ENCODING 'LATIN1'")
    assert re.search("LATIN1.*ENCODING 'UTF8'", refusal(url))
    assert sql(url, "SELECT count(*) FROM pg_stat_user_tables") == "0"


def test_a_latin1_database_in_use_stays_open_and_says_what_it_cannot_hold(server, migrated):
    url = server.new_database("ENCODING 'LATIN1'")
    dump = subprocess.check_output([PROGRAMS / "pg_dump", "--no-owner", "--no-privileges", migrated])
    subprocess.run([PROGRAMS / "psql", "-Xq", "-v", "ON_ERROR_STOP=1", url], input=dump, check=True)
    with served(url) as client:
        run_job(client, label="Bestände")
        with pytest.raises(Refused, match="422.*encoding"):
            run_job(client, label="in €")
        assert client.process.logged(r"encoding is (\w+)") == "LATIN1"


def test_an_sql_ascii_database_keeps_any_text(server):
    with served(server.new_database("ENCODING 'SQL_ASCII'")) as client:
        text = "Łódź 年金 €"
        assert client.json(run_job(client, label=text)["links"]["self"])["label"] == text
        client.upload(text, "portfolio", [BOOK])
        job = run_job(client, params=SHORT_JOB["params"] | {"portfolio": {"dataset": text}})
        assert text in json.dumps(client.result(job)["provenance"], ensure_ascii=False)


@pytest.fixture(params=["extension", "script"])
def with_pgmq(request, server):
    """A database in which an administrator has installed pgmq, from the crate's copy of its SQL, for other work."""
    packages = tomllib.loads((ROOT / "Cargo.lock").read_text())["package"]
    version = next(package["version"] for package in packages if package["name"] == "pgmq")
    cargo = Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo"))
    script = next(cargo.glob(f"registry/src/*/pgmq-{version}/src/install/embedded/sql/pgmq.sql")).read_text()
    (server.extensions / "pgmq.control").write_text("default_version = '1'\nschema = 'pgmq'\n")
    (server.extensions / "pgmq--1.sql").write_text(script)
    url = server.new_database()
    installing = "CREATE EXTENSION pgmq" if request.param == "extension" else script
    sql(server.as_superuser(url), installing, "SELECT pgmq.create('theirs')", "SELECT pgmq.send('theirs', '{}')")
    return url


def test_a_pgmq_that_is_there_already_is_shared(server, with_pgmq):
    grants = re.search("GRANT .*", refusal(with_pgmq))[0]
    sql(server.as_superuser(with_pgmq), grants)
    with served(with_pgmq) as client:
        run_job(client)
        assert b"dewitt_queue_depth" in client.send("/metrics")
    assert sql(server.as_superuser(with_pgmq), "SELECT count(*) FROM pgmq.q_theirs") == "1"


def test_a_pgmq_that_is_too_old_is_refused_with_the_fix(server, with_pgmq):
    # This field came with 1.10.
    sql(url := server.as_superuser(with_pgmq), "ALTER TYPE pgmq.message_record DROP ATTRIBUTE last_read_at")
    assert "ALTER EXTENSION pgmq UPDATE" in refusal(url)


def test_a_process_opens_one_connection_more_than_its_flag_says(server):
    url = server.new_database("CONNECTION LIMIT 3")
    seen = len((server.folder / "log").read_text())
    migrate(server.as_superuser(url))
    sql(server.as_superuser(url), "GRANT pg_read_all_data, pg_write_all_data TO plain")
    try:
        with served(url, "--database-connections", "2") as client, ThreadPoolExecutor(8) as pool:
            list(pool.map(lambda _: run_job(client), range(16)))
    finally:
        sql(server.url(), "REVOKE pg_read_all_data, pg_write_all_data FROM plain")
    assert "too many connections" not in (server.folder / "log").read_text()[seen:]
