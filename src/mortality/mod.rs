//! Mortality models, their forecasts, and the bases that jobs value on.
