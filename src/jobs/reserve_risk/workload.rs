//! How much work a job is, told from the book alone. It sets the cost and the size of the blocks.

use std::collections::BTreeSet;

use super::least_squares::CHECKING_PATHS;
use super::params::{Method, Params, RefittedParameter, ReserveGarchFit, Revaluation};
use super::plan::Stage;
use crate::dataset::{Datasets, Product};
use crate::frame::Cost;
use crate::guarantees::seconds_a_path;
use crate::market::Curve;
use crate::math::simd::LANES;
use crate::policy::linked::{CreditRule, NODES, linked_stakes};
use crate::policy::{Book, Contract};

const BLOCK_SECONDS: f64 = 0.01;
const LARGEST_BLOCK: usize = 16_384;
/// A block keeps the months of all its outer paths for the unit-linked policies, up to this many years in all.
const FUND_YEARS_A_BLOCK: f64 = 16_384.0;
/// Lives are taken to last to this age.
const USUAL_LAST_AGE: u32 = 120;

/// Counts are in `f64`, so that no product overflows.
pub struct Workload<'a> {
    params: &'a Params,
    rows: f64,
    projection_seconds: f64,
    lines: f64,
    years: f64,
    /// The number of distinct pairs of a line and a crediting rule.
    accounts: f64,
    nested_accounts: f64,
    nested_years: f64,
    calls: f64,
    /// The number of distinct lines and years in which calls expire.
    expiries: f64,
    /// The changes of all a GARCH model's series in a year, and the time to fit it.
    garch_changes: f64,
    fit_seconds: f64,
    /// The time that the unit-linked policies take on one whole path, which is 0 if there are none.
    fund_seconds: f64,
    /// The cost of their value today and of their proxies.
    study: Cost,
}

impl<'a> Workload<'a> {
    pub fn new(params: &'a Params, book: &Book, datasets: &Datasets) -> Self {
        let years = |contract: &Contract| {
            let lifetime = USUAL_LAST_AGE.saturating_sub(contract.age) + 1;
            f64::from(
                contract
                    .years_left()
                    .map_or(lifetime, |left| left.min(lifetime)),
            )
        };
        let (mut accounts, mut nested_years, mut calls) = (BTreeSet::new(), 0.0_f64, 0.0);
        let mut expiries = vec![0.0_f64; book.lines().len()];
        for (terms, _) in linked_stakes(book).into_keys() {
            let (contract, line) = (&book.contracts()[terms], book.line_index(terms));
            if contract.product == Product::EquityIndexedAnnuity {
                calls += 2.0 * years(contract);
                expiries[line] = expiries[line].max(years(contract));
            } else {
                let rule = CreditRule::new(&book.terms()[terms]);
                accounts.insert((line, rule.key(), rule.is_nested()));
                nested_years = nested_years.max(if rule.is_nested() {
                    years(contract)
                } else {
                    0.0
                });
            }
        }
        let (garch_changes, fit_seconds) = garch_size(params, datasets);
        Self {
            params,
            rows: book.len() as f64,
            projection_seconds: book.pass_cost().seconds,
            lines: book.lines().len() as f64,
            years: (book.contracts().iter().map(years))
                .chain(book.flows().iter().map(|flow| flow.time.ceil()))
                .fold(0.0, f64::max),
            accounts: accounts.len() as f64,
            nested_accounts: accounts.iter().filter(|(.., is_nested)| *is_nested).count() as f64,
            nested_years,
            calls,
            expiries: expiries.iter().sum(),
            garch_changes,
            fit_seconds,
            fund_seconds: seconds_a_path(book),
            study: params.effort().cost(book, params.proxied_funds().len(), 0),
        }
    }

    pub fn cost(&self) -> Cost {
        let stages = self.stages(self.nested_accounts > 0.0);
        let nests = self.params.revaluation != Some(Revaluation::LeastSquares);
        let seconds = stages
            .iter()
            .map(|stage| stage.paths as f64 * self.path_seconds(stage.method, nests));
        let outcomes =
            self.params.simulations as f64 * (self.lines + 1.0) * self.params.methods.len() as f64;
        let tail_seconds = 2e-8 * outcomes * self.params.levels.len() as f64;
        let is_proxied = self.nested_accounts > 0.0
            && self.params.revaluation == Some(Revaluation::LeastSquares);
        let proxied = f64::from(is_proxied) * self.params.revaluing_methods().count() as f64;
        let fitting_paths = self.params.effort().fitting_paths as f64;
        Cost {
            scenarios: self.params.simulations as u64,
            seconds: 0.01
                + self.fit_seconds
                + self.study.seconds
                + proxied * (self.fitting_seconds() + 5e-6 * fitting_paths * self.lines)
                + self.projection_seconds
                + 2e-7 * (self.rows + self.calls)
                + seconds.sum::<f64>()
                + tail_seconds,
            bytes: 1e7
                + self.study.bytes
                + proxied * fitting_paths * (1000.0 + 100.0 * self.lines)
                + 100.0 * (self.rows + self.calls)
                + 1200.0 * self.accounts
                + 16.0 * outcomes
                + 40.0 * self.params.simulations as f64,
        }
    }

