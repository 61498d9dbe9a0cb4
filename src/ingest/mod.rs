//! Bytes to a grid of cells, then a grid to a dataset.
