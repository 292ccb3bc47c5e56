"""What a protocol counterbalances, and which combination of it each participant gets."""

import math
from dataclasses import dataclass
from typing import NamedTuple


class Counterbalanced(NamedTuple):
    """A Latin square of blocks, or the keys of a set of choices. `variants` are in words."""

    key: tuple[str, ...]
    variants: tuple[str, ...]


@dataclass(frozen=True)
class Cells:
    """Unless they `are_crossed`, all things move on by one variant with each participant."""

    things: tuple[Counterbalanced, ...] = ()
    are_crossed: bool = False

    @property
    def count(self) -> int:
        """How many participants go through all the cells that are used."""
        return self.combinations if self.are_crossed else math.lcm(*self._sizes)

    @property
    def combinations(self) -> int:
        return math.prod(self._sizes)

    def cell_of(self, participant_number: int) -> int:
        """Cells count from 1."""
        return (participant_number - 1) % self.count + 1

    def variant_of(self, key: tuple[str, ...], size: int, participant_number: int) -> int:
        """Every thing changes from one participant to the next, so that a study which ends
        early is still nearly balanced in each of them.
        """
        index, earlier = participant_number - 1, 1
        for thing in self.things if self.are_crossed else ():
            if thing.key == key:
                return (index // earlier + index % earlier) % size
            earlier *= len(thing.variants)
        return index % size

    def in_words(self, participant_number: int) -> str:
        return "; ".join(
            variants[self.variant_of(key, len(variants), participant_number)]
            for key, variants in self.things
        )

    @property
    def _sizes(self) -> list[int]:
        return [len(thing.variants) for thing in self.things]
