"""The few fields of a station's view that the terminals service reads. It passes on the rest."""

from typing import Literal

from pydantic import BaseModel


class ViewHeader(BaseModel):
    type: Literal["station_view"]
    format: Literal[1]
    line: str
    station: str
    caused_at: int = 0
