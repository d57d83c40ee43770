"""Sheets of what may be built: pipes, loops, stations and valves, with their costs."""
