//! The work and memory that a job will take.

use super::params::{Params, Shocks, USUAL_SIMULATIONS};
use super::simulation::block_size;
use crate::frame::Cost;
use crate::policy::Book;
use crate::risk::tail_kept;

/// The test revalues the bonds that are traded, which are not known yet but are seldom more than this.
const MOST_LIKELY_TRADES: usize = 5000;

/// `instruments` counts the products and longevity bonds, and `holdings` the rows of `bonds` and of `assets`.
pub fn estimate(
    params: &Params,
    books: &[Book],
    instruments: usize,
    holdings: [usize; 2],
    bases: usize,
) -> Cost {
    let [offered, kept] = holdings.map(|count| count as f64);
    let key_rates = params
        .interest
        .as_ref()
        .map_or(0.0, |interest| interest.key_rates.len() as f64);
    let dated = if params.interest.is_some() {
        instruments as f64 + 1.0
    } else {
        0.0
    };
    let revalued = instruments + holdings[0].min(MOST_LIKELY_TRADES);
    let total = |size: fn(&Book) -> f64| books.iter().map(size).sum::<f64>();
    let terms = total(|book| book.terms().len() as f64);
    let couples = total(|book| book.second_lives().into_iter().map(f64::from).sum());
    let is_fitted = params
        .test
        .as_ref()
        .is_some_and(|test| matches!(test.shocks.0, Shocks::Fitted(_)));
    // Under fitted shocks, two lives on different bases cost an exponential for each pair of ages and year.
    let pairs = if is_fitted && bases > 1 {
        50.0 * (10.0 * couples).min(2000.0)
    } else {
        0.0
    };
    let scenarios = params.test.as_ref().map_or(0, |test| match test.shocks.0 {
        Shocks::Historical(_) => 100,
        _ => test.simulations.unwrap_or(USUAL_SIMULATIONS),
    });
    let positions = (revalued + bases) as f64;
    let bonds = params.longevity_bonds.iter();
    let coupons: f64 = bonds
        .map(|bond| f64::from(bond.term) * bond.members().len() as f64)
        .sum();
    // Large shocks are past the reach of the series, and cost an exponential for each cohort and year.
    let is_large = params.shock_sizes.proportional > 0.06 || params.shock_sizes.parallel > 0.004;
    let exponentials = coupons
        + pairs
        + if is_large {
            50.0 * terms.min(500.0 * bases as f64)
        } else {
            0.0
        };
    let kept_share = params.test.as_ref().map_or(0.0, |test| {
        let work = 200.0 * positions + 5.0 * exponentials;
        let paths = block_size(work as usize, revalued).min(scenarios);
        tail_kept(paths, scenarios, test.level) as f64 / paths as f64
    });
    Cost {
        scenarios: scenarios as u64,
        seconds: total(|book| book.pass_cost().seconds)
            * if params.test.is_some() { 5.0 } else { 1.0 }
            + 1e-5 * instruments as f64
            + 1e-5 * kept
            + (2e-5 + 3e-7 * key_rates * key_rates) * (offered + dated)
            + scenarios as f64
                * (1e-7 * (positions + key_rates) + 3e-7 * dated + 2e-9 * exponentials),
        bytes: total(|book| book.pass_cost().bytes)
            + 8.0 * coupons
            + scenarios as f64 * kept_share * 24.0 * (revalued as f64 + 2.0)
            + 4e4 * dated
            + (2000.0 + 100.0 * key_rates) * (offered + kept),
    }
}
