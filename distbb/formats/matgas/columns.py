"""The names and the order of the columns in matgas tables."""

_ENDS = "id fr_junction to_junction"
_PIPE = f"{_ENDS} diameter length friction_factor p_min p_max status"
_COMPRESSOR = (
    f"{_ENDS} c_ratio_min c_ratio_max power_max flow_min flow_max "
    "inlet_p_min inlet_p_max outlet_p_min outlet_p_max status"
)
_POINT = "id junction_id {0}_min {0}_max {0}_nominal is_dispatchable status"
_ORDERS = {
    "junction": "id p_min p_max p_nominal junction_type status pipeline_name edi_id lat lon",
    "pipe": f"{_PIPE} is_bidirectional",
    "ne_pipe": f"{_PIPE} construction_cost is_bidirectional",
    "compressor": f"{_COMPRESSOR} operating_cost directionality",
    "ne_compressor": f"{_COMPRESSOR} construction_cost operating_cost directionality",
    "short_pipe": f"{_ENDS} status is_bidirectional",
    "resistor": f"{_ENDS} drag diameter status is_bidirectional",
    "loss_resistor": f"{_ENDS} p_loss status is_bidirectional",
    "regulator": f"{_ENDS} reduction_factor_min reduction_factor_max flow_min flow_max status",
    "valve": f"{_ENDS} status",
    "receipt": _POINT.format("injection"),
    "delivery": _POINT.format("withdrawal"),
    "transfer": _POINT.format("withdrawal"),
}
STANDARD = {table: order.split() for table, order in _ORDERS.items()}
"""GasModels.jl's order of columns for each table, up to the last one that matters here."""

_FORMER_NAMES = {"f_junction": "fr_junction", "t_junction": "to_junction"}


def columns_of(table: str, header: list[str]) -> tuple[list[str], bool]:
    """Return the table's columns, and whether a row may have more values than that.

    A header names the columns. The standard order stands in for it, or continues it.
    """
    named = [_FORMER_NAMES.get(name, name) for name in header]
    standard = STANDARD.get(table, [])
    if named == standard[: len(named)]:
        return standard, True
    return named, False
