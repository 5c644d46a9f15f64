"""Every number that steers a search, with a module for each family and one for what they share.

Each class says what its values were measured on. "Not tuned" means that no comparison with other
values is on record. These modules import no engine, so a family can read them before it searches.
"""
