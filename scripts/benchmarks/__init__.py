"""Measurements of distbb beside plain SCIP. They need Linux, for pinning and memory."""
