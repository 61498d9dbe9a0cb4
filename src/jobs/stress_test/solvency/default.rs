//! The charge for the default of the banks that hold the cash (articles 199 to 201).

use std::collections::BTreeMap;

use crate::assets::{AssetClass, Assets, DEFAULT_RATES, Rating};
use crate::jobs::stress_test::rules::overall::{DEFAULT_MULTIPLES, UNRATED_BANK_DEFAULT_RATE};

pub fn charge(assets: &Assets) -> f64 {
    let mut banks = BTreeMap::<usize, [f64; 2]>::new();
    let cash = assets
        .holdings
        .iter()
        .filter(|holding| holding.class == AssetClass::Cash);
    for holding in cash.filter(|holding| holding.market_value > 0.0) {
        let rate = match holding.rating {
            Rating::Unrated => UNRATED_BANK_DEFAULT_RATE,
            rating => DEFAULT_RATES[rating],
        };
        let [value, mean_rate] = banks.entry(holding.issuer).or_default();
        *value += holding.market_value;
        // A running mean stays exact for a bank with one rating.
        *mean_rate += (rate - *mean_rate) * (holding.market_value / *value);
    }
    // Banks with one default rate enter the sum over pairs together, which keeps it short.
    let (mut by_rate, mut variance, mut exposure) = (BTreeMap::<u64, f64>::new(), 0.0, 0.0);
    for [value, rate] in banks.into_values() {
        let weighted = rate * (1.0 - rate) * value;
        *by_rate.entry(rate.to_bits()).or_default() += weighted;
        variance += 1.5 * weighted * value / (2.5 - rate);
        exposure += value;
    }
    let groups = by_rate
        .into_iter()
        .map(|(bits, sum)| (f64::from_bits(bits), sum));
    let groups: Vec<(f64, f64)> = groups.collect();
    for (rate, sum) in &groups {
        for (other_rate, other_sum) in &groups {
            variance += sum * other_sum / (1.25 * (rate + other_rate) - rate * other_rate);
        }
    }
    let deviation = variance.sqrt();
    let band = DEFAULT_MULTIPLES
        .iter()
        .find(|(share, _)| deviation <= share * exposure);
    band.map_or(exposure, |(_, multiple)| multiple * deviation)
}
