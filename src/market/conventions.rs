//! How yields are read, against what their publisher says they are.

use super::{CurveQuotes, MarketCurve};
use crate::dataset::{MarketSeries, YieldCompounding, YieldQuotes, YieldTerms};
use crate::diagnostics::{Checked, Faults, Warnings};

/// A message names this many columns.
const NAMED_COLUMNS: usize = 12;

pub fn is_real(series: &MarketSeries) -> bool {
    series.convention.terms == Some(YieldTerms::Real)
}

/// Yields that are not known to be real count as nominal. `field` is where the user names the columns.
pub fn refuse_real_with_nominal<'a>(
    columns: impl IntoIterator<Item = &'a MarketSeries>,
    field: &str,
) -> Checked<()> {
    let (real, nominal): (Vec<_>, Vec<_>) = columns.into_iter().partition(|series| is_real(series));
    if real.is_empty() || nominal.is_empty() {
        return Ok(());
    }
    let [real, nominal] = [real, nominal].map(|columns| {
        let names = columns
            .iter()
            .take(NAMED_COLUMNS)
            .map(|series| series.name.as_str());
        names.collect::<Vec<_>>().join(", ")
    });
    Err(Faults::new(format!(
        "real yields ({real}) and nominal ones ({nominal}) cannot make one curve: name those of one kind in {field}"
    )))
}

/// Warns where a default of `curve` disagrees with one of the `columns` that it reads. What is stated passes.
pub fn warn_of_defaults<'a>(
    curve: &MarketCurve,
    columns: impl IntoIterator<Item = &'a MarketSeries>,
    warnings: &mut Warnings,
) {
    for series in columns {
        if let Some((published, read, setting)) = disagreement(curve, series) {
            let message = format!(
                "The column {} of {:?} holds {published}, but is read by default as {read}. Set {setting} in the curve.",
                series.name, curve.dataset
            );
            warnings.add("quotes_assumed", message);
        }
        if is_real(series) {
            let message = format!(
                "The yields of {:?} are real, so the values are right only for amounts that follow the price index and are stated at today's prices.",
                curve.dataset
            );
            warnings.add("real_yields", message);
        }
    }
}

/// What a column holds, what it is read as, and the setting that mends that.
fn disagreement(
    curve: &MarketCurve,
    series: &MarketSeries,
) -> Option<(&'static str, &'static str, &'static str)> {
    use YieldCompounding::{Annual, Continuous, SemiAnnual};
    let compounding = series.convention.compounding;
    let is_par = series.convention.quotes == Some(YieldQuotes::Par);
    let (zero, annual) = ("zero rates", "annually compounded");
    Some(match (curve.quotes, is_par, compounding) {
        (None, true, Some(Annual)) => (
            "par yields with yearly coupons",
            zero,
            r#""quotes": "par" and "coupons": 1"#,
        ),
        (None, true, _) => ("par yields", zero, r#""quotes": "par""#),
        (Some(CurveQuotes::Par), true, Some(Annual)) if curve.coupons.is_none() => (
            "par yields with yearly coupons",
            "having two a year",
            r#""coupons": 1"#,
        ),
        (Some(CurveQuotes::Par), ..) | (_, true, _) => return None,
        _ if curve.compounding.is_some() => return None,
        (.., Some(Continuous)) => (
            "continuously compounded rates",
            annual,
            r#""compounding": "continuous""#,
        ),
        (.., Some(SemiAnnual)) => (
            "semi-annually compounded rates",
            annual,
            r#""compounding": "semi_annual""#,
        ),
        _ => return None,
    })
}

/// For a model that takes a history's yields as annually compounded zero rates, and has no setting for others.
pub fn warn_unless_annual_zero<'a>(
    columns: impl IntoIterator<Item = &'a MarketSeries>,
    warnings: &mut Warnings,
) {
    for series in columns {
        let published = match (series.convention.quotes, series.convention.compounding) {
            (Some(YieldQuotes::Par), _) => "par yields",
            (_, Some(YieldCompounding::Continuous)) => "continuously compounded rates",
            (_, Some(YieldCompounding::SemiAnnual)) => "semi-annually compounded rates",
            _ => continue,
        };
        let message = format!(
            "The column {} holds {published}, but the model takes it as annually compounded zero rates. The gap grows with the level and the slope of the curve.",
            series.name
        );
        warnings.add("quotes_assumed", message);
    }
}
