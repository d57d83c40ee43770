"""Many nominations, each under many outages, with the verdicts in a folder."""
