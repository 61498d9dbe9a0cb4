//! A curve read from one date of a market dataset.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Compounding, ZeroCurve, interpolate};
use crate::dataset::{Datasets, MarketHistory, MarketSeries};
use crate::diagnostics::{Check, Checked, Faults, Warnings, Within};
use crate::market::conventions::{refuse_real_with_nominal, warn_of_defaults};

/// Quotes older than this are stale, even in a monthly history.
const STALE_DAYS: i64 = 35;
/// In years.
const LONGEST_PAR_TENOR: f64 = 200.0;
/// In years.
const LONGEST_BILL: f64 = 1.0;

/// The yields of a `market` dataset on one date.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct MarketCurve {
    /// The name or id of a `market` dataset.
    pub dataset: String,
    /// The date of the curve. The last date with yields up to this one is read. Default: the request's
    /// `valuation_date`, or else the last of all.
    pub date: Option<NaiveDate>,
    /// The columns that hold the curve's yields. Default: all that are tenors and have a yield on that date.
    pub columns: Option<Vec<String>>,
    /// The kind of yield that the columns quote. Default `zero`.
    #[schema(nullable = false)]
    pub quotes: Option<CurveQuotes>,
    /// How `zero` quotes are compounded. Default `annual`.
    #[schema(nullable = false)]
    pub compounding: Option<Compounding>,
    /// The number of payments a year behind `par` quotes, 1 or 2. Default 2.
    pub coupons: Option<u32>,
}

/// What a dataset's yields are: zero rates, or the yields of bonds at par.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CurveQuotes {
    #[default]
    Zero,
    Par,
}

/// A yield column and its tenor.
type Column<'a> = (f64, &'a MarketSeries);

impl MarketCurve {
    /// An undated curve may yet be read at any date, so only its columns are checked.
    pub(super) fn check(&self, datasets: &Datasets) -> Checked<()> {
        let (mut check, is_par) = (Check::new(), self.quotes == Some(CurveQuotes::Par));
        check.require(
            !is_par || self.compounding.unwrap_or_default() == Compounding::Annual,
            "compounding",
            "par yields compound with their coupons and cannot be continuous or otherwise compounded: leave compounding out",
        );
        if let Some(coupons) = self.coupons {
            check.between("coupons", coupons, 1, 2);
            check.require(
                is_par,
                "coupons",
                "coupons belong to par yields: set quotes to par, or leave coupons out",
            );
        }
        check.finish()?;
        match self.date.or(datasets.valuation_date()) {
            Some(_) => self
                .clone()
                .resolve(datasets, &mut Warnings::default())
                .map(drop),
            None => self.chosen(datasets.market(&self.dataset)?).map(drop),
        }
    }

    pub(super) fn resolve(
        &mut self,
        datasets: &Datasets,
        warnings: &mut Warnings,
    ) -> Checked<ZeroCurve> {
        let history = datasets.market(&self.dataset)?;
        let chosen = self.chosen(history)?;
        self.date = self.date.or(datasets.valuation_date());
        let row = self.row(history, &chosen)?;
        let date = history.dates[row];
        self.warn(&chosen, row, date, warnings);
        let quoted: Vec<Column> = chosen
            .into_iter()
            .filter(|(_, series)| series.values[row].is_some())
            .collect();
        check_quotes(&quoted, row, date)?;
        warn_of_defaults(self, quoted.iter().map(|(_, series)| *series), warnings);
        for (_, series) in &quoted {
            let name = || format!("the column {} of {:?} on {date}", series.name, self.dataset);
            warnings.doubt_rate(series.values[row].unwrap_or_default(), name);
        }
        self.date.get_or_insert(date);
        self.columns.get_or_insert_with(|| {
            quoted
                .iter()
                .map(|(_, series)| series.name.clone())
                .collect()
        });
        let curve = ZeroCurve {
            tenors: quoted.iter().map(|(tenor, _)| *tenor).collect(),
            rates: quoted
                .iter()
                .filter_map(|(_, series)| series.values[row])
                .collect(),
            compounding: *self.compounding.get_or_insert_default(),
        };
        match *self.quotes.get_or_insert_default() {
            CurveQuotes::Zero => Ok(curve),
            CurveQuotes::Par => bootstrap(&curve, *self.coupons.get_or_insert(2), date),
        }
    }

