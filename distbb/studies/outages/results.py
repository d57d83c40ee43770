"""The full result of one pair."""

import json

from distbb.formats.outages import Outage
from distbb.formats.results import result_to_data
from distbb.network import Network, Result
from distbb.network.origin import Origin, network_digest
from distbb.studies.verdict import attributed


def result_text(result: Result, network: Network, outage: Outage, origin: Origin) -> str:
    """Return the file that `solve --without` would write, for the `network` with the outage."""
    out = list(dict.fromkeys([*origin.options.get("without", ()), *outage]))
    own = Origin(network_digest(network), options={"without": out})
    return json.dumps(result_to_data(attributed(result, origin | own)), allow_nan=False) + "\n"