    /// The time to draw the paths of one method's proxies for the annuities, and of their check.
    fn fitting_seconds(&self) -> f64 {
        let states = self.params.effort().fitting_paths as f64;
        let inner_paths = LANES as f64 * states + CHECKING_PATHS as f64;
        inner_paths * self.path_seconds(None, true)
            + 1e-9
                * states
                * (self.refit_nanoseconds()
                    + 80.0 * self.garch_changes * self.params.horizon as f64)
    }

    /// The time that the unit-linked policies add to one outer path.
    fn fund_seconds(&self, method: Method) -> f64 {
        match method {
            Method::P => self.fund_seconds,
            _ if self.params.revaluation == Some(Revaluation::Nested) => {
                self.fund_seconds * self.params.inner_paths as f64
            }
            _ => self
                .fund_seconds
                .min(1e-6 * self.params.horizon as f64 * self.lines),
        }
    }

    /// Today's nested value, if there is one, and then each method.
    pub fn stages(&self, is_nested: bool) -> Vec<Stage> {
        let today = is_nested.then_some((None, self.params.valuation_paths));
        let methods = self
            .params
            .methods
            .iter()
            .map(|method| (Some(*method), self.params.simulations));
        let stage = |(method, paths)| {
            // Annuities get the same blocks with a proxy as without, and so the same outer paths.
            let size = ((BLOCK_SECONDS / self.path_seconds(method, true)) as usize)
                .clamp(1, LARGEST_BLOCK);
            let size = match method.filter(|_| self.fund_seconds > 0.0) {
                // The rows' timetables are written once for each block, so its paths must be many.
                Some(Method::P) => (FUND_YEARS_A_BLOCK / self.years.max(32.0)) as usize,
                Some(_) => size.clamp(LANES, FUND_YEARS_A_BLOCK as usize / self.params.horizon),
                None => size,
            };
            let block_size = if size < LANES {
                size
            } else {
                size - size % LANES
            };
            Stage {
                method,
                paths,
                block_size,
            }
        };
        today.into_iter().chain(methods).map(stage).collect()
    }

    /// `None` is a path of today's valuation. Unless it `nests`, a proxy stands in for the annuities' inner paths.
    fn path_seconds(&self, method: Option<Method>, nests: bool) -> f64 {
        let horizon = self.params.horizon as f64;
        let inner_step = match &self.params.curve {
            Some(Curve::HullWhite(model)) => 1.0 + 1.2 * model.factors.len() as f64,
            _ => 4.0,
        };
        let inner_path = |year: f64| {
            (self.nested_years - year).max(0.0) * (inner_step + 0.3 * self.nested_accounts)
        };
        let outer_year = 10.0 + self.lines + self.accounts;
        let garch_year = 4.0 * self.garch_changes;
        let spanned = 3.0 / self.params.implied_volatility.unwrap_or(0.0) + 1.0;
        let calls = self
            .calls
            .min((self.expiries + 1.0) * NODES as f64 * spanned);
        let revaluation = 50.0
            + self.years * (2.0 + 0.3 * (self.lines + self.accounts))
            + 30.0 * calls
            + f64::from(nests) * self.params.inner_paths as f64 * inner_path(horizon);
        let nanoseconds = match method {
            None => 10.0 + inner_path(0.0),
            Some(Method::P) => 10.0 + self.years * (outer_year + garch_year) + 10.0 * self.expiries,
            Some(Method::Q) => horizon * outer_year + revaluation,
            Some(Method::Qpq) => {
                horizon * (outer_year + garch_year) + self.refit_nanoseconds() + revaluation
            }
        };
        nanoseconds * 1e-9 + method.map_or(0.0, |method| self.fund_seconds(method))
    }

    fn refit_nanoseconds(&self) -> f64 {
        if !self.params.refits() {
            // A Hull-White model only reads each GARCH path's curve.
            return 5.0 * self.years * f64::from(self.params.has_garch());
        }
        let refitted = self.params.recalibrate();
        let trials = |parameter, count: f64| {
            if refitted.contains(&parameter) {
                count
            } else {
                1.0
            }
        };
        let trials =
            trials(RefittedParameter::Speed, 40.0) * trials(RefittedParameter::Volatility, 100.0);
        50.0 * (trials * self.params.calibration().tenors.len() as f64 + self.years)
    }
}

fn garch_size(params: &Params, datasets: &Datasets) -> (f64, f64) {
    let Some(world) = &params.real_world else {
        return (0.0, 0.0);
    };
    match (&world.orthogonal_garch, &world.fit) {
        (Some(model), _) => (
            model
                .series()
                .map(|(group, _)| f64::from(group.steps_per_year))
                .sum(),
            0.0,
        ),
        (_, Some(ReserveGarchFit::OrthogonalGarch(fit))) => {
            let size = fit.check(datasets).unwrap_or_default();
            (
                size.series as f64 * f64::from(size.steps_per_year),
                size.seconds,
            )
        }
        _ => (0.0, 0.0),
    }
}
