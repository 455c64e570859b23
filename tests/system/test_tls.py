"""Off loopback the station serves TLS, unless a proxy does. Every client here is on loopback."""

import json
import re
import shutil
import ssl
import subprocess

import httpx
import pytest
from cryptography.hazmat.primitives import serialization
from websockets.sync.client import connect

import carom
from carom.station.access.certificates import own_certificate, read_certificate
from carom.station.access.keyring import Keyring
from carom.store.store import Store
from carom.store.tokens import User
from carom_onboard.model.errors import InputError
from support.commands import wait_until
from support.ports import free_port
from support.stations import Process, RunningStation

# As docs/station.md gives it.
PROXY = """
location / {
    proxy_pass http://127.0.0.1:%(port)d;
    proxy_http_version 1.1;
    proxy_set_header Host $http_host;
    proxy_set_header X-Forwarded-Proto $scheme;
    proxy_set_header Upgrade $http_upgrade;
    proxy_set_header Connection $http_connection;
    proxy_read_timeout 1h;
    client_max_body_size 4g;
}
"""


def new_token(data):
    with Store(data) as store:
        return store.tokens.create(User(name="me", role="operator"))


def use_as_a_browser(port, certificate, token):
    """Logs in, and opens the WebSocket with the cookie."""
    trust, origin = ssl.create_default_context(cafile=certificate), f"https://127.0.0.1:{port}"
    with httpx.Client(verify=trust, headers={"Origin": origin}, trust_env=False) as browser:
        assert browser.get(f"{origin}/api/v1/flights").status_code == 401
        cookie = browser.post(f"{origin}/api/v1/session", json={"token": token}).headers[
            "set-cookie"
        ]
        assert "Secure" in cookie
        assert browser.get(f"{origin}/api/v1/flights").json() == []
    live, headers = f"wss://127.0.0.1:{port}/api/v1/live", {"Cookie": cookie.partition(";")[0]}
    with connect(live, ssl=trust, origin=origin, additional_headers=headers, proxy=None) as socket:
        assert json.loads(socket.recv(120))["type"] == "snapshot"


def answers(url):
    try:
        return httpx.get(url, verify=False, trust_env=False).is_success
    except httpx.TransportError:
        return False


def test_off_loopback_it_serves_only_tls_with_a_certificate_that_can_be_pinned(tmp_path):
    token, port = new_token(tmp_path / "data"), free_port()
    options = ("--host", "0.0.0.0", "--port", port, "--link-port", 0, "--data", tmp_path / "data")
    station, url = Process(tmp_path / "log", "serve", *options), f"https://127.0.0.1:{port}"
    try:
        wait_until(lambda: station.check_alive() or answers(f"{url}/api/v1/health"), "the station")
        assert not answers(f"http://127.0.0.1:{port}/api/v1/health")
        printed = re.search(r"SHA-256 +(\S+)", station.output)[1]
        with carom.connect(url, token=token, fingerprint=printed) as pinned:
            assert pinned.flights() == []
        for other in ("0" * 64, None):
            with pytest.raises(ConnectionError, match="fingerprint"):
                carom.connect(url, token=token, fingerprint=other)
        use_as_a_browser(port, tmp_path / "data" / "keys" / "station.pem", token)
    finally:
        station.stop()
    assert "Traceback" not in station.output, station.output
    assert own_certificate(Keyring(tmp_path / "data"), []).fingerprint == printed


@pytest.mark.skipif(not shutil.which("nginx", path="/usr/sbin:/usr/bin"), reason="needs nginx")
def test_behind_nginx_a_browser_logs_in_and_watches(tmp_path):
    token, port = new_token(tmp_path / "data"), free_port()
    certificate = own_certificate(Keyring(tmp_path), []).file
    with RunningStation(tmp_path, "--host", "0.0.0.0", "--behind-proxy") as station:
        folders = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        (tmp_path / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; events {} http { access_log off;"
            + "".join(f"{name}_temp_path {name};" for name in folders)
            + f"server {{ listen 127.0.0.1:{port} ssl; ssl_certificate {certificate};"
            + f"ssl_certificate_key {certificate}; {PROXY % {'port': station.port}} }} }}"
        )
        nginx = shutil.which("nginx", path="/usr/sbin:/usr/bin")
        proxy = subprocess.Popen([nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"])
        try:
            wait_until(lambda: answers(f"https://127.0.0.1:{port}/api/v1/health"), "nginx")
            use_as_a_browser(port, certificate, token)
        finally:
            proxy.terminate()
            proxy.wait()


def test_a_users_certificate_is_taken_or_refused_with_the_cause(tmp_path):
    (tmp_path / "other").mkdir()
    own, other = (own_certificate(Keyring(f), []) for f in (tmp_path, tmp_path / "other"))
    public, private = re.split("(?=-----BEGIN PRIVATE)", own.file.read_text())
    locked = serialization.load_pem_private_key(private.encode(), None).private_bytes(
        serialization.Encoding.PEM,
        serialization.PrivateFormat.PKCS8,
        serialization.BestAvailableEncryption(b"secret"),
    )
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    cert.write_text(f"Bag Attributes\n{public}", newline="\r\n")
    key.write_text(private)
    (tmp_path / "locked.pem").write_bytes(locked)
    assert read_certificate(cert, key).fingerprint == own.fingerprint
    for files, cause in [
        ((cert,), "--cert-key"),
        ((key, cert), "no certificate"),
        ((cert, other.file), "not its key"),
        ((cert, tmp_path / "locked.pem"), "passphrase"),
        ((cert, tmp_path / "none"), "none can't be read"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_certificate(*files)
