"""The one rule by which methods divide the effort."""

DEARER = 1.25
"""The factor by which each try without a gain shrinks a share."""
DEAREST = 5.0
"""The most by which a share shrinks, as a method that fails now may gain later."""


class Share:
    """A method's share of the effort, which shrinks while it fails and is whole again at a gain.

    A method whose first try is dear begins with that as its `debt`, so that cheap ones go first.
    """

    def __init__(self, whole: float = 1.0, debt: float = 0.0) -> None:
        self._whole, self._debt, self._price = whole, debt, 1.0

    @property
    def size(self) -> float:
        """The share as it stands."""
        return self._whole / self._price

    @property
    def due(self) -> float:
        """The total effort from which the method may go on. Of several, the lowest goes next."""
        return self._debt / self._whole

    def charge(self, effort: float, gained: bool) -> None:
        """Account for one try."""
        self._debt += self._price * effort
        self._price = 1.0 if gained else min(DEARER * self._price, DEAREST)
