//! Values each row today, on today's basis and on stressed ones. A block is some of the rows on some of the paths.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::paths::{DRAW_SECONDS, MOST_TWINS, PricingLaw, STEP_SECONDS, Start, Twins, runs, tiles};
use crate::diagnostics::{Checked, Faults};
use crate::frame::{Cost, Run};
use crate::market::{Market, RateModel, ResolvedCurve};
use crate::math::simd::{LANES, lanes, vectorised};
use crate::math::slices::{add_scaled, inner_product};
use crate::policy::Book;
use crate::policy::unit_linked::{
    FlowSums, FundBasis, FundBook, FundPolicy, FundStress, MeanFlows, Timetable, policy_months,
};

const PAIRS_A_BLOCK: usize = MOST_TWINS * LANES;
const STEPS_A_BLOCK: usize = 200_000_000;
const MOST_ROWS_A_BLOCK: usize = 2048;
/// A line's pairs of paths are added up in this many batches, from which its errors are read.
pub(super) const BATCHES: usize = 64;
/// A row that holds less than one part in this many of the book gives its flows on only some of the paths.
const FLOW_ROWS: f64 = 256.0;
/// A row's figures are these, and then its contrasts.
pub(super) const OWN_FIGURES: usize = 6;
const NET: usize = OWN_FIGURES - 1;

/// A weighted sum of the changes in a row's reserve beyond its units.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Contrast {
    /// Each pair is a place in the stresses, and a weight.
    pub terms: Vec<(usize, f64)>,
    /// Whether a line's figure counts only the rows for which it is above 0.
    pub counts_rises_only: bool,
}

/// What a kind needs beside each line's figures.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Wanted {
    pub stresses: Vec<FundStress>,
    pub contrasts: Vec<Contrast>,
    pub rows: bool,
    /// Whether each row's later outgo is wanted, in place of the book's flows on all paths.
    pub run_offs: bool,
}

