"""The one reader of tables, under nominations, candidates and lists of outages.

A file becomes sheets of text cells (`workbook`). A sheet becomes a `table.Table`, whose columns
have a role and units. What no reader takes is then judged by one rule (`leftovers`).
"""
