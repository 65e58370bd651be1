"""One compound's data, checked: what the tables say, what they agree on, and what each model takes.

`tables` gathers, `agreement` judges, `models` fits, and `entry` puts the answer in the form that is
cached. Reading it back takes only `accuracy`, `ladder` and `wagner`, which import no thermo.
"""
