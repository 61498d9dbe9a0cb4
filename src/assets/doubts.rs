//! Warnings about holdings. Each says how many it concerns, and what they are worth.

use std::fmt;
use std::ops::RangeInclusive;

use super::Holding;
use crate::dataset::{AssetClass, StatedHolding};
use crate::diagnostics::Warnings;

const USUAL_SPREADS: RangeInclusive<f64> = -0.02..=0.2;
/// A swap's stated value may differ from the curve's by this share of its nominal without a warning.
const SWAP_TOLERANCE: f64 = 1e-4;
const MOST_NAMED: usize = 3;

/// The holdings that a warning is about. It reads as `2 holdings worth 1,500 ("a", "b")`.
#[derive(Clone, Debug, Default)]
pub struct Concerned {
    count: usize,
    /// The sum of the values without their signs, so that what is owed does not hide what is held.
    value: f64,
    named: Vec<String>,
}

impl Concerned {
    pub fn add(&mut self, id: &str, value: f64) {
        self.count += 1;
        self.value += value.abs();
        if self.named.len() < MOST_NAMED {
            self.named.push(format!("{id:?}"));
        }
    }

    /// Warns if there are any. `message` is given them in words.
    pub fn warn(&self, warnings: &mut Warnings, code: &str, message: impl FnOnce(&Self) -> String) {
        if self.count > 0 {
            warnings.add(code, message(self));
        }
    }
}

impl fmt::Display for Concerned {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let plural = if self.count == 1 { "" } else { "s" };
        write!(out, "{} holding{plural} worth ", self.count)?;
        let digits = format!("{:.0}", self.value);
        for (place, digit) in digits.char_indices() {
            let starts_group = place > 0 && (digits.len() - place) % 3 == 0;
            write!(out, "{}{digit}", if starts_group { "," } else { "" })?;
        }
        let more = if self.count > MOST_NAMED {
            " and others"
        } else {
            ""
        };
        write!(out, " ({}{more})", self.named.join(", "))
    }
}

#[derive(Default)]
pub(super) struct Doubts {
    odd: Concerned,
    first_odd_spread: Option<f64>,
    worthless: Concerned,
    unpriced: Concerned,
    swaps: Concerned,
    /// The stated values of those swaps, and the curve's.
    swap_values: [f64; 2],
    with_unused_terms: Concerned,
}

impl Doubts {
    pub fn note(&mut self, stated: &StatedHolding, holding: &Holding) {
        let (id, value) = (&holding.id, holding.market_value);
        let nominal = stated.nominal.unwrap_or(0.0);
        let quotes = [stated.market_value, stated.price, stated.spread];
        match holding.class {
            AssetClass::Bond if value == 0.0 && nominal > 0.0 => self.worthless.add(id, 0.0),
            AssetClass::Bond if !USUAL_SPREADS.contains(&holding.spread) => {
                self.odd.add(id, value);
                self.first_odd_spread.get_or_insert(holding.spread);
            }
            AssetClass::Bond if holding.has_credit_risk() && quotes == [None; 3] => {
                self.unpriced.add(id, value);
            }
            AssetClass::Bond => {}
            AssetClass::Swap => {
                let differs = |own: &f64| (own - value).abs() > SWAP_TOLERANCE * nominal.abs();
                if let Some(own) = stated.market_value.filter(differs) {
                    self.swaps.add(id, value);
                    self.swap_values[0] += own;
                    self.swap_values[1] += value;
                }
            }
            _ if stated.maturity.is_some() || stated.coupon.is_some_and(|rate| rate != 0.0) => {
                self.with_unused_terms.add(id, value);
            }
            _ => {}
        }
    }

    pub fn warn(&self, warnings: &mut Warnings) {
        self.odd.warn(warnings, "odd_spread", |bonds| {
            format!(
                "The spread is below {} or above {} for {bonds}; the first has {:.4}. Check that the nominal and the \
                 market_value are in the same units and currency, and that the coupon is a decimal.",
                USUAL_SPREADS.start(),
                USUAL_SPREADS.end(),
                self.first_odd_spread.unwrap_or_default()
            )
        });
        self.worthless.warn(warnings, "worthless_bonds", |bonds| {
            format!("A bond with a nominal and no value is taken to pay nothing. That is so for {bonds}.")
        });
        self.unpriced.warn(warnings, "unpriced_bonds", |bonds| {
            format!(
                "There is no market_value, price or spread for {bonds} outside government. Such a bond is valued on the \
                 curve, as if it could not fail."
            )
        });
        self.swaps.warn(warnings, "swaps_revalued", |swaps| {
            let [stated, used] = self.swap_values;
            format!(
                "A swap's value is always the curve's. For {swaps}, that is {used:.0} in all, in place of the stated \
                 {stated:.0}. If the two are far apart, check the signs: a negative nominal pays the fixed rate."
            )
        });
        (self.with_unused_terms).warn(warnings, "unused_terms", |holdings| {
            format!(
                "Only a bond or a swap has a coupon and a maturity, so those of {holdings} are not used. A term deposit \
                 that should move with interest rates can be given as a bond."
            )
        });
    }
}
