//! Random books and markets, checked against the method's formulas as they are written out here.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::{curve, flows, price, try_hedge, weights};
use crate::diagnostics::Interrupt;
use crate::market::interpolate;
use crate::math::quadratic::{SparseProgramme, Variable};
use crate::math::small_matrix::dot;

const TENORS: [f64; 4] = [2.0, 7.0, 15.0, 30.0];
const ISSUERS: usize = 6;

struct Bond {
    nominal: f64,
    coupon: f64,
    maturity: f64,
    spread: f64,
    /// The issuer 0 is the government.
    issuer: usize,
}

impl Bond {
    fn flows(&self) -> Vec<(f64, f64)> {
        let times = (0..self.maturity.ceil() as usize).map(|years| self.maturity - years as f64);
        let amount = |time| self.nominal * (self.coupon + f64::from(time == self.maturity));
        times.map(|time| (time, amount(time))).collect()
    }

    /// The sum of the flows' present values, each times `factor` of its time.
    fn sum(&self, factor: &dyn Fn(f64) -> f64) -> f64 {
        let value = |(time, amount): (f64, f64)| {
            amount * price(time) * libm::exp(-self.spread * time) * factor(time)
        };
        self.flows().into_iter().map(value).sum()
    }
}

struct Market {
    book: Vec<(f64, f64)>,
    bonds: Vec<Bond>,
}

impl Market {
    /// Units differ by up to 100 million times, and one bond in five repeats the one before.
    fn drawn(seed: u64, count: usize) -> Self {
        let source = &mut ChaCha8Rng::seed_from_u64(seed);
        let book = (0..source.random_range(1..80))
            .map(|_| {
                (
                    source.random_range(0.0..30.0),
                    source.random_range(-1e4..1e5),
                )
            })
            .collect();
        let mut bonds: Vec<Bond> = Vec::new();
        for _ in 0..count {
            let new = Bond {
                nominal: libm::exp10(f64::from(source.random_range(0..9))),
                coupon: f64::from(source.random_range(0..7)) / 100.0,
                maturity: f64::from(source.random_range(1..160)) / 4.0,
                spread: source.random_range(0.0..0.02),
                issuer: source.random_range(0..ISSUERS),
            };
            let before = bonds.last().filter(|_| source.random_bool(0.2));
            bonds.push(before.map_or(new, |before| Bond { ..*before }));
        }
        Self { book, bonds }
    }

    fn params(&self, interest: &Value, curve: Value) -> Value {
        let holding = |bond: &Bond| {
            json!({
                "nominal": bond.nominal, "coupon": bond.coupon, "maturity": bond.maturity, "spread": bond.spread,
                "issuer": bond.issuer.to_string(), "sector": if bond.issuer == 0 { "government" } else { "corporate" },
            })
        };
        let holdings: Vec<Value> = self.bonds.iter().map(holding).collect();
        json!({"book": flows(&self.book), "bonds": {"holdings": holdings}, "curve": curve, "interest": interest})
    }

    /// The book's present values less the bonds', each times `factor` of its time.
    fn net(&self, weights: &[f64], factor: &dyn Fn(f64) -> f64) -> f64 {
        let book = self
            .book
            .iter()
            .map(|(time, amount)| amount * price(*time) * factor(*time));
        let bonds = self
            .bonds
            .iter()
            .zip(weights)
            .map(|(bond, weight)| -weight * bond.sum(factor));
        book.chain(bonds).sum()
    }

    fn key_rates(&self, weights: &[f64]) -> [f64; 4] {
        [0, 1, 2, 3].map(|rate| {
            let tent = [0, 1, 2, 3].map(|other| f64::from(other == rate));
            self.net(weights, &|time| time * interpolate(&TENORS, &tent, time))
        })
    }

    /// For one factor of speed 0.1 and volatility 0.01, and the usual residual.
    fn exposure(&self, weights: &[f64]) -> f64 {
        let durations = self.key_rates(weights);
        let common = dot(
            &TENORS.map(|tenor| -libm::expm1(-0.1 * tenor) / (0.1 * tenor)),
            &durations,
        );
        (common * common * 1e-4 * -libm::expm1(-0.2) / 0.2 + 25e-8 * dot(&durations, &durations))
            .sqrt()
    }

    fn most_in_an_issuer(&self, weights: &[f64]) -> f64 {
        let mut values = [0.0; ISSUERS];
        for (bond, weight) in self.bonds.iter().zip(weights) {
            values[bond.issuer] += weight * bond.sum(&|_| 1.0);
        }
        values[1..].iter().copied().fold(0.0, f64::max)
    }

    /// By Clarabel on the whole programme, with a row for every payment and for every issuer.
    fn least_cost(&self, reinvestment: f64, limit: f64) -> f64 {
        let unit = 1e6;
        let mut ceilings: Vec<f64> = (self.book.iter())
            .map(|(time, _)| -grown(&self.book, reinvestment, *time) / unit)
            .collect();
        ceilings.extend([limit / unit; ISSUERS]);
        let (mut programme, rows) = (SparseProgramme::new(&[], &ceilings), self.book.len());
        let bought = Variable {
            cost: 1.0,
            ..Variable::default()
        };
        let column = |flows: Vec<(f64, f64)>, value: f64| {
            (self
                .book
                .iter()
                .map(move |(time, _)| -grown(&flows, reinvestment, *time) / value))
            .enumerate()
        };
        for bond in &self.bonds {
            let limited = (bond.issuer > 0).then_some((rows + bond.issuer, 1.0));
            programme.add(
                bought,
                column(bond.flows(), bond.sum(&|_| 1.0)).chain(limited),
            );
        }
        programme.add(bought, column(vec![(0.0, 1.0)], 1.0));
        let found = programme.solve(1e-10, &Interrupt::default()).unwrap();
        assert!(found.is_solved);
        unit * found.values.iter().sum::<f64>()
    }
}

