"""Tokens and their hashes. The hashes are in Mosquitto's format, so both brokers can check them."""

import hashlib
import hmac
import secrets
from base64 import b64decode, b64encode

# Mosquitto's default. A token is 128 random bits, so the hash need not be slow.
_ITERATIONS = 101


def new_token() -> str:
    return secrets.token_hex(16)


def hash_token(token: str, salt: bytes | None = None) -> str:
    salt = salt or secrets.token_bytes(12)
    digest = hashlib.pbkdf2_hmac("sha512", token.encode(), salt, _ITERATIONS)
    return f"$7${_ITERATIONS}${b64encode(salt).decode()}${b64encode(digest).decode()}"


def token_matches(token: str, hashed: str) -> bool:
    salt = b64decode(hashed.split("$")[3])
    return hmac.compare_digest(hash_token(token, salt), hashed)
