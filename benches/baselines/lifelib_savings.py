#!/usr/bin/env python3
"""Times lifelib's savings model with guarantees, CashValue_ME_EX4, on its own model points and paths."""

import json
import time
from pathlib import Path

import lifelib
import modelx


def main() -> None:
    projection = modelx.read_model(Path(lifelib.__file__).parent / "libraries/savings/CashValue_ME_EX4").Projection
    start = time.process_time()
    values = projection.result_pv()
    seconds = time.process_time() - start
    print(json.dumps({"seconds": seconds, "steps": len(values) * int(projection.max_proj_len())}))


if __name__ == "__main__":
    main()