#[test]
fn a_long_book_and_hundreds_of_bonds_cost_what_the_whole_programme_gives() {
    let mut market = Market::drawn(1, 400);
    market.book = (0..360)
        .map(|month| (f64::from(month) / 12.0, 1e4))
        .collect();
    for (place, bond) in market.bonds.iter_mut().enumerate() {
        (bond.maturity, bond.spread) = (0.08 * (place + 1) as f64, bond.spread / 100.0);
    }
    let (output, _) =
        try_hedge(market.params(&json!({"method": "cash_flows"}), curve(0.1, 0.01))).unwrap();
    assert!(output.summary.trades.unwrap() > 100);
    assert!((output.summary.cost.unwrap() / market.least_cost(0.0, 1e8) - 1.0).abs() < 1e-6);
}

/// What an account holds at `now`, from the `flows` until then.
fn grown(flows: &[(f64, f64)], rate: f64, now: f64) -> f64 {
    let past = flows.iter().filter(|(time, _)| *time <= now);
    past.map(|(time, amount)| amount * libm::pow(1.0 + rate, now - time))
        .sum()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    /// The weights for other risks meet the same conditions, so every point on the way to them is a feasible neighbour.
    #[test]
    fn every_stated_condition_holds_and_no_feasible_neighbour_is_less_exposed(
        seed: u64,
        count in prop_oneof![1..12_usize, 12..80_usize],
        matches in prop::sample::subsequence(vec!["duration", "convexity", "key_rates"], 0..=3),
        issuer_limit in prop_oneof![Just(1.0), 0.0..0.6_f64],
        budget in 0.7..1.3_f64,
        short_sales in prop::bool::weighted(0.2),
    ) {
        let market = Market::drawn(seed, count);
        let size: f64 = market.book.iter().map(|(time, amount)| amount.abs() * price(*time)).sum();
        let budget = budget * market.net(&[], &|_| 1.0).abs();
        let solve = |speed: f64, volatility: f64, residual: f64| {
            let interest = json!({
                "key_rates": TENORS, "match": matches, "issuer_limit": issuer_limit, "budget": budget, "residual": residual,
            });
            let mut params = market.params(&interest, curve(speed, volatility));
            params["short_sales"] = json!(short_sales);
            try_hedge(params)
        };
        let (output, warnings) = match solve(0.1, 0.01, 0.0005) {
            Ok(found) => found,
            Err(faults) => {
                prop_assert!(faults.to_string().contains("relax"), "{faults}");
                return Ok(());
            }
        };
        let (found, noise) = (weights(&output.tables), 1e-7 * size);
        prop_assert!(!warnings.has("target_not_reached"));
        prop_assert!(short_sales || found.iter().all(|weight| *weight >= 0.0));
        prop_assert!((market.net(&[], &|_| 1.0) - market.net(&found, &|_| 1.0) - budget).abs() < noise);
        prop_assert!(issuer_limit == 1.0 || market.most_in_an_issuer(&found) < issuer_limit * budget + noise);
        for matched in &matches {
            let miss = match *matched {
                "duration" => market.net(&found, &|time| time).abs(),
                "convexity" => market.net(&found, &|time| time * time) / 10.0,
                _ => market.key_rates(&found).iter().map(|rate| rate.abs()).sum(),
            };
            prop_assert!(miss < 10.0 * noise, "{matched} is missed by {miss}");
        }
        let (least, noise) = (market.exposure(&found), 1e-7 * market.exposure(&[]));
        prop_assert!((least - output.summary.exposure).abs() < noise);
        for (speed, volatility, residual) in [(0.0, 0.01, 0.0), (0.0, 0.0, 0.01), (2.0, 0.1, 1e-4), (0.0, 0.0, 0.0)] {
            let other = weights(&solve(speed, volatility, residual).unwrap().0.tables);
            for share in [1e-3, 0.1, 1.0] {
                let between: Vec<f64> = found.iter().zip(&other).map(|(a, b)| a + share * (b - a)).collect();
                prop_assert!(market.exposure(&between) > least - noise);
            }
        }
    }

    #[test]
    fn the_account_is_never_overdrawn_and_no_bonds_are_cheaper(
        seed: u64,
        count in 1..60_usize,
        reinvestment in prop_oneof![Just(0.0), -0.01..0.05_f64],
        issuer_limit in prop_oneof![Just(1.0), 0.0..0.3_f64],
    ) {
        let market = Market::drawn(seed, count);
        let interest = json!({"method": "cash_flows", "reinvestment": reinvestment, "issuer_limit": issuer_limit});
        let (output, _) = try_hedge(market.params(&interest, curve(0.1, 0.01))).unwrap();
        let (found, cost) = (weights(&output.tables), output.summary.cost.unwrap());
        let mut receipts = vec![(0.0, output.summary.cash.unwrap())];
        for (bond, weight) in market.bonds.iter().zip(&found) {
            prop_assert!(*weight >= 0.0);
            receipts.extend(bond.flows().into_iter().map(|(time, amount)| (time, weight * amount)));
        }
        for (time, _) in &market.book {
            let balance = grown(&receipts, reinvestment, *time) - grown(&market.book, reinvestment, *time);
            prop_assert!(balance > -1e-6, "{balance} at {time}");
        }
        let limit = if issuer_limit < 1.0 { issuer_limit * market.net(&[], &|_| 1.0).max(0.0) } else { 1e8 };
        prop_assert!(market.most_in_an_issuer(&found) < limit + 1e-6);
        let least = market.least_cost(reinvestment, limit);
        prop_assert!((cost - least).abs() < 1e-6 * least + 0.01, "{cost} against {least}");
    }
}
