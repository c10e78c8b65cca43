"""How we check the certificates of the servers that we call."""

import ssl

from taktline.line.errors import InputError
from taktline.runtime.settings import Where

WAIVED = ssl.VERIFY_X509_STRICT
"""From 3.13 on, Python demands extensions that an authority made by `openssl req -x509` lacks.

The chain, the dates and the host's name are checked without it, as under earlier versions.
"""


def client_context(authority: Where | None = None, flag: str = "") -> ssl.SSLContext:
    """Trust the `authority` that `flag` gave or, with none, those of the system."""
    try:
        context = ssl.create_default_context(cafile=authority)
    except OSError as error:
        cause = "no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"{flag} {authority}: {cause}") from None
    context.verify_flags &= ~WAIVED
    return context
