//! A yield curve as the user states it. Once [resolved](ResolvedCurve), it gives prices and nothing else.

mod extrapolated;
mod quoted;
mod resolved;
mod smith_wilson;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::extrapolated::{Extrapolated, ExtrapolatedPrices};
pub use self::quoted::{CurveQuotes, MarketCurve};
pub use self::resolved::ResolvedCurve;
pub use self::smith_wilson::{SmithWilson, SmithWilsonPrices};
use super::{Cir, HullWhite, Vasicek};
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked, Warnings, Within};

/// In years.
const LONGEST_TENOR: f64 = 1000.0;
const LARGEST_SHARE_PAST_CURVE: f64 = 0.1;
const MOST_ZERO_RATES: usize = 20_000;

/// Today's price of money due later.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Curve {
    /// One annual effective rate.
    Flat(f64),
    Zero(ZeroCurve),
    Market(MarketCurve),
    Vasicek(Vasicek),
    Cir(Cir),
    SmithWilson(SmithWilson),
    Extrapolated(Extrapolated),
    HullWhite(HullWhite),
}

/// Zero rates: linear between tenors, and flat outside them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ZeroCurve {
    /// The tenors of the rates, in years and rising.
    pub tenors: Vec<f64>,
    /// The zero rate of each tenor, as a decimal.
    pub rates: Vec<f64>,
    /// How the rates are compounded. Default `annual`.
    #[serde(default)]
    pub compounding: Compounding,
}

/// How a zero rate is quoted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Compounding {
    #[default]
    Annual,
    SemiAnnual,
    Continuous,
}

impl Curve {
    pub fn check(&self, datasets: &Datasets) -> Checked<()> {
        match self {
            Self::Flat(rate) => {
                let mut check = Check::new();
                check.rate("flat", *rate);
                check.finish()
            }
            Self::Zero(zero) => zero.check().within("zero"),
            Self::Market(market) => market.check(datasets).within("market"),
            Self::Vasicek(model) => model.check().within("vasicek"),
            Self::Cir(model) => model.check().within("cir"),
            Self::SmithWilson(curve) => curve.check(datasets).within("smith_wilson"),
            Self::Extrapolated(curve) => curve.check(datasets).within("extrapolated"),
            Self::HullWhite(model) => model.check(datasets).within("hull_white"),
        }
    }

    /// The curve that gives today's prices, without any Hull-White factors on top of it.
    pub fn prices(&self) -> &Self {
        match self {
            Self::HullWhite(model) => model.curve.prices(),
            _ => self,
        }
    }

    /// Resolves a checked curve. Defaults that depend on the data are written back: a date, columns, an `alpha`.
    pub fn resolve(
        &mut self,
        datasets: &Datasets,
        warnings: &mut Warnings,
    ) -> Checked<ResolvedCurve> {
        match self {
            Self::Flat(rate) => Ok(ResolvedCurve::flat(*rate)),
            Self::Zero(zero) => Ok(ResolvedCurve::Zero(zero.clone())),
            Self::Market(market) => market
                .resolve(datasets, warnings)
                .map(ResolvedCurve::Zero)
                .within("market"),
            Self::Vasicek(model) => Ok(ResolvedCurve::Vasicek(*model)),
            Self::Cir(model) => Ok(ResolvedCurve::Cir(*model)),
            Self::SmithWilson(curve) => curve
                .resolve(datasets, warnings)
                .map(ResolvedCurve::SmithWilson)
                .within("smith_wilson"),
            Self::Extrapolated(curve) => curve
                .resolve(datasets, warnings)
                .map(ResolvedCurve::Extrapolated)
                .within("extrapolated"),
            Self::HullWhite(model) => model
                .resolve(datasets, warnings)
                .map(|model| ResolvedCurve::HullWhite(Box::new(model)))
                .within("hull_white"),
        }
    }

