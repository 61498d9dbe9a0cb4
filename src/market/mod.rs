//! Curves, short-rate and equity models, their calibration, and scenario generators.
