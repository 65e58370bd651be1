"""One column at constant α: Underwood's roots, the diagram, and any two specs."""
