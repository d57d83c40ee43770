"""Nominations in tables.

A value takes its node, its nomination, its direction and its unit from its row or from its column.
So wide, transposed and long tables differ only in which of the two says what.
"""
