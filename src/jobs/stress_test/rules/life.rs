//! The life underwriting module (articles 136 to 143).

/// The correlations of mortality, longevity, lapse, expense and catastrophe (article 136).
pub const CORRELATION: [[f64; 5]; 5] = [
    [1.0, -0.25, 0.0, 0.25, 0.25],
    [-0.25, 1.0, 0.25, 0.25, 0.0],
    [0.0, 0.25, 1.0, 0.5, 0.25],
    [0.25, 0.25, 0.5, 1.0, 0.25],
    [0.25, 0.0, 0.25, 0.25, 1.0],
];

/// The factor on death probabilities for mortality risk (article 137).
pub const MORTALITY: f64 = 1.15;
/// The factor on death probabilities for longevity risk (article 138).
pub const LONGEVITY: f64 = 0.8;
/// The factor on expenses (article 140).
pub const EXPENSES: f64 = 1.1;
/// The rise in the expenses' inflation (article 140).
pub const INFLATION: f64 = 0.01;
/// The share by which lapse rates rise or fall (article 142).
pub const LAPSE_CHANGE: f64 = 0.5;
/// The largest fall in a lapse rate (article 142).
pub const LARGEST_LAPSE_FALL: f64 = 0.2;
/// The share of retail policies that leave in a mass lapse (article 142).
pub const MASS_LAPSE: f64 = 0.4;
/// The rise in the first year's death probability in a catastrophe (article 143).
pub const CATASTROPHE: f64 = 0.0015;
