"""From a sheet's cells to its header, its specimens' rows, and its columns' names and units.

`header_rows` finds the header and `body` the specimens. `names_and_units` decides each column's name and unit.
"""