    /// A market curve is flat past its longest tenor, which its user may never have looked at. `outgo` holds the times
    /// and the present values of a book's net flows.
    pub fn warn_if_extended(
        &self,
        resolved: &ResolvedCurve,
        outgo: impl Iterator<Item = (f64, f64)>,
        warnings: &mut Warnings,
    ) {
        let (Self::Market(_), ResolvedCurve::Zero(zero)) = (self.prices(), resolved.prices())
        else {
            return;
        };
        let (longest, mut beyond, mut all) =
            (zero.tenors.last().copied().unwrap_or_default(), 0.0, 0.0);
        for (time, value) in outgo.filter(|(_, value)| *value > 0.0) {
            beyond += if time > longest { value } else { 0.0 };
            all += value;
        }
        if beyond > LARGEST_SHARE_PAST_CURVE * all {
            let message = format!(
                "{:.0}% of the value of the net outgo falls due after the curve's longest tenor, {longest} years, and is \
                 discounted at that tenor's rate. Give longer yields, or extrapolate the curve with smith_wilson.",
                100.0 * beyond / all
            );
            warnings.add("curve_extended", message);
        }
    }

    /// Whether it is read from a market dataset, and states no date.
    pub fn is_undated(&self) -> bool {
        match self {
            Self::Market(market) => market.date.is_none(),
            Self::SmithWilson(outer) => outer.curve.is_undated(),
            Self::Extrapolated(outer) => outer.curve.is_undated(),
            Self::HullWhite(model) => model.curve.is_undated(),
            _ => false,
        }
    }

    /// The curve with `date` in place of a date that it does not state. Nothing is written back.
    pub fn resolve_at(
        &self,
        date: NaiveDate,
        datasets: &Datasets,
        warnings: &mut Warnings,
    ) -> Checked<ResolvedCurve> {
        let mut dated = self.clone();
        dated.default_date(date);
        dated.resolve(datasets, warnings)
    }

    fn default_date(&mut self, date: NaiveDate) {
        match self {
            Self::Market(market) => market.date = market.date.or(Some(date)),
            Self::SmithWilson(outer) => outer.curve.default_date(date),
            Self::Extrapolated(outer) => outer.curve.default_date(date),
            Self::HullWhite(model) => model.curve.default_date(date),
            _ => {}
        }
    }
}

impl ZeroCurve {
    fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check_tenors(&mut check, &self.tenors, MOST_ZERO_RATES);
        check_rising(&mut check, &self.tenors);
        let (tenors, rates) = (self.tenors.len(), self.rates.len());
        check.require(
            tenors == rates,
            "rates",
            format!("there are {rates} rates for {tenors} tenors: give one for each"),
        );
        for (index, rate) in self.rates.iter().enumerate() {
            check.rate(&format!("rates/{index}"), *rate);
        }
        check.finish()
    }

    /// The zero rate of `years`, continuously compounded.
    pub fn continuous_rate(&self, years: f64) -> f64 {
        let rate = interpolate(&self.tenors, &self.rates, years);
        match self.compounding {
            Compounding::Annual => libm::log1p(rate),
            Compounding::SemiAnnual => 2.0 * libm::log1p(rate / 2.0),
            Compounding::Continuous => rate,
        }
    }
}

/// Linear between rising `tenors`, of which there is at least one, and flat outside them.
pub fn interpolate(tenors: &[f64], rates: &[f64], years: f64) -> f64 {
    match tenors.partition_point(|tenor| *tenor <= years) {
        0 => rates[0],
        after if after == tenors.len() => rates[after - 1],
        after => {
            let share = (years - tenors[after - 1]) / (tenors[after] - tenors[after - 1]);
            rates[after - 1] + share * (rates[after] - rates[after - 1])
        }
    }
}

/// Checks a field that is named `tenors`.
pub(super) fn check_tenors(check: &mut Check, tenors: &[f64], most: usize) {
    check.require(
        (1..=most).contains(&tenors.len()),
        "tenors",
        format!(
            "there are {} tenors, but there must be from 1 to {most}",
            tenors.len()
        ),
    );
    for (index, tenor) in tenors.iter().enumerate() {
        let field = format!("tenors/{index}");
        check.positive(&field, *tenor);
        if *tenor > 0.0 {
            check.between(&field, *tenor, 0.0, LONGEST_TENOR);
        }
    }
}

fn check_rising(check: &mut Check, tenors: &[f64]) {
    if let Some(index) = tenors.windows(2).position(|pair| pair[1] <= pair[0]) {
        check.fault(
            format!("tenors/{}", index + 1),
            format!(
                "tenors must rise, but {} follows {}",
                tenors[index + 1],
                tenors[index]
            ),
        );
    }
}

#[cfg(test)]
mod tests;
