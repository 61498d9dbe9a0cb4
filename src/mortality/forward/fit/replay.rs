//! The forecast that each past year's data would have given.

use rayon::prelude::*;

use super::revisions::{Cells, Revisions};
use crate::diagnostics::{Checked, Faults, Interrupt, Warnings, Within};
use crate::math::random_walk::RandomWalk;
use crate::mortality::fit::Detail;
use crate::mortality::{Extent, Fit, History, ModelOptions, MortalityModel};

/// The fourth power of a score, which is a square of rates, must fit in a double.
const HIGHEST_RATE: f64 = 1e30;

/// How each past year's forecast is made.
pub struct Forecaster<'a> {
    pub model: MortalityModel,
    pub options: &'a ModelOptions,
    /// The number of years of data behind each forecast.
    pub window: usize,
}

pub struct Replay {
    pub revisions: Revisions,
    pub first_table_year: i32,
    /// What the last table forecasts for the cells of next year's.
    pub next_rates: Vec<f64>,
    /// How far one standard deviation of the last window's index moves `ln m` at each age, for a Lee-Carter forecaster.
    pub log_rate_volatilities: Option<Vec<f64>>,
}

/// One window's forecast.
struct Table {
    /// The rates for the table's own cells, and for those of the next year's table.
    rates: [Vec<f64>; 2],
    log_rate_volatilities: Option<Vec<f64>>,
    warnings: Warnings,
}

/// Whether the forecaster can take every window, and the seconds that all will need. `window` fits in the years.
pub fn check(forecaster: &Forecaster, extent: &Extent) -> Checked<f64> {
    let (model, options) = (forecaster.model, forecaster.options);
    options.check_for(model, extent).within("options")?;
    let reach = forecaster.window as i32 - 1;
    let seconds = |first: i32| {
        let years = [first, first + reach];
        let window = Extent { years, ..*extent };
        (model.check(options, &window)).map_err(|faults| place(faults, years))?;
        Ok(model.fit_seconds(options, &window))
    };
    (extent.years[0]..=extent.years[1] - reach)
        .map(seconds)
        .sum()
}

impl Replay {
    pub fn new(
        forecaster: &Forecaster,
        history: &History,
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let cells = Cells {
            lowest_age: history.first_age,
            rows: history.age_count() - 1,
        };
        let years = |start: usize| {
            [start, start + forecaster.window - 1].map(|year| history.first_year + year as i32)
        };
        let table = |start: usize| {
            interrupt.check()?;
            let window = history.window(start..start + forecaster.window);
            Table::new(forecaster, &window, cells, interrupt)
                .map_err(|faults| place(faults, years(start)))
        };
        let starts = 0..history.year_count() - forecaster.window + 1;
        let tables: Vec<Checked<Table>> = starts.into_par_iter().map(table).collect();
        interrupt.check()?;
        let mut tables = tables.into_iter().collect::<Checked<Vec<Table>>>()?;
        for (start, table) in tables.iter().enumerate() {
            for warning in table.warnings.as_slice() {
                let [first, last] = years(start);
                warnings.add(
                    &warning.code,
                    format!("In the window {first} to {last}: {}", warning.message),
                );
            }
        }
        let revision = |pair: &[Table]| {
            let rates = pair[1].rates[0].iter().zip(&pair[0].rates[1]);
            rates.map(|(new, old)| new - old).collect()
        };
        let revisions = Revisions::new(cells, tables.windows(2).map(revision).collect());
        let Table {
            rates: [_, next_rates],
            log_rate_volatilities,
            ..
        } = tables.swap_remove(revisions.years());
        Ok(Self {
            revisions,
            first_table_year: years(0)[1] + 1,
            next_rates,
            log_rate_volatilities,
        })
    }
}

impl Table {
    fn new(
        forecaster: &Forecaster,
        window: &History,
        cells: Cells,
        interrupt: &Interrupt,
    ) -> Checked<Self> {
        use MortalityModel::{LeeCarter, LeeCarterSvd, LeeCarterWls};
        let mut warnings = Warnings::default();
        let fit = Fit::new(
            forecaster.model,
            forecaster.options,
            window,
            interrupt,
            &mut warnings,
        )?;
        fit.check_forecast(window.age_count().min(Fit::YEARS_JUDGED), &mut warnings);
        let forecast = fit.forecast.central_rates(window.age_count());
        let rates = [0, 1].map(|years_later| cells.read(&forecast, years_later));
        if !rates.iter().flatten().all(|rate| *rate < HIGHEST_RATE) {
            return Err(Faults::new(
                "the forecast death rates grow without limit: choose a stiffer forecaster or a longer window",
            ));
        }
        let log_rate_volatilities = match (forecaster.model, &fit.detail) {
            (LeeCarter | LeeCarterSvd | LeeCarterWls, Detail::Indices(indices)) => {
                let estimates = indices.estimates();
                let volatility = RandomWalk::fit(&estimates.years, &estimates.period).volatility(0);
                Some(
                    estimates.factors[0]
                        .iter()
                        .map(|b| b * volatility)
                        .collect(),
                )
            }
            _ => None,
        };
        Ok(Self {
            rates,
            log_rate_volatilities,
            warnings,
        })
    }
}

/// Places faults of one window's part of the population, and names the window in each.
fn place(mut faults: Faults, [first, last]: [i32; 2]) -> Faults {
    for fault in &mut faults.listed {
        fault.detail = format!("in the window {first} to {last}, {}", fault.detail);
    }
    faults.within("population")
}
