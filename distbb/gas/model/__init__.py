"""The network as the solver sees it: tables, laws, regions and linear programs."""
