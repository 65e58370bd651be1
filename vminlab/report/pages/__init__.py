"""One module for each kind of result, whose `page(result)` lays it out as text and tables."""
