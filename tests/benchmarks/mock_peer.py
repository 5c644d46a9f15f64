"""A peer for the tests: the cover of a maximal matching, handed over in a chosen way.

python mock_peer.py GRAPH.pace HOW [ANSWER [TRACE]]
"""

import sys
import time
from pathlib import Path

graph, how, *files = sys.argv[1:]
header, *lines = Path(graph).read_text().splitlines()
n, cover = int(header.split()[2]), set()
for ends in ({*map(int, line.split())} for line in lines):
    if not ends & cover:
        cover |= ends

if how == "crash":
    sys.exit(3)
if how == "hang":
    time.sleep(60)
answer = {
    "set-bits": [int(v not in cover) for v in range(1, n + 1)],
    "short": [1],
    "from-zero": range(n),
    "chatter": ["best", "size:", len(cover)],
}.get(how, cover)
text = "\n".join(map(str, answer))
if files:
    Path(files[0]).write_text(text)
else:
    print(text)
if files[1:]:
    last = {"set-bits": n - len(cover), "boast": 1}.get(how, len(cover))
    Path(files[1]).write_text(f"0.001 {last}\n")
