"""Frontier, leases, incumbent and bound: a state machine that knows neither gas nor Ray."""
