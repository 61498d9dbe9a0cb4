"""Longstaff and Schwartz's put by QuantLib's MCAmericanEngine. Prints its value, error and time as JSON."""

import json
import sys
import time

import QuantLib as ql


def main() -> None:
    paths, dates = map(int, sys.argv[1:])
    today, days = ql.Date(1, 1, 2025), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(40.0)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, 0.06, days)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.2, days)),
    )
    put = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, 40.0), ql.AmericanExercise(today, today + 365))
    put.setPricingEngine(
        ql.MCAmericanEngine(
            process, "pseudorandom", timeSteps=dates, requiredSamples=paths, nCalibrationSamples=paths, seed=1
        )
    )
    start = time.process_time()
    value = put.NPV()
    print(json.dumps({"value": value, "error": put.errorEstimate(), "seconds": time.process_time() - start}))


if __name__ == "__main__":
    main()
