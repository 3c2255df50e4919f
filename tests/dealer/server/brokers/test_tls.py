"""The manual's recipe for certificates, under the strict rules that Python has from 3.13 on."""

import re
import ssl
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from protocol.errors import InputError
from protocol.wire import mqtt

MANUAL = Path(__file__).parents[4] / "docs/competition.md"


@pytest.fixture
def certified(workdir, installed, start_mosquitto, monkeypatch):
    """Follows the recipe, with one change, and gives the address of a Mosquitto that uses it."""
    installed("openssl")
    usual = ssl.create_default_context

    def strict(**options):
        context = usual(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    def start(old="", new=""):
        (recipe,) = re.findall(r"```sh\n(host=.*?)```", MANUAL.read_text(), re.S)
        assert old in recipe
        recipe = recipe.replace(old, new).replace("poker.example.org", "localhost")
        subprocess.run(["sh", "-ec", recipe], check=True, capture_output=True)
        broker = start_mosquitto(for_raw_dealer=True, certfile="cert.pem", keyfile="key.pem")
        return replace(broker.address, host="localhost", cafile="ca.pem")

    monkeypatch.setattr(ssl, "create_default_context", strict)
    return start


async def sign_in(address):
    async with mqtt.connect(address) as connection:
        await connection.listen("croupier/test")


async def test_the_recipe_works_for_its_own_host_and_authority_alone(certified):
    address = certified()
    await sign_in(address)
    Path("resaved.pem").write_text(
        "# Zoë's\n" + Path("ca.pem").read_text(), "utf-16", newline="\r\n"
    )
    await sign_in(replace(address, cafile="resaved.pem"))
    with pytest.raises(InputError, match=r"mismatch.* a host name that the certificate lists"):
        await sign_in(replace(address, host="127.0.0.1"))
    with pytest.raises(InputError, match=r"issuer.* with --cafile"):
        await sign_in(replace(address, cafile=None))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("'keyUsage = critical, keyCertSign'", "", "key usage extension.* made again"),
        ("-CAcreateserial -days 365", "-CAcreateserial -days -1", "expired.* renewed"),
    ],
)
async def test_a_faulty_certificate_is_not_blamed_on_the_host_name(certified, old, new, cause):
    with pytest.raises(InputError, match=cause) as caught:
        await sign_in(certified(old, new))
    assert "host" not in str(caught.value).replace("localhost", "")
