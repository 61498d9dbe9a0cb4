//! Any paths of a scenario set, drawn from its recipe and seed.
//!
//! Every [`LANES`] paths have streams of their own, read year by year. So the tables and the download see the same
//! paths, and asking for more paths or more years leaves the earlier ones as they were.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::rates_columns::RatesColumns;
use crate::diagnostics::Checked;
use crate::frame::Run;
use crate::market::garch::{ChangeTally, GarchStepper};
use crate::market::{Cir, Measure, RateModel, RatesStepper, ResolvedModel, Stepping};
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes};

/// About this many values are drawn at a time, so that they stay in the cache.
const VALUES_AT_ONCE: usize = 100_000;

/// All that settles the paths, but the seed. It is stored: a change to it raises the generator version.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Recipe {
    pub model: ResolvedModel,
    pub measure: Measure,
    pub simulations: usize,
    pub years: usize,
    pub steps_per_year: u32,
    pub tenors: Vec<f64>,
    /// The parameters that a CIR rate moves by, which in the real world may differ from the model's.
    pub moving_cir: Option<Cir>,
}

/// Its columns are the series, then any deflated assets.
pub struct Generator {
    pub series: Vec<String>,
    /// The value of each series at year 0.
    pub today: Vec<f64>,
    engine: Engine,
}

enum Engine {
    Rates(Box<RatesStepper>, RatesColumns),
    Garch(GarchStepper),
}

/// The year-end values of consecutive paths. A *cell* is one year of one column: `column * years + year - 1`.
#[derive(Default)]
pub struct Drawn {
    paths: usize,
    /// The paths' values, cell by cell.
    values: Vec<Lanes>,
    /// A GARCH model's tally of each series, for each set of lanes.
    pub tallies: Vec<ChangeTally>,
}

impl Drawn {
    /// One value for each path.
    pub fn cell(&self, cell: usize) -> &[f64] {
        &self.values[cell * self.paths.div_ceil(LANES)..].as_flattened()[..self.paths]
    }
}

impl Generator {
    pub fn new(recipe: &Recipe) -> Checked<Self> {
        Ok(match &recipe.model {
            ResolvedModel::Garch(model) => Self {
                series: model.series_names(),
                today: model.series().map(|(_, series)| series.last).collect(),
                engine: Engine::Garch(GarchStepper::new(model)?),
            },
            ResolvedModel::Rates { rates, equity } => {
                let moving = recipe.moving_cir.map(RateModel::Cir);
                let stepping =
                    Stepping::new(recipe.measure, recipe.steps_per_year as usize, recipe.years);
                let stepper = RatesStepper::for_year_ends(
                    moving.as_ref().unwrap_or(rates),
                    equity.as_ref(),
                    stepping,
                )?;
                let columns = RatesColumns::new(rates, *equity, recipe)?;
                let (series, today) = columns.series_today().into_iter().unzip();
                Self {
                    series,
                    today,
                    engine: Engine::Rates(Box::new(stepper), columns),
                }
            }
        })
    }

    pub fn rates_columns(&self) -> Option<&RatesColumns> {
        match &self.engine {
            Engine::Rates(_, columns) => Some(columns),
            Engine::Garch(_) => None,
        }
    }

    pub fn columns(&self) -> usize {
        self.rates_columns()
            .map_or(self.series.len(), RatesColumns::count)
    }

    /// The series whose quantiles are found by ranking. With one factor, a yield's follow from the short rate's.
    pub fn ranked_series(&self) -> Vec<usize> {
        let yields = (self
            .rates_columns()
            .filter(|columns| columns.factors() == 1))
        .map_or(0..0, RatesColumns::yields);
        (0..self.series.len())
            .filter(|series| !yields.contains(series))
            .collect()
    }

    pub fn ranked_cells(&self, years: usize) -> Vec<usize> {
        self.ranked_series()
            .into_iter()
            .flat_map(|series| series * years..(series + 1) * years)
            .collect()
    }

    pub fn piece_length(&self, years: usize) -> usize {
        (VALUES_AT_ONCE / (self.columns() * years))
            .clamp(LANES, 2048)
            .next_multiple_of(LANES)
    }

    /// `paths`, which start at a multiple of [`LANES`], in pieces to draw one at a time.
    pub fn pieces(
        &self,
        paths: Range<usize>,
        years: usize,
    ) -> impl Iterator<Item = Range<usize>> + use<> {
        let length = self.piece_length(years);
        paths
            .clone()
            .step_by(length)
            .map(move |first| first..paths.end.min(first + length))
    }

    /// The first `years` of `paths`, which count from 0 and start at a multiple of [`LANES`].
    pub fn draw(&self, seed: u64, paths: Range<usize>, years: usize, drawn: &mut Drawn) {
        let sets = paths.len().div_ceil(LANES);
        drawn.paths = paths.len();
        let factors = self.rates_columns().map_or(0, RatesColumns::factors);
        drawn
            .values
            .resize((self.columns() + factors) * years * sets, [0.0; LANES]);
        drawn.tallies.clear();
        for set in 0..sets {
            let block = (paths.start / LANES + set) as u64;
            let values = &mut drawn.values[set..];
            match &self.engine {
                Engine::Rates(stepper, columns) => {
                    let mut paths =
                        stepper.start(seed, ["scenario rates", "scenario equity"], block);
                    for year in 0..years {
                        stepper.advance_year(&mut paths);
                        columns.note(&paths, &mut values[year * sets..], years * sets);
                    }
                }
                Engine::Garch(stepper) => {
                    let (mut paths, mut stream) = (
                        stepper.start(),
                        LaneStream::new(seed, "scenario garch", block),
                    );
                    for year in 0..years {
                        stepper.advance_year(&mut paths, &mut stream);
                        for series in 0..self.series.len() {
                            values[(series * years + year) * sets] = *paths.level(series);
                        }
                    }
                    drawn
                        .tallies
                        .extend((0..self.series.len()).map(|series| *paths.tally(series)));
                }
            }
        }
        if let Some(columns) = self.rates_columns() {
            columns.complete(drawn.values.as_flattened_mut(), years);
        }
    }

    /// For each of `cells`, its values on the first `paths` paths.
    pub fn gather(
        &self,
        run: &Run,
        paths: usize,
        years: usize,
        cells: &[usize],
    ) -> Checked<Vec<Vec<f64>>> {
        let mut gathered: Vec<Vec<f64>> = cells.iter().map(|_| Vec::with_capacity(paths)).collect();
        let pieces: Vec<Range<usize>> = self.pieces(0..paths, years).collect();
        let mut in_hand: Vec<Drawn> = (0..rayon::current_num_threads())
            .map(|_| Drawn::default())
            .collect();
        for pieces in pieces.chunks(in_hand.len()) {
            run.interrupt.check()?;
            let work = in_hand.par_iter_mut().zip(pieces);
            work.for_each(|(drawn, piece)| self.draw(run.seed, piece.clone(), years, drawn));
            for (values, cell) in gathered.iter_mut().zip(cells) {
                in_hand[..pieces.len()]
                    .iter()
                    .for_each(|drawn| values.extend(drawn.cell(*cell)));
            }
        }
        Ok(gathered)
    }
}
