"""Who may do what. The file holds only hashes, so it gives nothing away."""

import os
import secrets
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from taktline.line.errors import InputError, explain, unknown
from taktline.line.fields import Format
from taktline.line.model import Line
from taktline.line.plan import Value
from taktline.runtime.settings import Where

Role = Literal["reader", "terminal", "supervisor", "viewer", "metrics"]


class Grant(Value):
    name: str
    role: Role
    line: str | None = None
    station: str | None = None
    operator: str | None = None
    relief: str | None = None
    """A terminal that is a relief operator's phone has this, and no station."""
    sha256: str = ""


class _File(Value):
    format: Format = 1
    tokens: tuple[Grant, ...] = ()


def new_secret() -> str:
    return f"tkl_{secrets.token_urlsafe(24)}"


def digest(secret: str) -> str:
    return sha256(secret.encode(errors="replace")).hexdigest()


def read_grants(file: Where) -> tuple[Grant, ...]:
    try:
        return _File.model_validate_json(Path(file).read_bytes()).tokens
    except FileNotFoundError:
        raise InputError(f"{file}: no such file; `taktline token create` makes it") from None
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None
    except ValidationError as error:
        raise InputError(f"{file}: not a token file: {explain(error)}") from None


def misplaced(grant: Grant, lines: Mapping[str, Line]) -> str | None:
    """What a terminal's token names that none of these lines has."""
    if grant.line is None:
        return None
    if (line := lines.get(grant.line)) is None:
        return unknown("line", grant.line, lines)
    crews = {s.id: [operator.id for operator in s.operators] for s in line.stations}
    for kind, name, known in (
        ("station", grant.station, list(crews)),
        ("operator", grant.operator, crews.get(grant.station or "", [])),
        ("relief operator", grant.relief, [relief.id for relief in line.relief]),
    ):
        if name is not None and name not in known:
            return unknown(kind, name, known)
    return None


def create(file: Where, grant: Grant) -> str:
    """Add a token to the file, and give it. It cannot be shown again."""
    grants = read_grants(file) if Path(file).exists() else ()
    if any(other.name == grant.name for other in grants):
        raise InputError(f"{file}: {grant.name!r} has a token; revoke it, or give another --name")
    token = new_secret()
    _write(file, (*grants, grant.model_copy(update={"sha256": digest(token)})))
    return token


def revoke(file: Where, name: str) -> None:
    grants = read_grants(file)
    kept = tuple(grant for grant in grants if grant.name != name)
    if kept == grants:
        raise InputError(f"{file}: {unknown('token', name, (grant.name for grant in grants))}")
    _write(file, kept)


def _write(file: Where, grants: tuple[Grant, ...]) -> None:
    # Running services read the file, and must never see half of it.
    draft = Path(f"{file}.{os.getpid()}")
    try:
        draft.write_text(
            _File(tokens=grants).model_dump_json(indent=2, exclude_none=True) + "\n", "utf-8"
        )
        draft.replace(file)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None
