"""The parameters of each pair of components: a kij, Huron and Vidal's terms, or NRTL's.

`lookup` is the way in. It takes a measured pair from the shipped table. For any other pair,
`estimate` averages the `published` methods, `kriging` corrects that average from similar measured
pairs, and `matching` finds the parameters that reproduce the result.
"""