impl Wanted {
    /// Adds a contrast of these stresses, each with its weight.
    pub fn add(&mut self, stresses: Vec<(FundStress, f64)>, counts_rises_only: bool) {
        let (stresses, weights): (Vec<_>, Vec<_>) = stresses.into_iter().unzip();
        self.contrasts.push(Contrast {
            terms: (self.stresses.len()..).zip(weights).collect(),
            counts_rises_only,
        });
        self.stresses.extend(stresses);
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Valuer {
    pub book: FundBook,
    law: PricingLaw,
    /// The number of antithetic pairs of paths.
    pub(super) pairs: usize,
    pub(super) wanted: Wanted,
    /// The rows of each run of blocks.
    pub(super) parts: Vec<Range<usize>>,
    size: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ValuerBlock {
    /// By row and figure, the mean and its variance.
    pub(super) rows: Vec<[f64; 2]>,
    /// For each line among the rows: by figure, the sum of each batch.
    pub(super) lines: Vec<(usize, Vec<Vec<f64>>)>,
    pub(super) flows: MeanFlows,
    pub(super) run_offs: Vec<Vec<f64>>,
}

impl Valuer {
    /// An odd number of `simulations` gains one path. Faults are the curve's.
    pub fn new(
        book: FundBook,
        curve: &ResolvedCurve,
        market: Option<&Market>,
        simulations: usize,
        wanted: Wanted,
    ) -> Checked<Self> {
        let equity = market
            .and_then(|market| market.equity)
            .ok_or_else(|| Faults::new("the market has no equity"))?;
        let pairs = simulations.div_ceil(2);
        let months = STEPS_A_BLOCK
            / (2 * pairs.min(PAIRS_A_BLOCK).next_multiple_of(LANES) * (1 + wanted.stresses.len()));
        let work = |policy: &FundPolicy| {
            (policy.months as usize)
                .max(months / MOST_ROWS_A_BLOCK)
                .max(1)
        };
        let parts = runs(&book.policies, months, work).scan(0, |next, run| {
            *next += run.len();
            Some(*next - run.len()..*next)
        });
        Ok(Self {
            law: PricingLaw::new(
                &RateModel::of(curve),
                equity.volatility,
                equity.correlation,
                book.grid.years,
            )?,
            parts: parts.collect(),
            size: book.policies.iter().map(FundPolicy::size).sum(),
            book,
            pairs,
            wanted,
        })
    }

    /// It is nothing for a book with no unit-linked policy.
    pub fn cost(book: &Book, simulations: usize, stresses: usize) -> Cost {
        let (rows, months, longest) = policy_months(book);
        if rows == 0 {
            return Cost::default();
        }
        let (paths, bases, longest) = (simulations as f64, 1.0 + stresses as f64, longest as f64);
        let (draws, figures) = (
            (paths / 2.0 / PAIRS_A_BLOCK as f64).ceil(),
            OWN_FIGURES as f64 + bases,
        );
        let parts = (months * bases * paths / draws / STEPS_A_BLOCK as f64).ceil();
        let lines = parts + book.lines().len() as f64;
        let kept = 16.0 * figures * rows as f64
            + 8.0 * BATCHES as f64 * figures * lines
            + 80.0 * longest * parts;
        Cost {
            scenarios: simulations as u64,
            seconds: paths
                * (STEP_SECONDS * months * (bases + 0.5) + DRAW_SECONDS * longest * parts),
            bytes: 2.0 * draws * kept
                + 300.0 * rows as f64
                + 0.7 * months
                + 4e4 * longest
                + 1e6 * bases,
        }
    }

    /// The number of sets of paths. Each goes with every part of the rows.
    pub(super) fn draws(&self) -> usize {
        self.pairs.div_ceil(PAIRS_A_BLOCK)
    }

    /// The pairs are shared evenly, so that no draw has too few for a standard error.
    pub(super) fn pairs_of(&self, draw: usize) -> usize {
        self.pairs / self.draws() + usize::from(draw < self.pairs % self.draws())
    }

    pub fn blocks(&self) -> usize {
        self.draws() * self.parts.len()
    }

    pub fn simulate(&self, run: &Run, block: usize) -> Checked<ValuerBlock> {
        let (draw, part) = (
            block / self.parts.len(),
            &self.parts[block % self.parts.len()],
        );
        let (book, pairs) = (
            self.book.part(self.book.policies[part.clone()].to_vec()),
            self.pairs_of(draw),
        );
        let mut drawer = self.law.drawer(run.seed, "today", draw);
        let mut paths = vec![Twins::default(); pairs.div_ceil(LANES)];
        for twins in &mut paths {
            // Every part draws as many months, or the parts' paths would differ.
            drawer.draw(&Start::default(), 12 * book.grid.years, twins);
        }
        let (today, stresses) = (FundStress::default(), &self.wanted.stresses);
        let mut bases: Vec<FundBasis> = [&today]
            .into_iter()
            .chain(stresses)
            .map(|stress| FundBasis::new(&book, stress))
            .collect();
        let (mut found, mut sums) = (ValuerBlock::default(), FlowSums::default());
        let (mut timetables, mut series) = (Vec::<Timetable>::new(), Vec::<Series>::new());
        for tile in tiles(&book.policies, |policy| policy.months as usize) {
            timetables.resize_with(tile.len().max(timetables.len()), Timetable::default);
            series.resize_with(timetables.len(), || {
                Series::new(paths.len(), stresses.len())
            });
            // Today's basis comes last, so its timetables are at hand for the flows.
            for (place, basis) in bases.iter_mut().enumerate().rev() {
                run.interrupt.check()?;
                tile.iter()
                    .zip(&mut timetables)
                    .for_each(|(policy, timetable)| basis.write(policy, timetable));
                for (set, twins) in paths.iter().enumerate() {
                    for (timetable, series) in timetables[..tile.len()].iter().zip(&mut series) {
                        series.follow(timetable, twins, set, place);
                    }
                }
            }
            for ((policy, timetable), series) in tile.iter().zip(&timetables).zip(&series) {
                self.add_figures(policy, series, pairs, &mut found);
                if !self.wanted.run_offs || draw == 0 {
                    self.record(policy, timetable, &paths, pairs, &mut sums);
                }
                if self.wanted.run_offs && draw == 0 {
                    let own = sums.take();
                    found.run_offs.push(own.later_outgo());
                    found.flows.add(1.0, &own);
                }
            }
        }
        found.flows.add(1.0, &sums.take());
        Ok(found)
    }

    /// Flows cost several times what values do. Each of many small rows gives them on its own few sets of paths, and
    /// between them the rows use all.
    fn record(
        &self,
        policy: &FundPolicy,
        timetable: &Timetable,
        paths: &[Twins],
        pairs: usize,
        sums: &mut FlowSums,
    ) {
        let (paths, twins) = (paths.as_flattened(), paths.len());
        let stride = ((self.size / (FLOW_ROWS * policy.size())) as usize).clamp(1, paths.len());
        let sets = || (policy.row as usize % stride..paths.len()).step_by(stride);
        let lanes_of = |set: usize| {
            if set / 2 + 1 < twins {
                LANES
            } else {
                pairs - (twins - 1) * LANES
            }
        };
        let used: usize = sets().map(lanes_of).sum();
        for set in sets() {
            let weights = lanes(|lane| f64::from(lane < lanes_of(set)) / used as f64);
            timetable.record(&paths[set], &weights, sums);
        }
    }

    fn add_figures(
        &self,
        policy: &FundPolicy,
        series: &Series,
        pairs: usize,
        found: &mut ValuerBlock,
    ) {
        let (line, contrasts) = (policy.line as usize, &self.wanted.contrasts);
        if found.lines.last().is_none_or(|(last, _)| *last != line) {
            found.lines.push((
                line,
                vec![vec![0.0; BATCHES]; OWN_FIGURES + contrasts.len()],
            ));
        }
        let Some((_, batches)) = found.lines.last_mut() else {
            return;
        };
        let mut values = vec![0.0; pairs];
        vectorised(
            #[inline(always)]
            || {
                for (figure, batches) in batches.iter_mut().enumerate() {
                    let contrast = figure
                        .checked_sub(OWN_FIGURES)
                        .map(|place| &contrasts[place]);
                    series.write(figure, contrast, &mut values);
                    let mean = inner_product(&values, &[1.0; PAIRS_A_BLOCK]) / pairs as f64;
                    if mean > 0.0 || !contrast.is_some_and(|contrast| contrast.counts_rises_only) {
                        for values in values.chunks(BATCHES) {
                            add_scaled(batches, 1.0, values);
                        }
                    }
                    if self.wanted.rows {
                        for value in &mut values {
                            *value -= mean;
                        }
                        found.rows.push([
                            mean,
                            inner_product(&values, &values) / (pairs * (pairs - 1)) as f64,
                        ]);
                    }
                }
            },
        );
    }
}

/// One row's values on each pair of paths.
struct Series {
    /// The guarantee cost, charges, expenses, premiums, benefits beyond the units, and reserve beyond the units.
    today: [Vec<f64>; OWN_FIGURES],
    /// The reserve beyond the units under each stress.
    stressed: Vec<Vec<f64>>,
}

impl Series {
    fn new(sets: usize, stresses: usize) -> Self {
        let empty = vec![0.0; sets * LANES];
        Self {
            today: std::array::from_fn(|_| empty.clone()),
            stressed: vec![empty; stresses],
        }
    }

    /// Basis 0 is today's, and each stress follows.
    fn follow(&mut self, timetable: &Timetable, twins: &Twins, set: usize, basis: usize) {
        let (one, other) = (timetable.follow(&twins[0]), timetable.follow(&twins[1]));
        let places = (set * LANES..).zip(0..LANES);
        if let Some(stress) = basis.checked_sub(1) {
            for (place, lane) in places {
                self.stressed[stress][place] = 0.5 * (one.net(lane) + other.net(lane));
            }
            return;
        }
        let [cost, charges, expenses, premiums, benefits, net] = &mut self.today;
        for (place, lane) in places {
            cost[place] = 0.5 * (one.guarantee_cost[lane] + other.guarantee_cost[lane]);
            charges[place] = 0.5 * (one.charges[lane] + other.charges[lane]);
            expenses[place] = 0.5 * (one.expenses[lane] + other.expenses[lane]);
            premiums[place] = 0.5 * (one.premiums[lane] + other.premiums[lane]);
            benefits[place] = cost[place] - charges[place] + premiums[place];
            net[place] = 0.5 * (one.net(lane) + other.net(lane));
        }
    }

    #[inline(always)]
    fn write(&self, figure: usize, contrast: Option<&Contrast>, values: &mut [f64]) {
        let Some(contrast) = contrast else {
            return values.copy_from_slice(&self.today[figure][..values.len()]);
        };
        values.fill(0.0);
        for (stress, weight) in &contrast.terms {
            for ((value, stressed), today) in values
                .iter_mut()
                .zip(&self.stressed[*stress])
                .zip(&self.today[NET])
            {
                *value += weight * (stressed - today);
            }
        }
    }
}
