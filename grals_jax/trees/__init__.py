"""Branch and bound: the search trees that the presolver, the provers and the listing share."""
