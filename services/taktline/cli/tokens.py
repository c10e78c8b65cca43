"""`taktline token`."""

import json
from typing import Any

import click

from taktline.cli import shared
from taktline.cli.settings import flag

token_file = flag("tokens", "The token file.", metavar="FILE", default="tokens.json")


@click.group()
def token() -> None:
    """Create, list and revoke access tokens."""


@token.command()
@click.argument(
    "role", type=click.Choice(["reader", "terminal", "supervisor", "viewer", "metrics"])
)
@click.option("--name", help="Whose it is. Default: the role, or the terminal's place.")
@click.option("--line", help="A terminal's line.")
@click.option("--station", help="A terminal's station.")
@click.option("--operator", help="Ties a terminal to one member of the station's crew.")
@click.option(
    "--relief", help="In place of --station: makes a terminal this relief operator's phone."
)
@click.option(
    "--line-file", metavar="FILE", help="Refuses a terminal's place that this line file lacks."
)
@click.option("--address", default="http://127.0.0.1:8080", help="How browsers reach the server.")
@token_file
@shared.as_json
def create(
    role: Any,
    name: str | None,
    line: str | None,
    station: str | None,
    operator: str | None,
    relief: str | None,
    line_file: str | None,
    address: str,
    tokens: str,
    as_json: bool,
) -> None:
    """Add a token, and print it once. Running services take it up by themselves."""
    from taktline.line.errors import InputError
    from taktline.line.fields import LONGEST_ID
    from taktline.runtime.tokens import Grant, create, misplaced

    if (role == "terminal") != bool(line) or bool(line) != bool(station or relief):
        raise click.UsageError("--line and --station are for a terminal, which needs both.")
    if relief is not None and (station or operator is not None):
        raise click.UsageError("--relief takes the place of --station and --operator.")
    if operator is not None and role != "terminal":
        raise click.UsageError("--operator is for a terminal.")
    if operator is not None and not 0 < len(operator.strip()) <= LONGEST_ID:
        raise click.UsageError(f"--operator should be an id of 1 to {LONGEST_ID} characters.")
    name = name or "/".join(filter(None, (line, station, operator, relief))) or role
    grant = Grant(
        name=name, role=role, line=line, station=station, operator=operator, relief=relief
    )
    if line_file:
        from taktline.formats.line_file import read_line

        described = read_line(line_file)
        if fault := misplaced(grant, {described.id: described}):
            raise InputError(f"{line_file}: {fault}")
    secret = create(tokens, grant)
    if line and not line_file:
        click.echo(
            "The terminal's place was not checked: give --line-file for that. "
            "A server warns in its log of a token whose place it lacks.",
            err=True,
        )
    # Browsers send no fragment, so the link is safe from proxies' logs and from link previews.
    link = None if role in ("reader", "metrics") else f"{address.rstrip('/')}/pair#{secret}"
    if as_json:
        click.echo(json.dumps({"name": name, "role": role, "token": secret, "link": link}))
        return
    click.echo(secret)
    if link:
        click.echo(f"To pair a browser, open {link}", err=True)


@token.command("list")
@token_file
@shared.as_json
def list_tokens(tokens: str, as_json: bool) -> None:
    """Show who holds a token."""
    from taktline.runtime.tokens import read_grants

    grants = [
        grant.model_dump(exclude={"sha256"}, exclude_none=True) for grant in read_grants(tokens)
    ]
    rows = (f"{grant['role']:10}  {grant['name']}" for grant in grants)
    click.echo(json.dumps(grants) if as_json else "\n".join(rows))


@token.command()
@click.argument("name")
@token_file
def revoke(name: str, tokens: str) -> None:
    """Withdraw a token. Running services drop its connections."""
    from taktline.runtime.tokens import revoke

    revoke(tokens, name)
