//! Vasicek's short rate, and any share index with it, fitted to a monthly history by maximum likelihood.

mod filter;
#[cfg(test)]
mod tests;

use chrono::NaiveDate;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::filter::{MONTH, Observations, Parameters};
use super::Vasicek;
use crate::dataset::{Datasets, MarketHistory, MarketSeries};
use crate::diagnostics::{Check, Checked, Faults, Interrupt, Warnings, Within};
use crate::market::Equity;
use crate::market::conventions::{is_real, warn_unless_annual_zero};
use crate::market::history::{History, HistoryFrequency, SeriesTransform, find_column};
use crate::market::yield_columns::{DefaultTenors, continuous_yields, find_yields};
use crate::math::optimise::{Bounds, Minimum, lowest, minimise};
use crate::math::statistics::Moments;

/// In years.
const LONGEST_DEFAULT_TENOR: f64 = 10.0;
/// Fifty basis points.
const POOR_FIT: f64 = 0.005;
/// In years.
const LONG_TENOR: f64 = 30.0;
/// The most by which the model's long yield should miss the market's.
const LONG_YIELD_GAP: f64 = 0.01;
/// Those of [`VARIABLES`] that do not belong to the index.
const RATE_VARIABLES: usize = 5;
/// The search's variables, in order. It takes the logarithm of those that are marked.
const VARIABLES: [(&str, Bounds, bool); 8] = [
    ("speed", (0.001, 3.0), true),
    ("mean", (-0.1, 0.3), false),
    ("volatility", (1e-5, 4.0), true),
    ("risk_neutral_mean", (-1.0, 1.0), false),
    ("noise", (1e-7, 1.0), true),
    ("equity drift", (-0.99, 1.0), false),
    ("equity volatility", (1e-6, 4.0), true),
    ("equity correlation", (-0.99, 0.99), false),
];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct VasicekFit {
    /// The name or id of a `market` dataset.
    pub dataset: String,
    /// The column of a share index. Default: rates alone are fitted.
    pub equity: Option<String>,
    /// The columns that hold annual zero yields. Default: all tenors up to 10 years.
    pub yields: Option<Vec<String>>,
    /// The first and last dates of the history that is used. Default: all.
    pub dates: Option<[NaiveDate; 2]>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FittedVasicek {
    /// The fitted model, which starts from the last month's estimate of the short rate.
    pub rates: Vasicek,
    pub equity: Option<Equity>,
    pub log_likelihood: f64,
    /// The standard deviation of a yield's error.
    pub noise: f64,
    pub risk_neutral_mean: f64,
    pub errors: Vec<YieldErrors>,
    /// Each month's short rate, estimated from the history up to then.
    pub short_rates: Vec<(NaiveDate, f64)>,
}

/// Observed less model, in continuously compounded yields.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct YieldErrors {
    pub tenor: f64,
    pub mean: f64,
    pub rmse: f64,
}

impl VasicekFit {
    /// Gives the seconds that the fit will take.
    pub fn check(&self, datasets: &Datasets) -> Checked<f64> {
        let (_, seen) = self.observe(datasets)?;
        Ok(6e-5 * seen.yields.len() as f64 * (1 + seen.tenors.len()) as f64)
    }

