"""Raises the alarm over records that the log has lost, in the commit that goes past them."""

import logging
from collections.abc import Mapping, Sequence
from copy import copy
from hashlib import sha256

from taktline.line.logic import Effects, Measure
from taktline.line.messages import PLANT
from taktline.line.outputs import Rejected
from taktline.line.units import to_time
from taktline.runtime.message_log import Record

logger = logging.getLogger(__name__)


def with_losses(
    effects: Mapping[str, Effects], consumed: Sequence[Record], service: str
) -> Mapping[str, Effects]:
    """Add a rejection and a count for each loss. Nobody knows which lines the records were for."""
    for record in consumed:
        if (gap := record.gap) and gap.cause:
            logger.error("%s passes over %s", service, gap.reason)
            rejection = Rejected(
                id=sha256(f"{service} {record.position} {gap.reason}".encode()).hexdigest()[:32],
                line=PLANT,
                time=to_time(record.written),
                reason=gap.reason,
                input=None,
            )
            made = copy(effects.get(PLANT) or Effects())
            made.messages = [*made.messages, rejection]
            made.measures = [*made.measures, Measure("lost", (service, gap.cause), gap.records)]
            effects = {**effects, PLANT: made}
    return effects
