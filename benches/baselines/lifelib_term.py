#!/usr/bin/env python3
"""Times lifelib's monthly term model, BasicTerm_ME, on its own 10,000 model points. Loading them is not counted."""

import json
import time
from pathlib import Path

import lifelib
import modelx


def main() -> None:
    model = modelx.read_model(Path(lifelib.__file__).parent / "libraries/basiclife/BasicTerm_ME")
    start = time.process_time()
    values = model.Projection.result_pv()
    print(json.dumps({"seconds": time.process_time() - start, "policies": len(values)}))


if __name__ == "__main__":
    main()
