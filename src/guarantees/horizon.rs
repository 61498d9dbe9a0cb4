//! A book's unit-linked lines at a horizon. An outcome is the value at today's prices of the flows until then, and of the
//! reserve beyond the units that is left.

use serde::{Deserialize, Serialize};

use super::outer::OuterPaths;
use super::panels::Panels;
use super::paths::{MOST_TWINS, PricingLaw, Twins};
use super::runner::Runner;
use crate::diagnostics::{Checked, Interrupt};
use crate::frame::Run;
use crate::market::RateModel;
use crate::math::simd::{LANES, Lanes};
use crate::policy::unit_linked::{FundBook, FundPolicy, FundStress};
use crate::risk::proxy::MOST_VARIABLES;

/// What a kind states of its horizon.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct HorizonTerms {
    pub years: usize,
    pub implied_volatility: f64,
    /// The correlation of shares with interest rates.
    pub correlation: f64,
    /// Whether what falls due on the valuation date is left out.
    pub is_after_today: bool,
    /// Whether a proxy may read each line's accounts and guarantees, beside the market.
    pub has_own_state: bool,
}

/// Its lists by line hold the lines with unit-linked policies alone.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Horizon {
    /// Each line's place in the book's lines.
    pub lines: Vec<usize>,
    /// Its rows' lines are places in `lines`.
    pub book: FundBook,
    pub(super) panels: Panels,
    pub(super) law: PricingLaw,
    /// Today's price of each month until the horizon, or the book's end if that is later.
    pub(super) prices: Vec<f64>,
    terms: HorizonTerms,
    /// The rows of the first panel, up to the horizon. A path's own state is read from them.
    sentinels: FundBook,
}

/// Where [`LANES`] outer paths have brought one line.
pub struct LineState {
    pub variables: Vec<Lanes>,
    /// The part of the outcome that is known without a proxy.
    pub known: Lanes,
}

/// The outcomes of one line by nesting.
#[derive(Clone, Debug, Default)]
pub struct NestedOutcomes {
    pub values: Vec<f64>,
    /// How far the outcome from the first half of the inner paths is above the outcome.
    pub gaps: Vec<f64>,
}

impl Horizon {
    /// Faults are the curve's.
    pub fn new(mut book: FundBook, rates: &RateModel, terms: HorizonTerms) -> Checked<Self> {
        let lines: Vec<usize> = book.by_line().map(|rows| rows[0].line as usize).collect();
        for policy in &mut book.policies {
            policy.line = lines.partition_point(|line| *line < policy.line as usize) as u32;
        }
        let (panels, months) = (Panels::new(&book), 12 * terms.years);
        let until_horizon = |mut policy: FundPolicy| {
            policy.months = policy.months.min(months as u32);
            policy
        };
        let curve = rates.curve();
        let prices = (0..=12 * terms.years.max(book.grid.years))
            .map(|month| curve.checked_discount_factor(month as f64 / 12.0));
        let years = terms.years.max(book.grid.years);
        Ok(Self {
            law: PricingLaw::new(rates, terms.implied_volatility, terms.correlation, years)?,
            prices: prices.collect::<Checked<_>>()?,
            sentinels: book.part(
                panels
                    .rows(&book, 0)
                    .into_iter()
                    .map(until_horizon)
                    .collect(),
            ),
            lines,
            book,
            panels,
            terms,
        })
    }

    pub(super) fn runner<'a>(&self, book: &'a FundBook, stress: &'a FundStress) -> Runner<'a> {
        Runner::new(book, stress, self.lines.len(), self.terms.is_after_today)
    }

