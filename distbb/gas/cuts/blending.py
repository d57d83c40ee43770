"""A fractional plan as a network: each arc is a pipe with the conductance that its mix has.

The Benders cut is nearly linear in conductances, while the relaxation is not. So where this network
fails, its cut often cuts off the fractional point itself.
"""

import numpy as np

from distbb.gas.model.tables import Bools, Floats, Ints, Model


def blended(model: Model, setting: Ints, mixed: Bools, share: Floats) -> tuple[Model, Ints]:
    """Return a model and a setting that run each `mixed` arc at its mix's conductance."""
    modes, terms, setting = model.modes, model.terms.copy(), setting.copy()
    arc, first = modes["arc"], modes["first_term"]
    pipes = np.flatnonzero((modes["stop_term"] - first == 1) & mixed[arc] & (share > 1e-9))
    power = 1 + terms["exponent"][first[pipes]]
    parts = share[pipes] * terms["resistance"][first[pipes]] ** (-1 / power)
    conductance = np.bincount(arc[pipes], parts, len(setting))[arc[pipes]]
    terms["resistance"][first[pipes]] = conductance**-power
    setting[arc[pipes]] = pipes
    return model._replace(terms=terms), setting
