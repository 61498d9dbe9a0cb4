//! The fits, the positions and the hedge: everything but the simulated check.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::hedge::{FrontierRow, Instrument, Shocks};
use super::output::{CorrelationRow, FrontierUnitsRow, HedgeRow, PopulationRow, Summary, Tables};
use super::params::{BOND_ID, Books, NamedPopulation, Params};
use super::positions::{Positions, Valuer, Values};
use super::rates::Rates;
use super::revaluation::Revaluation;
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked, Faults, Interrupt, Warnings, Within};
use crate::frame::Run;
use crate::math::correlation::{self, Matrix};
use crate::mortality::index_model::IndexModel;
use crate::policy::Book;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub summary: Summary,
    /// The tables are complete but for `positions` and those of the check.
    pub tables: Tables,
    pub book: Positions,
    pub hedges: Positions,
    pub bond: Option<Values<f64>>,
    pub revaluation: Revaluation,
    pub simulations: usize,
    pub level: f64,
}

impl Plan {
    pub fn new(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let interrupt = &run.interrupt;
        let books = params.check(datasets)?;
        let models = fit_populations(params, datasets, interrupt, warnings)?;
        let curve = params.curve.resolve(datasets, warnings).within("curve")?;
        let rates = Rates::new(curve, last_flow(&books, params.max_age), params.rate_risk)
            .within("curve")?;
        let (correlation, shocks) = shocks(params, &models, &rates)?;

        let held = Valuer::new(&books.held, params, &models, &rates)?;
        let sold = books
            .hedges
            .as_ref()
            .map(|hedges| Valuer::new(hedges, params, &models, &rates))
            .transpose()?;
        warn_of_rising_mortality(params, [&held].into_iter().chain(&sold), warnings);
        let book = held.positions(warnings)?;
        let hedges = sold
            .as_ref()
            .map_or(Ok(Positions::default()), |sold| sold.positions(warnings))?;
        let bond = params
            .bond
            .map(|bond| rates.bond(bond.term))
            .transpose()
            .within("curve")?;
        let bond_values = bond.map(|(price, duration)| Values::of_bond(price, duration));
        let instruments = instruments(books.hedges.as_ref(), &hedges, bond_values, &shocks)?;

        let exposure = shocks.exposure(
            book.iter()
                .map(|position| (position.population, position.values)),
        );
        let solve = |weight: f64| {
            interrupt
                .check()
                .and_then(|()| shocks.best_hedge(&exposure, &instruments, weight))
        };
        let (units, hedged) = solve(params.mispricing_weight)?;
        let frontier = params
            .frontier
            .iter()
            .map(|weight| solve(*weight))
            .collect::<Checked<Vec<_>>>()?;
        if units.iter().all(|units| *units == 0.0) {
            warnings.add(
                "no_hedge",
                "Nothing on offer lowers the objective, so every hedge has 0 units.",
            );
        }
        let bond_units = units.last().copied().unwrap_or(0.0);
        Ok(Self {
            summary: Summary::new(
                &hedged,
                &shocks.figures(&exposure, params.mispricing_weight),
                warnings,
            ),
            tables: Tables {
                populations: params
                    .populations
                    .iter()
                    .zip(&models)
                    .map(PopulationRow::new)
                    .collect(),
                correlation: CorrelationRow::all(
                    &params.populations,
                    &correlation,
                    &shocks.cholesky,
                ),
                hedge: instruments.iter().zip(&units).map(HedgeRow::new).collect(),
                frontier: frontier.iter().map(|(_, figures)| *figures).collect(),
                frontier_units: frontier_units(&frontier, &instruments),
                ..Tables::default()
            },
            revaluation: Revaluation {
                sensitivities: models
                    .iter()
                    .map(|model| model.sensitivities.clone())
                    .collect(),
                durations: rates.durations.iter().copied().chain([0.0]).collect(),
                groups: [
                    held.groups(&book, |_| 1.0),
                    sold.map_or_else(Vec::new, |sold| sold.groups(&hedges, |row| units[row])),
                ],
                bonds: bond.map_or((0.0, 0.0), |(price, duration)| {
                    (bond_units * price, duration)
                }),
                shocks,
            },
            book,
            hedges,
            bond: bond_values,
            simulations: params.simulations,
            level: params.level,
        })
    }
}

