"""Posts each output to the plant's own system, signed as the Standard Webhooks scheme says."""

import asyncio
import hmac
import logging
import random
import time
from base64 import b64decode, b64encode
from functools import partial
from hashlib import sha256

import aiohttp
from pydantic_core import from_json
from yarl import URL

from taktline.line.errors import InputError, unknown
from taktline.line.outputs import OUTPUT_TYPES
from taktline.runtime.health import Health
from taktline.runtime.settings import Settings
from taktline.runtime.tls import client_context
from taktline.runtime.worker import Runtime
from taktline.terminals.outgoing import Outgoing

logger = logging.getLogger(__name__)

_PATIENCE = 15
_FIRST_PAUSE = 0.25
_LONGEST_PAUSE = 30
_LEAST_SECRET = 16


def signed_headers(secret: bytes, name: str, now: int, body: bytes) -> dict[str, str]:
    signature = hmac.digest(secret, f"{name}.{now}.".encode() + body, sha256)
    return {
        "Content-Type": "application/json",
        "webhook-id": name,
        "webhook-timestamp": str(now),
        "webhook-signature": f"v1,{b64encode(signature).decode()}",
    }


class Webhook:
    def __init__(self, runtime: Runtime, settings: Settings) -> None:
        self._url, self._secret = _url(settings.webhook or ""), _secret(settings.webhook_secret)
        if settings.webhook_ca and self._url.scheme != "https":
            raise InputError("--webhook-ca needs an https:// address")
        self._tls = client_context(settings.webhook_ca, "--webhook-ca")
        listed = settings.webhook_types
        self._types = [kind.strip() for kind in listed.split(",")] if listed else OUTPUT_TYPES
        for kind in self._types:
            if kind not in OUTPUT_TYPES:
                raise InputError(f"--webhook-types: {unknown('output type', kind, OUTPUT_TYPES)}")
        self.outgoing = Outgoing(runtime, "webhook", "webhook")

    async def serve(self) -> None:
        # It has a `Health` of its own: a receiver that is down must not make the process unready.
        await Health().keep_running("webhook", self._follow)

    async def _follow(self) -> None:
        async with aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(ssl=self._tls, limit=0),
            timeout=aiohttp.ClientTimeout(_PATIENCE),
        ) as session:
            await self.outgoing.follow(partial(self._deliver, session))

    async def _deliver(self, session: aiohttp.ClientSession, line: str, body: bytes) -> None:
        output, pause, logged = from_json(body), _FIRST_PAUSE, None
        if output["type"] not in self._types:
            return
        name = sha256(output["id"].encode()).hexdigest()[:32]  # a line's id may not fit a header
        while trouble := await self._post(session, name, body):
            if trouble != logged:
                logger.warning("webhook: output %s will be sent again: %s", output["id"], trouble)
            logged = trouble
            await asyncio.sleep(pause * random.uniform(0.5, 1))
            pause = min(2 * pause, _LONGEST_PAUSE)
        if logged:
            logger.info("webhook: output %s has been delivered", output["id"])

    async def _post(self, session: aiohttp.ClientSession, name: str, body: bytes) -> str | None:
        """What went wrong, if anything. It never quotes the address, which may hold a key."""
        headers = signed_headers(self._secret, name, int(time.time()), body)
        try:
            request = session.post(self._url, data=body, headers=headers, allow_redirects=False)
            async with request as reply:
                return None if 200 <= reply.status < 300 else f"the answer was {reply.status}"
        except TimeoutError:
            return f"there was no answer in {_PATIENCE} s"
        except aiohttp.ClientConnectorError as error:
            return str(error)
        except aiohttp.ClientError as error:
            return f"the connection failed ({type(error).__name__})"


def _url(text: str) -> URL:
    try:
        url = URL(text)
        if url.scheme in ("http", "https") and url.host and url.port:
            return url
    except ValueError:
        pass
    raise InputError("--webhook: should be an address such as https://mes.plant.example/taktline")


def _secret(text: str | None) -> bytes:
    try:
        bare = (text or "").strip()
        is_encoded = bare.startswith("whsec_")
        secret = b64decode(bare[6:], validate=True) if is_encoded else bare.encode()
    except ValueError:
        raise InputError("--webhook-secret: what follows whsec_ should be base64") from None
    if len(secret) < _LEAST_SECRET:
        raise InputError(f"--webhook needs a --webhook-secret of at least {_LEAST_SECRET} bytes")
    return secret
