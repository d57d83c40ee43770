"""GasLib's XML files: networks, scenarios, combined decisions and compressor stations."""
