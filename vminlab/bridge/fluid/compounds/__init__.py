"""The constants of pure compounds, checked against every table that thermo and chemicals ship.

`constants` is the way in. On a compound's first use, `sources` collects the tabulated values,
`consensus` finds the values that they agree on, and `selection` chooses each model's constants. The
answer is cached on disk. Only `constants`, `correlations` and `structure` are imported after that,
and these three do not import thermo, which is slow to load.
"""
