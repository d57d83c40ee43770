"""Many nominations of one network, with their results in a folder."""
