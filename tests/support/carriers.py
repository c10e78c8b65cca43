"""A floor whose tags are on carriers."""

from tests.support.floor import Floor
from tests.support.plant import small_line

MODELS = [{"id": "small"}, {"id": "large", "options": ["x"]}]
RULE = {"option": "x", "max": 1, "window": 2}


def bare_line(**settings):
    defaults = {"reports": "arrivals", "tasks": [], "models": MODELS, "spacing": [RULE]}
    return small_line(**defaults | settings)


class Carriers(Floor):
    def load(self, at, carrier, product, **fields):
        return self.make("carrier_loaded", at, carrier=carrier, product=product, **fields)

    def empty(self, at, carrier):
        return self.make("carrier_emptied", at, carrier=carrier)

    def trips(self, at, *trips):
        """Each is a product, its carrier and its options, such as "V1 C1 x"."""
        rows = map(str.split, trips)
        entries = [{"product": name, "carrier": on, "options": rest} for name, on, *rest in rows]
        return self.make("sequence_planned", at, products=entries)

    def step(self, at, *tags):
        """The tags from the first station on, where "-" is not read."""
        reads = [self.read(at, tag, f"S{n}") for n, tag in enumerate(tags, 1) if tag != "-"]
        self.send(*reversed(reads), self.heartbeat(at + 4))
