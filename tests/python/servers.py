"""Real PostgreSQL, PgBouncer and nginx, each on loopback in a temporary folder for the length of a `with`."""

import contextlib
import os
import secrets
import shutil
import socket
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

PASSWORD = secrets.token_hex(12)
PROGRAMS = Path(shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"))).resolve().parent
# PostgreSQL and PgBouncer refuse to run as root.
USER = "nobody" if os.geteuid() == 0 else None


def until(what, attempt):
    deadline = time.monotonic() + 120
    while not (value := attempt()):
        assert time.monotonic() < deadline, f"never came: {what}"
        time.sleep(0.02)
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def certificate(folder, name):
    """An authority NAME.ca, and from it NAME.crt and NAME.key for localhost."""
    new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    for command in [
        f"{new} -subj /CN={name} -keyout {name}.cakey -out {name}.ca -addext keyUsage=keyCertSign",
        f"{new} -subj /CN=localhost -keyout {name}.key -out {name}.crt -CA {name}.ca -CAkey {name}.cakey"
        " -addext subjectAltName=DNS:localhost,IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
    ]:
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)


def hand_over(folder):
    for path in [folder, *folder.iterdir()] if USER else []:
        shutil.chown(path, USER)


@contextlib.contextmanager
def listening(port, program, *words, **options):
    path = shutil.which(program, path=f"{os.environ['PATH']}:/usr/sbin")
    assert path, f"these tests need {program}"
    process = subprocess.Popen([path, *words], **options)

    def answers():
        assert process.poll() is None, f"{program} has ended"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    try:
        until(program, answers)
        yield
    finally:
        process.terminate()
        process.wait()


def sql(url, *statements):
    words = [PROGRAMS / "psql", "-XAtq", "-v", "ON_ERROR_STOP=1", url, *(f"--command={one}" for one in statements)]
    return subprocess.check_output(words, text=True).strip()


@dataclass
class Postgres:
    port: int
    folder: Path
    extensions: Path

    def url(self, database="postgres", user="dewitt"):
        return f"postgres://{user}:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_database(self, options="", user="plain"):
        """The URL of an empty database, as its owner, who is no superuser."""
        name = f"d{secrets.token_hex(4)}"
        sql(self.url(), f"CREATE DATABASE {name} OWNER {user} TEMPLATE template0 {options}")
        return self.url(name, user)

    def as_superuser(self, url):
        return self.url(url.rsplit("/", 1)[1])


def relocated(folder):
    """PostgreSQL finds its files from its program's place, so a copy can have extensions of its own."""
    shared, libraries = (
        Path(subprocess.check_output([PROGRAMS / "pg_config", flag], text=True).strip())
        for flag in ["--sharedir", "--pkglibdir"]
    )

    def moved(path):
        (copy := folder / "copy" / path.relative_to("/")).parent.mkdir(parents=True, exist_ok=True)
        return copy

    shutil.copy(PROGRAMS / "postgres", moved(PROGRAMS / "postgres"))
    shutil.copytree(shared, moved(shared), ignore=shutil.ignore_patterns("man"), ignore_dangling_symlinks=True)
    moved(libraries).symlink_to(libraries)
    return moved(PROGRAMS / "postgres"), moved(shared) / "extension"


@contextlib.contextmanager
def postgres():
    """`dewitt` is the superuser and must use TLS, `plain` may do without, and `localhost` needs a certificate."""
    port = free_port()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for owner in ["server", "stranger", "client"]:
            certificate(folder, owner)
        (folder / "password").write_text(PASSWORD)
        (folder / "rules").write_text(
            "hostssl all localhost 127.0.0.1/32 cert\n"
            "hostssl all all 127.0.0.1/32 scram-sha-256\n"
            "host all plain 127.0.0.1/32 scram-sha-256\n"
        )
        program, extensions = relocated(folder)
        hand_over(folder)

        def call(program, *words):
            subprocess.run([PROGRAMS / program, "-D", "data", *words], cwd=folder, user=USER, check=True)

        call("initdb", "--username=dewitt", "--pwfile=password", "--auth=scram-sha-256", "--locale=C", "-EUTF8", "-N")
        settings = f"-p {port} -h 127.0.0.1 -k {folder} -F -l -c hba_file={folder}/rules -c log_connections=on"
        settings += f" -c ssl_cert_file={folder}/server.crt -c ssl_key_file={folder}/server.key"
        settings += f" -c ssl_ca_file={folder}/client.ca"
        call("pg_ctl", "start", "-p", program, "-l", "log", "-o", settings)
        try:
            server = Postgres(port, folder, extensions)
            sql(server.url(), f"CREATE ROLE plain LOGIN PASSWORD '{PASSWORD}'", "CREATE ROLE localhost LOGIN")
            yield server
        finally:
            call("pg_ctl", "stop")


@contextlib.contextmanager
def pgbouncer(server, url):
    """Every setting but the addresses and the password is PgBouncer's default. Yields `url` by way of it."""
    port = free_port()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "users").write_text(f'"plain" "{PASSWORD}"\n')
        (folder / "ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={server.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_file = users\n"
        )
        hand_over(folder)
        with listening(port, "pgbouncer", "ini", cwd=folder, user=USER):
            yield url.replace(f":{server.port}/", f":{port}/")


@contextlib.contextmanager
def nginx(locations):
    """With nginx's defaults but for where it keeps its files. Yields its URL."""
    port = free_port()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        places = "".join(f"{use}_temp_path {use};" for use in ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"])
        (folder / "conf").write_text(
            "daemon off; pid pid; events {}"
            f"http {{ access_log off; {places} server {{ listen 127.0.0.1:{port}; {locations} }} }}"
        )
        hand_over(folder)
        with listening(port, "nginx", "-p", folder, "-c", "conf", "-e", "stderr", user=USER):
            yield f"http://127.0.0.1:{port}"
