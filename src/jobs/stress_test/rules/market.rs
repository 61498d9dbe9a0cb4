//! The market module, less its interest shocks (articles 164 to 188).

use super::Rules;

/// The correlations of interest, equity, property, spread, concentration and currency (article 164).
pub fn correlation(rules: &Rules, rates_fall: bool) -> [[f64; 6]; 6] {
    let [shares, spread] = match rates_fall {
        true => [0.5, rules.falling_rates_with_spread],
        false => [0.0, 0.0],
    };
    [
        [1.0, shares, shares, spread, 0.0, 0.25],
        [shares, 1.0, 0.75, 0.75, 0.0, 0.25],
        [shares, 0.75, 1.0, 0.5, 0.0, 0.25],
        [spread, 0.75, 0.5, 1.0, 0.0, 0.25],
        [0.0, 0.0, 0.0, 0.0, 1.0, 0.0],
        [0.25, 0.25, 0.25, 0.25, 0.0, 1.0],
    ]
}

/// The correlation of type 1 and type 2 equities (article 168).
pub const EQUITY_CORRELATION: [[f64; 2]; 2] = [[1.0, 0.75], [0.75, 1.0]];
/// The fall of type 1 equities, before the symmetric adjustment (article 169).
pub const LISTED_EQUITY: f64 = 0.39;
/// The fall of type 2 equities, before the symmetric adjustment (article 169).
pub const OTHER_EQUITY: f64 = 0.49;
/// The fall of strategic participations (article 169).
pub const STRATEGIC_EQUITY: f64 = 0.22;
/// The fall of property (article 174).
pub const PROPERTY: f64 = 0.25;
/// The move of foreign currencies (article 188).
pub const CURRENCY: f64 = 0.25;

/// The years of duration that each band of a spread table covers, but the last (article 176).
pub const BAND_YEARS: f64 = 5.0;
/// No bond counts with a shorter duration than this, in years (article 176).
pub const SHORTEST_DURATION: f64 = 1.0;

/// For each band, the charge at its start and the charge for each further year, in percent of the value.
pub type SpreadBands = &'static [(f64, f64)];

const AAA: SpreadBands = &[(0.0, 0.9), (4.5, 0.5), (7.0, 0.5), (9.5, 0.5), (12.0, 0.5)];
const AA: SpreadBands = &[(0.0, 1.1), (5.5, 0.6), (8.5, 0.5), (11.0, 0.5), (13.5, 0.5)];
const A: SpreadBands = &[
    (0.0, 1.4),
    (7.0, 0.7),
    (10.5, 0.5),
    (13.0, 0.5),
    (15.5, 0.5),
];
const BBB: SpreadBands = &[
    (0.0, 2.5),
    (12.5, 1.5),
    (20.0, 1.0),
    (25.0, 1.0),
    (30.0, 0.5),
];
const BB: SpreadBands = &[
    (0.0, 4.5),
    (22.5, 2.5),
    (35.0, 1.8),
    (44.0, 0.5),
    (46.6, 0.5),
];
const B: SpreadBands = &[
    (0.0, 7.5),
    (37.5, 4.2),
    (58.5, 0.5),
    (61.0, 0.5),
    (63.5, 0.5),
];
const UNRATED: SpreadBands = &[
    (0.0, 3.0),
    (15.0, 1.7),
    (23.5, 1.2),
    (29.5, 1.2),
    (35.5, 0.5),
];

const COVERED_AAA: SpreadBands = &[(0.0, 0.7), (3.5, 0.5)];
const COVERED_AA: SpreadBands = &[(0.0, 0.9), (4.5, 0.5)];
const GOVERNMENT_A: SpreadBands = &[(0.0, 1.1), (5.5, 0.6), (8.4, 0.5), (10.9, 0.5), (13.4, 0.5)];
const GOVERNMENT_B: SpreadBands = &[
    (0.0, 4.5),
    (22.5, 2.5),
    (35.0, 1.8),
    (44.0, 0.5),
    (46.5, 0.5),
];
pub const NO_CHARGE: SpreadBands = &[(0.0, 0.0)];

/// The bands of bonds and loans, from AAA to CCC and then unrated (article 176).
pub const CORPORATE_SPREAD: [SpreadBands; 8] = [AAA, AA, A, BBB, BB, B, B, UNRATED];
/// The bands of covered bonds, in the same order (article 180).
pub const COVERED_SPREAD: [SpreadBands; 8] = [COVERED_AAA, COVERED_AA, A, BBB, BB, B, B, UNRATED];
/// The bands of foreign governments' bonds, in the same order (article 180).
pub const FOREIGN_GOVERNMENT_SPREAD: [SpreadBands; 8] = [
    NO_CHARGE,
    NO_CHARGE,
    GOVERNMENT_A,
    A,
    BBB,
    GOVERNMENT_B,
    GOVERNMENT_B,
    UNRATED,
];

/// The credit quality step of a holding with no rating, for concentration (article 182).
pub const UNRATED_STEP: usize = 5;
/// The share of the assets above which an exposure is charged, by credit quality step (article 185).
pub const CONCENTRATION_THRESHOLDS: [f64; 7] = [0.03, 0.03, 0.03, 0.015, 0.015, 0.015, 0.015];
/// The charge on the excess, by credit quality step (article 186).
pub const CONCENTRATION_FACTORS: [f64; 7] = [0.12, 0.12, 0.21, 0.27, 0.73, 0.73, 0.73];
/// The charge on the excess of a foreign government, by credit quality step (article 187).
pub const FOREIGN_GOVERNMENT_FACTORS: [f64; 7] = [0.0, 0.0, 0.12, 0.21, 0.27, 0.73, 0.73];
/// The threshold and the factor of covered bonds of steps 0 and 1 (article 187).
pub const COVERED_CONCENTRATION: (f64, f64) = (0.15, 0.12);
/// The threshold and the factor of a single property (article 187).
pub const PROPERTY_CONCENTRATION: (f64, f64) = (0.10, 0.12);