    /// Writes the default columns and dates back.
    pub fn fit(
        &mut self,
        datasets: &Datasets,
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<FittedVasicek> {
        let (history, seen) = self.observe(datasets)?;
        history.warn_if_shortened(warnings);
        self.dates.get_or_insert(history.span());
        self.yields = Some(
            history.series[usize::from(self.equity.is_some())..]
                .iter()
                .map(|series| series.name.clone())
                .collect(),
        );
        let best = search(&seen, interrupt)?;
        let (found, mut rates) = (parameters(&best.place), Vec::new());
        seen.filter(&found, |rate| rates.push(rate));
        let model = found.rates(rates[rates.len() - 1]);
        if model.check().is_err() {
            let detail = format!(
                "the fit ends at a short rate of {:.3}; are the yields in percent?",
                model.r0
            );
            return Err(Faults::at("yields", detail));
        }
        warn(&best, warnings);
        let market = datasets.market(&self.dataset)?;
        let columns = self.yield_columns(market)?;
        warn_of_long_rates(
            &model,
            market,
            history.span()[1],
            is_real(columns[0]),
            warnings,
        );
        warn_unless_annual_zero(columns, warnings);
        Ok(FittedVasicek {
            rates: model,
            equity: self.equity.as_ref().map(|_| found.equity()),
            log_likelihood: -best.value,
            noise: found.noise,
            risk_neutral_mean: found.risk_neutral_mean,
            errors: yield_errors(&seen, &model, &rates),
            short_rates: history.dates.into_iter().zip(rates).collect(),
        })
    }

    fn yield_columns<'a>(&self, market: &'a MarketHistory) -> Checked<Vec<&'a MarketSeries>> {
        let default = DefaultTenors::UpTo(LONGEST_DEFAULT_TENOR);
        find_yields(market, self.yields.as_deref(), default, "yields")
    }

    /// The history has any index first.
    fn observe(&self, datasets: &Datasets) -> Checked<(History, Observations)> {
        let market = datasets.market(&self.dataset)?;
        let mut check = Check::new();
        let index =
            (self.equity.as_ref()).and_then(|name| check.part("equity", find_column(market, name)));
        let mut columns = Vec::from_iter(index);
        if let Some(column) = index.filter(|column| column.tenor.is_some()) {
            check.fault(
                "equity",
                format!(
                    "the column {:?} is a yield, but a share index is needed",
                    column.name
                ),
            );
        }
        columns.extend(
            check
                .part("yields", self.yield_columns(market))
                .unwrap_or_default(),
        );
        check.finish()?;

        let history = History::select(market, &columns, self.dates, HistoryFrequency::Monthly)?;
        let (index, yields) = history.series.split_at(usize::from(index.is_some()));
        let returns = match index.first() {
            Some(index) => (history.changes(index, SeriesTransform::LogReturn)).within("equity")?,
            None => Vec::new(),
        };
        let continuous = yields
            .iter()
            .map(|series| continuous_yields(&history, series));
        let continuous = continuous.collect::<Checked<Vec<_>>>().within("yields")?;
        let row = |month: usize| continuous.iter().map(|series| series[month]).collect();
        let seen = Observations {
            tenors: yields.iter().filter_map(|series| series.tenor).collect(),
            yields: (0..history.dates.len()).map(row).collect(),
            returns,
        };
        Ok((history, seen))
    }
}

/// Variables that `place` lacks are taken as 0 on the search's scale.
fn parameters(place: &[f64]) -> Parameters {
    let [
        speed,
        mean,
        volatility,
        risk_neutral_mean,
        noise,
        drift,
        equity_volatility,
        correlation,
    ] = std::array::from_fn(|index| {
        let (_, (low, high), logarithm) = VARIABLES[index];
        let value = place.get(index).copied().unwrap_or_default();
        if logarithm {
            libm::exp(value).clamp(low, high)
        } else {
            value
        }
    });
    Parameters {
        speed,
        mean,
        volatility,
        risk_neutral_mean,
        noise,
        drift,
        equity_volatility,
        correlation,
    }
}

fn searched(values: [f64; 8]) -> [f64; 8] {
    std::array::from_fn(|index| {
        if VARIABLES[index].2 {
            libm::log(values[index])
        } else {
            values[index]
        }
    })
}

fn search_bounds() -> Vec<Bounds> {
    let lows = searched(VARIABLES.map(|(_, bounds, _)| bounds.0));
    lows.into_iter()
        .zip(searched(VARIABLES.map(|(_, bounds, _)| bounds.1)))
        .collect()
}

