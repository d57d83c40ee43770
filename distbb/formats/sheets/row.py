"""One nomination of a sheet, and how its cells become supplies."""

from collections.abc import Iterator
from dataclasses import dataclass

from distbb.digest import digest
from distbb.errors import InputError
from distbb.formats.sheets.cells import read_value
from distbb.formats.sheets.labels import Label, NodeIds, label
from distbb.formats.sheets.units import kg_per_s
from distbb.formats.text import unknown, warn
from distbb.network import Interval, Network, Nomination

_SIGNS = {"source": 1, "sink": -1}


@dataclass(frozen=True, slots=True)
class SheetRow:
    """A nomination's name and values, with all that the sheet says about them."""

    origin: str
    place: str
    header: tuple[str, ...]
    """The node ids with their remarks, after a cell whose remarks hold for all of them."""
    cells: tuple[str, ...]
    decimal: str
    """The file's decimal mark, or "" if nothing in it tells."""
    unsigned: bool = False
    """Whether the nodes' types give the signs, as no value of the sheet has one."""
    needs_unit: bool = False
    """Whether only some values of the sheet have a unit, so that the others' is in doubt."""

    @property
    def digest(self) -> str:
        """A hash of the row and of all that decides how it is read."""
        # Flags count only where they are set, which keeps the digests in stored batches valid.
        flags = ["unsigned"] * self.unsigned + ["needs unit"] * self.needs_unit
        return digest(self.header, self.cells, self.decimal, *flags)

    def nomination(self, network: Network) -> Nomination:
        """Convert the row to supplies in kg/s, or raise `InputError` if it is at fault."""
        flows: dict[str, float] = {}
        along, against = False, []
        for column, flow in self._flows(network):
            sign = column.sign or _SIGNS.get(network.nodes[column.name].kind or "", 0)
            if self.unsigned and flow:
                if not sign:
                    raise InputError(
                        f"{self.origin}: no value has a sign, and {column.name} is neither a "
                        "source nor a sink; write what leaves the network with a minus sign"
                    )
                flow *= sign
            along |= flow * sign > 0
            against += [column.name] * (flow * sign < 0)
            flows[column.name] = flows.get(column.name, 0.0) + flow
        if len(against) > 1 and not along:
            raise InputError(
                f"{self.origin}, {self.place}: all signs are flipped, so that sources take out "
                "and sinks feed in; write entries positive and exits negative"
            )
        if against:
            warn(
                f"{self.origin}: by its sign, a source takes out or a sink feeds in "
                f"(such as {against[0]}); it is read as written"
            )
        return Nomination({node: Interval(flow, flow) for node, flow in flows.items()})

    def columns(self, network: Network) -> list[Label]:
        """Return what the header says of each value. Raises `InputError` if it is at fault."""
        nodes = NodeIds(network)
        corner = label(self.header[0], nodes)
        if corner.name in network.nodes:
            raise InputError(
                f"{self.origin}: a column `nomination` with the rows' names is missing"
            )
        columns = []
        for title in self.header[1:]:
            name, units, sign = label(title, nodes)
            if title and name not in network.nodes:
                cause = unknown("node", name or title, network.nodes)
                raise InputError(f"{self.origin}: the table has the {cause}")
            if units:
                try:
                    kg_per_s(corner.units + units, network)
                except ValueError as error:
                    raise InputError(f"{self.origin}, heading {title!r}: {error}") from None
            columns.append(Label(name, corner.units + units, sign))
        return columns

    def _flows(self, network: Network) -> Iterator[tuple[Label, float]]:
        """Yield each column that has a value, and the value in kg/s."""
        place = f"{self.origin}, {self.place}"
        if len(self.cells) < len(self.header) or any(self.cells[len(self.header) :]):
            raise InputError(
                f"{place}: the row has {len(self.cells)} cells for {len(self.header)} columns"
            )
        for column, cell in zip(self.columns(network), self.cells[1:], strict=False):
            if not cell:
                continue
            if not column.name:
                raise InputError(f"{place}: {cell[:40]!r} is in a column without a heading")
            try:
                value, units = read_value(cell, self.decimal)
                if self.needs_unit and value and not (column.units or units):
                    raise ValueError(f"{cell} has no unit, though other values have one")
                yield column, value * kg_per_s(column.units + units, network)
            except ValueError as error:
                raise InputError(f"{place}, node {column.name}: {error}") from None
