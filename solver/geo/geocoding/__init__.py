"""From typed addresses to points."""

from .placing import Placed, place_bookings

__all__ = ["Placed", "place_bookings"]
