"""Why a nomination is infeasible, and the ways out."""
