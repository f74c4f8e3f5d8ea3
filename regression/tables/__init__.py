"""From a file as an engineer keeps it to named columns with units.

`reader.read_table` takes the steps: `formats` turns the file into a `Grid` of cells, `layout` finds the header and the
specimens' rows and reads names and units, and `columns` builds the columns of the `Table`.
"""