fn search(seen: &Observations, interrupt: &Interrupt) -> Checked<Minimum> {
    let (level, returns) = (
        Moments::of(&seen.yields.concat()).mean,
        Moments::of(&seen.returns),
    );
    let variance = returns.variance() / MONTH;
    let drift = returns.mean / MONTH + variance / 2.0;
    let loss = |place: &[f64]| {
        if interrupt.is_raised() {
            f64::NAN
        } else {
            -seen.filter(&parameters(place), |_| {})
        }
    };
    let count = match seen.returns.is_empty() {
        true => RATE_VARIABLES,
        false => VARIABLES.len(),
    };
    let minima = [0.05, 0.2, 0.8].into_par_iter().map(|speed| {
        let start = searched([
            speed,
            level,
            0.01,
            level,
            0.003,
            drift,
            variance.sqrt(),
            0.0,
        ]);
        minimise(loss, &start[..count], &search_bounds()[..count])
    });
    let best = lowest(minima.collect::<Vec<_>>());
    interrupt.check()?;
    best.ok_or_else(|| Faults::new("Vasicek's model cannot be fitted to this history"))
}

fn yield_errors(seen: &Observations, model: &Vasicek, rates: &[f64]) -> Vec<YieldErrors> {
    let of_tenor = |(index, &tenor): (usize, &f64)| {
        let (bond, months) = (model.bond(tenor), seen.yields.iter().zip(rates));
        let errors: Vec<f64> = months
            .map(|(yields, rate)| yields[index] + bond.log_price(*rate) / tenor)
            .collect();
        let Moments {
            count,
            mean,
            squares,
            ..
        } = Moments::of(&errors);
        YieldErrors {
            tenor,
            mean,
            rmse: (mean * mean + squares / count).sqrt(),
        }
    };
    seen.tenors.iter().enumerate().map(of_tenor).collect()
}

/// Compares the model's long yield with the market's on `date`, at the tenor nearest to it, fitted or not.
fn warn_of_long_rates(
    model: &Vasicek,
    market: &MarketHistory,
    date: NaiveDate,
    real: bool,
    warnings: &mut Warnings,
) {
    let row = market.dates.partition_point(|earlier| *earlier < date);
    let quotes = (market
        .series
        .iter()
        .filter(|series| is_real(series) == real))
    .filter_map(|series| Some((series.tenor?, series.values[row]?, &series.name)));
    let nearest = quotes.min_by(|a, b| {
        (a.0 - LONG_TENOR)
            .abs()
            .total_cmp(&(b.0 - LONG_TENOR).abs())
    });
    let modelled = libm::expm1(-model.bond(LONG_TENOR).log_price(model.r0) / LONG_TENOR);
    if let Some((_, quoted, name)) =
        nearest.filter(|quote| (modelled - quote.1).abs() > LONG_YIELD_GAP)
    {
        let message = format!(
            "The fitted model's 30-year yield is {:.2}%, but the column {name} is {:.2}% on {date}. The fit follows the \
             history, not that day's curve, so it misprices long cash flows. Value them on the market's curve, or fit longer \
             yields over a shorter span. A hull_white fit starts from the whole curve exactly.",
            100.0 * modelled,
            100.0 * quoted
        );
        warnings.add("implausible_long_rates", message);
    }
}

fn warn(best: &Minimum, warnings: &mut Warnings) {
    let noise = parameters(&best.place).noise;
    if noise > POOR_FIT {
        let message = format!(
            "Yields miss the Vasicek model by {:.0} basis points (standard deviation): one factor cannot follow this \
             history's changes of slope. Fewer tenors or a shorter span may fit better, and hull_white has up to \
             three factors.",
            noise * 1e4
        );
        warnings.add("poor_curve_fit", message);
    }
    let variables = best.place.iter().zip(search_bounds()).zip(VARIABLES);
    let at_bound = variables.filter(|((x, (low, high)), _)| *x == low || *x == high);
    let names: Vec<&str> = at_bound.map(|(_, (name, ..))| name).collect();
    if !names.is_empty() {
        let names = names.join(", ");
        let message = format!(
            "The Vasicek fit ended on a bound of {names}, so the history does not settle the model. A hull_white fit needs no long-run rate."
        );
        warnings.add("parameter_at_bound", message);
    }
}
