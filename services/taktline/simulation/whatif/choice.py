"""Which of the settings that were tried to advise."""

from collections.abc import Sequence

from taktline.simulation.whatif.figures import changes_spared, stop_saved
from taktline.simulation.whatif.policies import Run

_CALMER = 0.25
"""To be worth a row in the line file for its calm alone, a setting spares this share of changes."""


def choose(settings: Sequence[Run]) -> Run:
    """Of those that stop least or differ from that by chance, the calmest.

    The `settings` come simplest first. One that needs no row in the line file gives way only to one
    that is clearly calmer.
    """
    least = min(settings, key=lambda run: sum(run.trial.stops))
    equals = [run for run in settings if stop_saved(least, run).low <= 0]
    simplest, calmest = equals[0], min(equals, key=lambda run: sum(run.trial.changes))
    clearly_calmer = changes_spared(calmest, simplest).low > 0 and (
        sum(calmest.trial.changes) <= (1 - _CALMER) * sum(simplest.trial.changes)
    )
    return calmest if simplest.risk or clearly_calmer else simplest
