//! The replay of history and the fit: all is planned but the simulated life expectancies.

use serde::{Deserialize, Serialize};

use super::output::{Summary, Tables};
use super::params::{NonNegativeChoice, Params};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Faults, Interrupt, Warnings, Within};
use crate::frame::{Output, Run};
use crate::math::random::LaneStream;
use crate::math::small_matrix::dot;
use crate::mortality::forward::ForwardModel;
use crate::mortality::forward::fit::components::Components;
use crate::mortality::forward::fit::gaussian::RevisionLaw;
use crate::mortality::forward::fit::life_expectancy::{Approach, LifeExpectancyRow, Outlook};
use crate::mortality::forward::fit::noise::Noise;
use crate::mortality::forward::fit::non_negative::{NonNegativeModel, State, StateLaw};
use crate::mortality::forward::fit::replay::Replay;
use crate::mortality::forward::fit::scores::FactorRow;
use crate::mortality::forward::fit::search::Search;

/// Past this level the variant cannot be told from the Gaussian model.
const GAUSSIAN_LEVEL: f64 = 1e9;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub summary: Summary,
    /// The tables are complete but for `life_expectancy`.
    pub tables: Tables,
    pub outlooks: Vec<Outlook>,
    pub simulations: usize,
    pub confidence: f64,
}

/// A model, fitted or given, beside the revisions that judge it.
pub struct Assessment {
    pub replay: Replay,
    pub components: Components,
    pub factors: Vec<FactorRow>,
    pub model: ForwardModel,
    pub law: RevisionLaw,
    pub log_likelihood: f64,
    pub variant: Option<Variant>,
}

/// The same for the non-negative variant.
pub struct Variant {
    pub model: NonNegativeModel,
    pub law: StateLaw,
    pub log_likelihood: f64,
    pub state: State,
}

impl Plan {
    pub fn new(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let interrupt = &run.interrupt;
        params.population = params.filled_population();
        let history = params
            .population
            .resolve(datasets, warnings)
            .within("population")?;
        params
            .options
            .fill(params.forecaster, Some(history.last_age()));
        let replay = Replay::new(&params.forecaster(), &history, interrupt, warnings)?;
        let assessment = Assessment::new(params, replay, interrupt, warnings)?;
        let ages = params.life_expectancy_ages([history.first_age, history.last_age()]);
        let outlooks = ages
            .iter()
            .flat_map(|age| assessment.outlooks(*age))
            .collect();
        params.life_expectancy_ages = Some(ages);
        Ok(Self {
            summary: Summary::new(&assessment, warnings),
            tables: Tables::new(&assessment),
            outlooks,
            simulations: params.simulations,
            confidence: params.confidence,
        })
    }

    pub fn blocks(&self) -> usize {
        self.outlooks.len()
    }

    pub fn simulate(&self, run: &Run, block: usize) -> Checked<LifeExpectancyRow> {
        let stream = LaneStream::new(run.seed, "life expectancy", block as u64);
        self.outlooks[block].simulate(stream, self.simulations, self.confidence, &run.interrupt)
    }

    pub fn finish(
        &self,
        life_expectancy: Vec<LifeExpectancyRow>,
        _run: &Run,
        _warnings: &mut Warnings,
    ) -> Checked<Output<Summary, Tables>> {
        let tables = Tables {
            life_expectancy,
            ..self.tables.clone()
        };
        Ok(Output::new(self.summary.clone(), tables))
    }
}

