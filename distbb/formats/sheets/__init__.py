"""Nominations in CSV files and workbooks.

A file becomes sheets of text cells, a sheet of any layout becomes a table with a row for each
nomination, and a row becomes a nomination.
"""
