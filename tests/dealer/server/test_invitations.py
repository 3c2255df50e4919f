"""Who may connect, as the organiser changes it while the dealer runs."""

import datetime
import json
import shutil
import stat
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

import dealer
from protocol.errors import CroupierError, InputError
from protocol.wire.address import Address
from protocol.wire.home import Home, token_matches


def test_an_invitation_admits_until_it_is_revoked_and_its_token_is_kept_nowhere(
    club, croupier, background, raw_client, workdir, wait_until, monkeypatch
):
    url = croupier("invite", "alice").stdout.strip()
    token = Address.parse(url).token
    with monkeypatch.context() as elsewhere:
        elsewhere.setenv("CROUPIER_HOME", str(workdir / "another machine"))
        alice = background("agent", "random", "--connect", url)
    wait_until(lambda: club.connected() == {"alice"})
    listed = json.loads(croupier("status", "--json").stdout)["agents"]
    assert listed == [{"name": "alice", "connected": True, "invited": True}]
    files = [path for path in workdir.rglob("*") if path.is_file()]
    assert not [path for path in files if token.encode() in path.read_bytes()]

    dealer.revoke("alice")
    _, said = alice.communicate(timeout=30)
    assert alice.returncode == 1
    assert "no longer invited" in said
    assert token not in said + club.log
    wait_until(lambda: not raw_client(club.port).sign_in("alice", token))
    assert club.connected() == set()


def test_inviting_again_disconnects_whoever_holds_the_old_token(club, raw_client, wait_until):
    def sign_in(token):
        client = raw_client(club.port)
        return client if client.sign_in("alice", token) else None

    old = Address.parse(dealer.invite("alice")).token
    holder = wait_until(lambda: sign_in(old))
    new = Address.parse(dealer.invite("alice")).token
    assert holder.read() is None
    assert not sign_in(old)
    assert sign_in(new)


def test_of_two_processes_with_one_invitation_the_later_stays(open_club, wait_until):
    club = open_club()
    url = dealer.invite("alice")
    (first,) = club.seat("--connect", url, alice="call")
    (second,) = club.seat("--connect", url, alice="raise")
    assert "replaced by another process" in first.communicate(timeout=30)[1]
    wait_until(club.connected)
    assert second.poll() is None


def test_agents_play_through_mosquitto_with_tls_only_if_they_trust_it(
    start_mosquitto, open_club, croupier, workdir
):
    certificate, key = self_signed(workdir)
    broker = start_mosquitto(certfile=certificate, keyfile=key, public_host="localhost")
    club = open_club(broker, "--broker", broker.url, "--cafile", certificate)
    url = dealer.invite("alice")
    assert url.startswith("mqtts://alice:")
    assert "--cafile" in croupier("agent", "call", "--connect", url, status=2).stderr
    club.seat("--connect", url, "--cafile", certificate, alice="raise")
    club.seat(bob="fold")
    (match,) = json.loads(croupier("tournament", "--hands", 40_000, "--json").stdout)["matches"]
    assert match["chips"] == 40_000  # the ante, in every hand


def self_signed(folder):
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name.from_rfc4514_string("CN=localhost")
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    (folder / "cert.pem").write_bytes(certificate.public_bytes(pem))
    (folder / "key.pem").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return folder / "cert.pem", folder / "key.pem"


@pytest.mark.parametrize("name", ["", "a/b", "+", "#", "$SYS", "a:b", "a\nb", "croupier-dealer"])
def test_a_name_that_could_reach_other_topics_or_passwords_is_refused(workdir, name):
    with pytest.raises(InputError, match="cannot be"):
        dealer.invite(name)
    assert Home().read().invitations == {}


def test_revoking_an_unknown_name_offers_the_nearest(workdir):
    dealer.invite("alice")
    with pytest.raises(InputError, match="Did you mean alice"):
        dealer.revoke("alise")


def test_mosquitto_files_are_private_and_never_replace_anothers(workdir, croupier):
    dealer.invite("alice")
    assert "croupier serve --broker mqtt://127.0.0.1:1883" in croupier("mosquitto", "ours").stdout
    assert stat.S_IMODE(Path("ours/passwords").stat().st_mode) == 0o600
    assert Path("ours/passwords").read_text().startswith("alice:$7$")
    Path("mosquitto.conf").write_text("theirs")
    with pytest.raises(InputError, match="not Croupier's to replace"):
        dealer.configure_mosquitto(".")
    assert Path("mosquitto.conf").read_text() == "theirs"


def test_the_state_of_version_1_still_opens(workdir, samples):
    shutil.copy(samples / "state-v1.json", Home().path / "state.json")
    assert token_matches("sample", Home().read().invitations["alice"].token_hash)
    assert Home().running_dealer() is None  # its entry is there, but no process holds the lock


def test_a_huge_state_or_certificate_is_refused_by_its_size(workdir):
    with (huge := Home().path / "state.json").open("wb") as file:
        file.truncate(2**32)
    with pytest.raises(CroupierError, match="over 64 MiB"):
        dealer.invite("alice")
    with pytest.raises(InputError, match="16 M"):
        dealer.configure_mosquitto("broker", certfile=huge, keyfile=huge)