    /// Shortest first.
    fn chosen<'a>(&self, history: &'a MarketHistory) -> Checked<Vec<Column<'a>>> {
        let yields: Vec<Column> = history
            .series
            .iter()
            .filter_map(|series| Some((series.tenor?, series)))
            .collect();
        if yields.is_empty() {
            let detail = format!(
                "the dataset {:?} has no yields: no column is headed by a tenor, such as 10Y",
                self.dataset
            );
            return Err(Faults::at("dataset", detail));
        }
        let mut chosen = match &self.columns {
            Some(names) => named(&yields, names)?,
            None => yields,
        };
        refuse_real_with_nominal(chosen.iter().map(|(_, series)| *series), "columns")
            .within("columns")?;
        chosen.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(chosen)
    }

    /// Holidays, and dates that only other series have, are passed over.
    fn row(&self, history: &MarketHistory, chosen: &[Column]) -> Checked<usize> {
        let is_quoted = |row: &usize| {
            chosen
                .iter()
                .any(|(_, series)| series.values[*row].is_some())
        };
        let end = history
            .dates
            .partition_point(|date| self.date.is_none_or(|last| *date <= last));
        (0..end).rev().find(is_quoted).ok_or_else(|| {
            match (self.date, (end..history.dates.len()).find(is_quoted)) {
                (Some(date), Some(first)) => Faults::at(
                    "date",
                    format!(
                        "the date {date} is before the dataset's first yields, of {}",
                        history.dates[first]
                    ),
                ),
                _ => Faults::at(
                    "dataset",
                    "the chosen yield columns are blank on every date",
                ),
            }
        })
    }

    fn warn(&self, chosen: &[Column], row: usize, date: NaiveDate, warnings: &mut Warnings) {
        if let Some(asked) = self
            .date
            .filter(|asked| (*asked - date).num_days() > STALE_DAYS)
        {
            warnings.add(
                "stale_curve",
                format!("The curve of {asked} was asked for, but the last yields up to then are of {date}."),
            );
        }
        // Publishers add and drop bills, so one that was not asked for may be blank if a longer one stands in for it.
        let is_quoted = |(_, series): &Column| series.values[row].is_some();
        let longest_bill = chosen
            .iter()
            .rposition(|column| column.0 <= LONGEST_BILL && is_quoted(column));
        let first = longest_bill.filter(|_| self.columns.is_none()).unwrap_or(0);
        if let Some((_, blank)) = chosen[first..].iter().rfind(|column| !is_quoted(column)) {
            warnings.add(
                "missing_tenor",
                format!(
                    "The column {} is blank on {date}, so the curve is drawn without it.",
                    blank.name
                ),
            );
        }
    }
}

fn named<'a>(yields: &[Column<'a>], names: &[String]) -> Checked<Vec<Column<'a>>> {
    let mut check = Check::new();
    check.require(
        !names.is_empty(),
        "columns",
        "columns is empty: name at least one, or leave it out for all",
    );
    let mut chosen: Vec<Column> = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let field = format!("columns/{index}");
        let is_named = |column: &&Column| column.1.name == *name;
        match yields.iter().find(is_named) {
            Some(_) if chosen.iter().any(|column| is_named(&column)) => {
                check.fault(field, format!("the column {name:?} is given twice"));
            }
            Some(column) => chosen.push(*column),
            None => {
                let known: Vec<&str> = yields
                    .iter()
                    .take(40)
                    .map(|(_, series)| series.name.as_str())
                    .collect();
                check.fault(
                    field,
                    format!(
                        "there is no yield column {name:?}; the dataset has {}",
                        known.join(", ")
                    ),
                );
            }
        }
    }
    check.finish().map(|()| chosen)
}

fn check_quotes(quoted: &[Column], row: usize, date: NaiveDate) -> Checked<()> {
    if let Some(pair) = quoted.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        let (first, second) = (&pair[0].1.name, &pair[1].1.name);
        return Err(Faults::at(
            "columns",
            format!(
                "the columns {first:?} and {second:?} have the same tenor: name one curve's in columns"
            ),
        ));
    }
    for (_, series) in quoted {
        if let Some(rate) = series.values[row].filter(|rate| *rate <= -1.0 || *rate > 1.0) {
            return Err(Faults::at(
                "dataset",
                format!(
                    "{} is {rate} on {date}, but a yield must be a decimal above -1 and at most 1: upload the dataset with units=percent",
                    series.name
                ),
            ));
        }
    }
    Ok(())
}

/// The annual zero rates at every coupon date that price each par bond at 1.
fn bootstrap(quotes: &ZeroCurve, coupons: u32, date: NaiveDate) -> Checked<ZeroCurve> {
    let (tenors, par_yields, coupons) = (&quotes.tenors, &quotes.rates, f64::from(coupons));
    let longest = tenors[tenors.len() - 1];
    if longest > LONGEST_PAR_TENOR {
        let detail = format!(
            "a par yield's tenor is {longest}, but must be at most {LONGEST_PAR_TENOR} years"
        );
        return Err(Faults::at("columns", detail));
    }
    let dates: Vec<f64> = (1..=((coupons * longest + 1e-9) as u32).max(1))
        .map(|count| f64::from(count) / coupons)
        .collect();
    let (mut annuity, mut rates) = (0.0, Vec::new());
    for tenor in &dates {
        let coupon = interpolate(tenors, par_yields, *tenor) / coupons;
        let price = (1.0 - coupon * annuity) / (1.0 + coupon);
        if price <= 0.0 {
            return Err(Faults::at(
                "quotes",
                format!(
                    "the par yields of {date} give a discount factor of 0 or less at tenor {tenor}: check that they are par yields, or leave the long columns out"
                ),
            ));
        }
        annuity += price;
        rates.push(libm::expm1(-libm::log(price) / tenor));
    }
    Ok(ZeroCurve {
        tenors: dates,
        rates,
        compounding: Compounding::Annual,
    })
}
