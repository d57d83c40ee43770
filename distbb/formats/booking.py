"""The check of the two nodes that a booking names."""

from distbb.errors import InputError
from distbb.formats.text import unknown, warn
from distbb.network import Network
from distbb.network.booking import Booking


def check_booking(network: Network, booking: Booking) -> None:
    """Refuse nodes that nothing can be booked between, and warn of those that look swapped."""
    ends = ("entry", booking.entry, "sink"), ("exit", booking.exit, "source")
    for role, node, _ in ends:
        if node not in network.nodes:
            raise InputError(f"--{role} {node}: {unknown('node', node, network.nodes)}")
    if booking.entry == booking.exit:
        raise InputError(f"--entry and --exit are both {booking.entry}")
    if network.parts[booking.entry] != network.parts[booking.exit]:
        raise InputError(f"no arcs lead from {booking.entry} to {booking.exit}")
    for role, node, opposite in ends:
        if network.nodes[node].kind == opposite:
            warn(f"--{role} {node} is a {opposite}, so a booking first lessens its flow")
