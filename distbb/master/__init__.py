"""The state of all searches of a run. It knows neither Ray nor the clock."""

from distbb.master.case import Case
from distbb.master.master import Master

__all__ = ["Case", "Master"]