    /// Gives the state by set of paths, and then by line.
    pub(super) fn states(
        &self,
        outer: &[OuterPaths],
        interrupt: &Interrupt,
    ) -> Checked<Vec<Vec<LineState>>> {
        let of_market = |outer: &OuterPaths| LineState {
            // Room is left for a line's own two variables.
            variables: outer
                .market()
                .into_iter()
                .take(MOST_VARIABLES - 2)
                .collect(),
            known: [0.0; LANES],
        };
        let by_line = |outer| self.lines.iter().map(|_| of_market(outer)).collect();
        let mut states: Vec<Vec<LineState>> = outer.iter().map(by_line).collect();
        if !self.terms.has_own_state {
            return Ok(states);
        }
        let mut sizes = vec![f64::MIN_POSITIVE; self.lines.len()];
        self.sentinels
            .policies
            .iter()
            .for_each(|policy| sizes[policy.line as usize] += policy.size());
        let paths: Vec<_> = outer
            .iter()
            .map(|outer| outer.at_prices(&self.prices))
            .collect();
        let sums = self
            .runner(&self.sentinels, &FundStress::default())
            .follow(&paths, interrupt)?;
        for (states, sums) in states.iter_mut().zip(sums) {
            for ((state, sums), size) in states.iter_mut().zip(sums).zip(&sizes) {
                // Logarithms move in step with the index's, and the addition keeps an empty account in range.
                let logarithms =
                    |amounts: Lanes| amounts.map(|amount| libm::log(amount / size + 0.01));
                state
                    .variables
                    .extend([sums.account, sums.guarantees].map(logarithms));
                // A sample's flows are not the book's, so those of a large book are left to the proxy.
                if self.panels.count == 1 {
                    state.known = sums.net;
                }
            }
        }
        Ok(states)
    }

    /// By line, the value of all its flows on paths that run to the book's end, each at its own rates.
    pub fn run_off(&self, outer: &[OuterPaths], interrupt: &Interrupt) -> Checked<Vec<Vec<f64>>> {
        let paths: Vec<_> = outer.iter().map(OuterPaths::for_run_off).collect();
        let sums = self
            .runner(&self.book, &FundStress::default())
            .follow(&paths, interrupt)?;
        let of_line = |line: usize| sums.iter().flat_map(|sums| sums[line].net).collect();
        Ok((0..self.lines.len()).map(of_line).collect())
    }

    /// By line, the outcomes of the first `paths` outer paths. The inner paths are rounded up to whole sets of twins.
    pub fn nested(
        &self,
        outer: &[OuterPaths],
        paths: usize,
        inner_paths: usize,
        run: &Run,
        (purpose, block): (&str, usize),
    ) -> Checked<Vec<NestedOutcomes>> {
        let (today, sets) = (FundStress::default(), inner_paths.div_ceil(2 * LANES));
        let mut runner = self.runner(&self.book, &today);
        let mut drawer = self
            .law
            .drawer(run.seed, &format!("{purpose}, inner"), block);
        let mut twins = vec![Twins::default(); sets.min(MOST_TWINS)];
        let mut outcomes = vec![NestedOutcomes::default(); self.lines.len()];
        for path in 0..paths {
            let outer = outer[path / LANES].only(path % LANES);
            let (start, mut halves) = (outer.start(&self.prices), vec![[0.0; 2]; self.lines.len()]);
            for done in (0..sets).step_by(MOST_TWINS) {
                let twins = &mut twins[..MOST_TWINS.min(sets - done)];
                twins
                    .iter_mut()
                    .for_each(|twins| drawer.draw(&start, 12 * self.book.grid.years, twins));
                for sums in runner.follow(twins.as_flattened(), &run.interrupt)? {
                    for (halves, sums) in halves.iter_mut().zip(sums) {
                        // A path and its twin have the same lane, so the two halves are independent.
                        (0..LANES).for_each(|lane| halves[lane % 2] += sums.net[lane]);
                    }
                }
            }
            let share = 1.0 / (2 * LANES * sets) as f64;
            for (outcomes, [first, second]) in outcomes.iter_mut().zip(halves) {
                outcomes.values.push(share * (first + second));
                outcomes.gaps.push(share * (first - second));
            }
        }
        Ok(outcomes)
    }
}