fn fit_populations(
    params: &mut Params,
    datasets: &Datasets,
    interrupt: &Interrupt,
    warnings: &mut Warnings,
) -> Checked<Vec<IndexModel>> {
    let max_age = params.max_age;
    let fit = |named: &mut NamedPopulation| {
        let mut own = Warnings::default();
        let history = named.population.resolve(datasets, &mut own);
        (
            history.and_then(|history| IndexModel::fit(&history, max_age, interrupt, &mut own)),
            own,
        )
    };
    let fits: Vec<_> = params.populations.par_iter_mut().map(fit).collect();
    let (mut check, mut models) = (Check::new(), Vec::new());
    for (index, (model, own)) in fits.into_iter().enumerate() {
        models.extend(check.part(format!("populations/{index}/population"), model));
        for warning in own.as_slice() {
            let name = &params.populations[index].name;
            warnings.add(
                &warning.code,
                format!("Population {name:?}: {}", warning.message),
            );
        }
    }
    check.finish().map(|()| models)
}

/// Years from the valuation date.
fn last_flow(books: &Books, max_age: u32) -> usize {
    let contracts = [&books.held]
        .into_iter()
        .chain(&books.hedges)
        .flat_map(Book::contracts);
    let years = contracts.map(|contract| {
        contract
            .years_left()
            .unwrap_or(u32::MAX)
            .min(max_age + 1 - contract.age)
    });
    years.max().unwrap_or(0) as usize
}

/// With the correlation matrix, given or estimated.
fn shocks(params: &Params, models: &[IndexModel], rates: &Rates) -> Checked<(Matrix, Shocks)> {
    let steps: Vec<&[f64]> = models.iter().map(|model| &model.steps[..]).collect();
    let correlation = params
        .correlation
        .clone()
        .unwrap_or_else(|| correlation::estimate(&steps));
    let advice = "the populations repeat each other, or outnumber their shared years; drop one, or state a correlation";
    let shocks = Shocks {
        volatilities: models.iter().map(|model| model.volatility).collect(),
        cholesky: correlation::cholesky(&correlation, advice).within("populations")?,
        rate_deviation: rates.deviation,
    };
    Ok((correlation, shocks))
}

/// The hedges in order, and then the bond.
fn instruments(
    book: Option<&Book>,
    hedges: &Positions,
    bond: Option<Values<f64>>,
    shocks: &Shocks,
) -> Checked<Vec<Instrument>> {
    let policies = hedges
        .iter()
        .map(|position| (position.id, position.population, position.values));
    let instrument = |(id, population, values): (&str, usize, Values<f64>)| Instrument {
        id: id.to_owned(),
        pv_benefits: values.pv_benefits,
        exposure: shocks.exposure([(population, values)]),
    };
    let all = policies.chain(bond.map(|values| (BOND_ID, 0, values)));
    let instruments: Vec<Instrument> = all.map(instrument).collect();
    if let Some(book) = book {
        book.check_rows(|row| match instruments[row].pv_benefits {
            1e-100.. => Ok(()),
            _ => Err(Faults::new("it has no benefit left to pay, so it cannot serve as a hedge: check its benefit, count and term")),
        })?;
    }
    Ok(instruments)
}

fn frontier_units(
    frontier: &[(Vec<f64>, FrontierRow)],
    instruments: &[Instrument],
) -> Vec<FrontierUnitsRow> {
    let rows = frontier.iter().flat_map(|(units, figures)| {
        instruments
            .iter()
            .zip(units)
            .map(|(instrument, units)| FrontierUnitsRow {
                mispricing_weight: figures.mispricing_weight,
                id: instrument.id.clone(),
                units: *units,
            })
    });
    rows.collect()
}

fn warn_of_rising_mortality<'a>(
    params: &Params,
    mut books: impl Iterator<Item = &'a Valuer<'a>>,
    warnings: &mut Warnings,
) {
    if let Some((population, age)) = books.find_map(Valuer::rising_mortality) {
        warnings.add(
            "rising_mortality",
            format!(
                "The trend of population {:?} raises mortality year by year at age {age}, which some policy reaches. \
                 Past the last fitted age this comes from the line that closes the table.",
                params.populations[population].name
            ),
        );
    }
}
