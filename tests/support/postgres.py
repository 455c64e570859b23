"""A real PostgreSQL server of the tests' own."""

import os
import pwd
import secrets
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from .ports import free_port


def _programs():
    on_path = [Path(found).parent] if (found := shutil.which("initdb")) else []
    folders = on_path + sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    return folders[0] if folders else pytest.skip("PostgreSQL is not installed")


class Postgres:
    def __init__(self):
        self._programs, self.port = _programs(), free_port()
        # PostgreSQL refuses to run as root, and no other user can enter pytest's folders.
        self._folder = Path(tempfile.mkdtemp(prefix="carom-postgres-"))
        self._user = {}
        if os.getuid() == 0:
            nobody = pwd.getpwnam("nobody")
            os.chown(self._folder, nobody.pw_uid, nobody.pw_gid)
            self._user = {"user": nobody.pw_uid, "group": nobody.pw_gid}

    def __enter__(self):
        self._run("initdb", "-U", "carom", "-A", "trust", "-E", "UTF8", "--no-sync")
        self.start()
        return self

    def __exit__(self, *_):
        if (self._folder / "data" / "postmaster.pid").exists():
            self.crash()
        shutil.rmtree(self._folder)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k {self._folder} -c fsync=off"
        self._run("pg_ctl", "start", "-t", "120", "-o", options, "-l", self._folder / "log")

    def crash(self):
        self._run("pg_ctl", "stop", "-m", "immediate")

    def new_database(self):
        """The URL of an empty database."""
        import psycopg

        server, name = f"postgresql://carom@127.0.0.1:{self.port}", f"t{secrets.token_hex(6)}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"{server}/{name}"

    def _run(self, program, *arguments):
        command = [self._programs / program, "-D", self._folder / "data", *arguments]
        environment = {**os.environ, "LC_ALL": "C.UTF-8"}
        options = {"cwd": self._folder, "env": environment, "capture_output": True, "text": True}
        done = subprocess.run(command, **options, **self._user)
        assert done.returncode == 0, done.stderr + done.stdout
