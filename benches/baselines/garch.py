"""Fits GARCH(1,1) to each column's standardised changes with arch. Prints the CPU seconds of the fits alone.

Usage: garch.py FILE.csv
"""

import json
import sys
import time

import pandas as pd
from arch import arch_model


def main() -> None:
    changes = pd.read_csv(sys.argv[1], index_col=0).diff().dropna()
    scores = ((changes - changes.mean()) / changes.std()).to_numpy().T
    models = [arch_model(series, mean="zero", vol="garch", p=1, q=1) for series in scores]
    models[0].fit(disp="off")
    start = time.process_time()
    # A backcast of 1 starts the variance at omega + alpha + beta, as dewitt does.
    fits = [model.fit(disp="off", backcast=1.0) for model in models]
    seconds = time.process_time() - start
    found = [{"log_likelihood": fit.loglikelihood, "persistence": fit.params.iloc[1:].sum()} for fit in fits]
    print(json.dumps({"seconds": seconds, "fits": found}))


if __name__ == "__main__":
    main()
