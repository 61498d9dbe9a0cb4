//! Contract terms and their cash flows. Mortality and curves are arguments.
