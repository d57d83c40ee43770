"""The protocols, messages and limits that master and workers agree on."""
