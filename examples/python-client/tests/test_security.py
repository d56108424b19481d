"""TLS, mutual TLS and tokens, against the real server."""

from datetime import datetime, timedelta, timezone
from ipaddress import ip_address

import pytest
import trustme
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, ed25519
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from support import START, Served, bowl

import secant

TOKEN = "correct-horse-battery-staple"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    ours, other = trustme.CA(), trustme.CA()
    ours.cert_pem.write_to_path(folder / "ca")
    other.cert_pem.write_to_path(folder / "other-ca")
    for name, authority in (("server", ours), ("client", ours), ("stranger", other)):
        issued = authority.issue_cert("127.0.0.1")
        issued.cert_chain_pems[0].write_to_path(folder / f"{name}.crt")
        issued.private_key_pem.write_to_path(folder / f"{name}.key")
    (folder / "token").write_text(TOKEN + "\n")
    return folder


@pytest.fixture(scope="module")
def minimize(files):
    """Runs on a server that wants a token and a certificate, with some credentials changed."""
    flags = {
        "tls-cert": "server.crt",
        "tls-key": "server.key",
        "tls-client-ca": "ca",
        "token-file": "token",
    }

    def run(token=TOKEN + "\n", **changes):
        names = {"ca": "ca", "cert": "client.crt", "key": "client.key", **changes}
        paths = {label: name and files / name for label, name in names.items()}
        server = secant.Server(served.address, token=token, **paths)
        return secant.minimize(bowl, START, server=server)

    with Served(*(f"--{flag}={files / name}" for flag, name in flags.items())) as served:
        yield run


def test_the_right_credentials_are_accepted(minimize):
    assert minimize().success


def test_files_saved_with_a_byte_order_mark_are_accepted(minimize, files):
    for name in ("ca", "client.crt", "client.key"):
        (files / f"marked-{name}").write_text(
            (files / name).read_text(), "utf-8-sig", newline="\r\n"
        )
    assert minimize(ca="marked-ca", cert="marked-client.crt", key="marked-client.key").success


def test_files_are_found_after_a_change_of_directory(serve, files, monkeypatch):
    served = serve("--tls-cert", files / "server.crt", "--tls-key", files / "server.key")
    monkeypatch.chdir(files)
    server = secant.Server(served.address, ca="ca")
    monkeypatch.chdir(files.parent)
    assert secant.minimize(bowl, START, server=server).success


@pytest.mark.parametrize("kind", ["ed25519", "p-521"])
def test_other_kinds_of_key_are_accepted(serve, tmp_path, kind):
    edwards = kind == "ed25519"
    key = (
        ed25519.Ed25519PrivateKey.generate() if edwards else ec.generate_private_key(ec.SECP521R1())
    )
    name, now = x509.Name.from_rfc4514_string("CN=secant"), datetime.now(timezone.utc)
    hour = timedelta(hours=1)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - hour, now + hour)
        .add_extension(
            x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), False
        )
        .sign(key, None if edwards else hashes.SHA512())
    )
    pem = tmp_path / "both.pem"
    pem.write_bytes(
        certificate.public_bytes(Encoding.PEM)
        + key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    )
    served = serve("--tls-cert", pem, "--tls-key", pem, "--tls-client-ca", pem)
    server = secant.Server(served.address, ca=pem, cert=pem, key=pem)
    assert secant.minimize(bowl, START, server=server).success


def test_tls_alone_and_a_token_alone(serve, files):
    encrypted = serve("--tls-cert", files / "server.crt", "--tls-key", files / "server.key")
    guarded = serve("--token-file", files / "token")
    for server in (
        secant.Server(encrypted.address, ca=files / "ca"),
        secant.Server(guarded.address, token=TOKEN),
    ):
        assert secant.minimize(bowl, START, server=server).success


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"token": None}, "UNAUTHENTICATED"),
        ({"token": TOKEN + "s"}, "UNAUTHENTICATED"),
        ({"cert": None, "key": None}, "UNAUTHENTICATED"),
        ({"cert": "stranger.crt", "key": "stranger.key"}, "UNAUTHENTICATED"),
        ({"ca": "other-ca"}, "UNAVAILABLE"),
        ({"ca": None}, "UNAVAILABLE"),
        ({"ca": None, "cert": None, "key": None}, "UNAVAILABLE"),
    ],
)
def test_wrong_or_missing_credentials_are_refused(minimize, changes, code):
    with pytest.raises(secant.ServerError) as caught:
        minimize(**changes)
    assert caught.value.code == code
    assert TOKEN not in str(caught.value)
    assert ("token and cert" if code == "UNAUTHENTICATED" else "tls and ca") in str(caught.value)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"ca": "missing"}, "No such file.*missing"),
        ({"ca": "token"}, "cannot use ca"),
        ({"key": "client.crt"}, "cannot use cert and key"),
        ({"key": "stranger.key"}, "cert and key.*does not match"),
        ({"key": None}, "both cert and key"),
        ({"token": "two\nlines"}, "token must be one line"),
    ],
)
def test_unusable_credentials_are_named(minimize, changes, named):
    with pytest.raises((ValueError, OSError), match=named):
        minimize(**changes)


def test_a_token_is_not_shown_and_does_not_leave_the_machine_in_clear():
    # Making a Server contacts nothing.
    assert TOKEN not in repr(secant.Server("optimizer.invalid:7878", token=TOKEN, tls=True))
    with pytest.raises(ValueError, match="needs TLS"):
        secant.Server("optimizer.invalid:7878", token=TOKEN)
