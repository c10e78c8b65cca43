"""What a reader's message or an EPCIS event says, before it is placed on a line."""

from datetime import datetime
from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict
from pydantic.alias_generators import to_camel

Kind = Literal["tag_read", "product_arrived", "product_left", "read_retracted", "heartbeat"]


class Sighting(NamedTuple):
    kind: Kind
    time: datetime
    """It may have no zone."""
    reader: str | None
    tags: tuple[bytes | str, ...] = ()
    """Bytes are a tag's memory."""
    contents: tuple[str, ...] = ()
    """Tags on or in the others: the products, if those are only carriers."""
    antenna: int | None = None
    rssi: float | None = None
    id: str | None = None
    other_names: tuple[str, ...] = ()
    """What else the message calls its reader. The name in its address comes before these."""
    timed_by: Literal["gateway"] | None = None


class Foreign(BaseModel):
    """Someone else's format, of which we read only the fields that we need."""

    model_config = ConfigDict(alias_generator=to_camel, allow_inf_nan=False)
