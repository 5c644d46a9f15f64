"""What the paper reports, on 346 graphs at 1,000 s with seeds 1 to 10."""

from benchmarks.suite.comparison import Record

GRAPHS = 346
# On how many graphs a solver had the best cover, and the best mean too.
BEST_AND_MEAN = {
    "grals": (335, 330),
    "InfVC": (302, 291),
    "NoiseVC": (217, 183),
    "EAVC": (206, 186),
    "FastVC": (204, 187),
    "TIVC": (198, 171),
}
AGAINST = {
    "InfVC": Record(42, 10),
    "NoiseVC": Record(128, 5),
    "EAVC": Record(137, 4),
    "FastVC": Record(140, 3),
    "TIVC": Record(143, 4),
}
AGAINST_A_RANDOM_PRIOR = Record(223, 34)
AGAINST_INFVC_CONSTRUCTION = {
    "Vertices under 1K": Record(36, 29),
    "Vertices 1K to 10K": Record(32, 18),
    "Vertices 10K to 100K": Record(15, 3),
    "Vertices 100K to 1M": Record(55, 15),
    "Vertices 1M or more": Record(28, 9),
    "Density under 0.001": Record(98, 27),
    "Density 0.001 to 0.01": Record(8, 2),
    "Density 0.01 to 0.1": Record(29, 21),
    "Density 0.1 or more": Record(31, 24),
}
ABLATION = {"no GCN": Record(40, 8), "no ERE": Record(34, 8), "no PRR": Record(25, 12)}
