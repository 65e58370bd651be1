"""The solver for one feed and two products, which starts from Underwood's answer."""
