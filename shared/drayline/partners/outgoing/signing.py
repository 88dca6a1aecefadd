"""Signatures by the Standard Webhooks convention."""

import base64
import hmac
from collections.abc import Iterable

_PREFIX = "whsec_"


def as_secret(key: bytes) -> str:
    return _PREFIX + base64.b64encode(key).decode()


def signed_headers(id: str, timestamp: int, body: bytes, secrets: Iterable[str]) -> dict[str, str]:
    """With a signature for each secret. `timestamp` is this try's, in seconds since 1970."""
    keys = (base64.b64decode(secret.removeprefix(_PREFIX)) for secret in secrets)
    digests = (hmac.digest(key, f"{id}.{timestamp}.".encode() + body, "sha256") for key in keys)
    signatures = " ".join(f"v1,{base64.b64encode(digest).decode()}" for digest in digests)
    return {"webhook-id": id, "webhook-timestamp": str(timestamp), "webhook-signature": signatures}
