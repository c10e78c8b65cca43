"""The `taktline` command. Each subcommand imports what it needs only when it runs."""

import click

from taktline.cli import (
    balance,
    brigade,
    convert,
    cyclic,
    export,
    learn,
    listen,
    offline,
    precedence,
    report,
    sequencing,
    serving,
    tokens,
    whatif,
)
from taktline.cli.shared import Commands, column


@click.group(
    cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True}
)
@click.version_option(package_name="taktline", prog_name="taktline")
def main() -> None:
    """Keeps a paced assembly line on takt."""


main.sections = {
    "Run": [
        serving.demo,
        serving.up,
        serving.service,
        serving.publish,
        listen.listen,
        tokens.token,
    ],
    "Try": [offline.check, convert.convert, offline.rebalance, offline.replay, offline.simulate],
    "Look back": [export.export, report.report, whatif.whatif, learn.learn],
    "Plan a line": [balance.balance, precedence.precedence, brigade.brigade, cyclic.cyclic],
    "Plan a day": [sequencing.sequence, sequencing.score, sequencing.interactions],
}
for section in main.sections.values():
    for command in section:
        reads_files = command not in (serving.demo, serving.publish, tokens.token)
        main.add_command(column(command) if reads_files else command)
