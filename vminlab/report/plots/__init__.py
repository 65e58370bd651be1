"""One module for each kind of result that has plots.

Its `VIEWS` maps a name to a function from the result to a figure, or to None where the view
does not apply to that result. The first view that applies is the main plot.
"""
