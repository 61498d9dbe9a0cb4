"""Reads a CSV file with pandas, as it comes. Prints the CPU seconds of the read alone.

Usage: read_csv.py FILE SEPARATOR
"""

import json
import sys
import time

import pandas as pd

start = time.process_time()
rows = len(pd.read_csv(sys.argv[1], sep=sys.argv[2]))
print(json.dumps({"seconds": time.process_time() - start, "rows": rows}))
