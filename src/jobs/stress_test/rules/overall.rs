//! Counterparty default, operational risk, the sum of the modules, and the minimum capital.

/// The correlations of the market, default, life and health modules (annex IV of Directive 2009/138/EC).
pub const CORRELATION: [[f64; 4]; 4] = [
    [1.0, 0.25, 0.25, 0.25],
    [0.25, 1.0, 0.25, 0.25],
    [0.25, 0.25, 1.0, 0.25],
    [0.25, 0.25, 0.25, 1.0],
];

/// The probability of default of a bank with no rating (article 199). Those of rated ones are `assets::DEFAULT_RATES`.
pub const UNRATED_BANK_DEFAULT_RATE: f64 = 0.005;
/// Up to each share of the exposure, the multiple of the loss's standard deviation that is charged (article 200).
pub const DEFAULT_MULTIPLES: [(f64, f64); 2] = [(0.07, 3.0), (0.20, 5.0)];

/// The operational charge's largest share of the basic capital requirement (article 204).
pub const OPERATIONAL_CAP: f64 = 0.3;
/// The operational charge on earned premiums, and again on their fast growth (article 204).
pub const OPERATIONAL_ON_PREMIUMS: f64 = 0.04;
/// Premiums above this multiple of the year before's have grown fast (article 204).
pub const USUAL_PREMIUM_GROWTH: f64 = 1.2;
/// The operational charge on the reserve before reinsurance (article 204).
pub const OPERATIONAL_ON_RESERVE: f64 = 0.0045;
/// The operational charge on a year's expenses of unit-linked business (article 204).
pub const OPERATIONAL_ON_UNIT_LINKED_EXPENSES: f64 = 0.25;

/// The minimum capital's least and largest share of the solvency capital requirement (article 248).
pub const MINIMUM_CORRIDOR: [f64; 2] = [0.25, 0.45];
/// The minimum capital on the reserve of business without profit sharing (article 251).
pub const MINIMUM_ON_RESERVE: f64 = 0.021;
/// The minimum capital on the reserve of unit-linked business (article 251).
pub const MINIMUM_ON_UNIT_LINKED_RESERVE: f64 = 0.007;
/// The minimum capital on the capital at risk (article 251).
pub const MINIMUM_ON_CAPITAL_AT_RISK: f64 = 0.0007;