impl Assessment {
    fn new(
        params: &mut Params,
        replay: Replay,
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let revisions = &replay.revisions;
        let components = Components::new(revisions)?;
        let factor_count = *params.factors.insert(params.factors());
        let lags = *params.lags.get_or_insert((revisions.years() / 4).min(10));
        let factors = (0..factor_count).map(|factor| {
            let scores = components.scores(revisions, factor);
            let row = FactorRow::new(factor + 1, &scores, params.confidence, lags);
            row.warn(params.confidence, warnings);
            row
        });
        let factors: Vec<FactorRow> = factors.collect();
        let search = Search {
            revisions,
            components: &components,
            interrupt,
        };
        let model = match params.given_model() {
            Some(model) => model,
            None => search.gaussian(factor_count, *params.method.get_or_insert_default())?,
        };
        let law = RevisionLaw::new(&model, revisions.cells);
        let noise_share = components.noise_share(factor_count);
        let (log_likelihood, noise) = (law.log_likelihood(revisions, noise_share))
            .zip(Noise::new(&law.variances, noise_share))
            .ok_or_else(|| no_likelihood("model"))?;
        let variant = match params.non_negative {
            NonNegativeChoice::Fit(false) => None,
            NonNegativeChoice::Assess(given) => Some(given),
            NonNegativeChoice::Fit(true) => {
                let fitted = search.non_negative(model.slope, &noise)?;
                if fitted.xi2 > GAUSSIAN_LEVEL {
                    warnings.add(
                        "gaussian_limit",
                        format!(
                            "The non-negative variant fits best as xi2 grows without limit (it is {:.1e}), where it \
                             is a Gaussian model. These data give no reason to prefer it.",
                            fitted.xi2
                        ),
                    );
                }
                Some(fitted)
            }
        };
        let assess = |model: NonNegativeModel| {
            let law = model.law(revisions.cells);
            let filtered = model.filter(&law, revisions, &noise);
            let filtered = filtered.ok_or_else(|| no_likelihood("non_negative"))?;
            Ok::<_, Faults>(Variant {
                model,
                law,
                log_likelihood: filtered.log_likelihood,
                state: filtered.state,
            })
        };
        Ok(Self {
            variant: variant.map(assess).transpose()?,
            replay,
            components,
            factors,
            model,
            law,
            log_likelihood,
        })
    }

    /// One for each approach at hand, for a life aged `age` at the last table's date.
    fn outlooks(&self, age: u32) -> Vec<Outlook> {
        let revisions = &self.replay.revisions;
        let row = (age - revisions.cells.lowest_age) as usize;
        let cells = revisions.cells.of_row(row);
        let part = |values: &Vec<f64>| values[cells.clone()].to_vec();
        let outlook = |approach, shifts, loadings| Outlook {
            age,
            approach,
            rates: part(&self.replay.next_rates),
            shifts,
            loadings,
            state: None,
        };
        let forecaster = self.replay.log_rate_volatilities.as_ref().map(|by_age| {
            let loadings = by_age[row + 1..].to_vec();
            outlook(Approach::Forecaster, vec![0.0; cells.len()], vec![loadings])
        });
        let years = revisions.years() as f64;
        let shrunk = |loadings: &Vec<f64>| {
            let shrink = |loading: &f64| loading * ((years - 1.0) / years).sqrt();
            loadings[cells.clone()].iter().map(shrink).collect()
        };
        let components = self.components.loadings[..self.factors.len()]
            .iter()
            .map(shrunk);
        let simple = outlook(
            Approach::SimpleFactor,
            part(&revisions.means),
            components.collect(),
        );
        let columns = self.law.columns.iter().map(part);
        let forward = outlook(Approach::Forward, part(&self.law.means), columns.collect());
        let variant = self.variant.as_ref().map(
            |Variant {
                 model, law, state, ..
             }| {
                let shift = |cell: usize| {
                    law.means[cell] + dot(state, &[law.columns[2][cell], law.columns[3][cell]])
                };
                let loadings = law.columns[..2].iter().map(part).collect();
                Outlook {
                    state: Some((*model, *state)),
                    ..outlook(
                        Approach::NonNegative,
                        cells.clone().map(shift).collect(),
                        loadings,
                    )
                }
            },
        );
        [forecaster, Some(simple), Some(forward), variant]
            .into_iter()
            .flatten()
            .collect()
    }
}

fn no_likelihood(field: &str) -> Faults {
    Faults::at(
        field,
        format!(
            "{field} has no likelihood, since at some age and term its volatility is 0 or too large to hold: check k"
        ),
    )
}
