//! Whether a file's yields are in percent or in decimals.

use super::series::{Point, RawSeries};
use crate::diagnostics::Checked;
use crate::ingest::Source;
use crate::ingest::cells::{Publisher, Units, quoted};
use crate::ingest::notes::Notes;

/// Above this in size, a yield is not a decimal.
const LARGEST_DECIMAL: f64 = 0.25;

/// Few yields have been higher than this, in percent.
const HIGH_PERCENT: f64 = 30.0;

/// The units of each series. Prices are taken as they are.
pub fn settle(source: &Source, series: &[RawSeries], notes: &mut Notes) -> Checked<Vec<Units>> {
    let is_open = |series: &&RawSeries| {
        series.tenor.is_some() && series.units.is_none() && series.publisher.is_none()
    };
    let open: Vec<&RawSeries> = series.iter().filter(is_open).collect();

    let mut inferred = None;
    let units = series.iter().map(|one| {
        let own = [one];
        let looks_decimal =
            || !bare(&own).any(|(value, _)| value.abs() > LARGEST_DECIMAL) && has_four_places(&own);
        match (one.tenor, source.options.units, one.units, one.publisher) {
            (None, ..) => Ok(Units::Decimal),
            (_, Some(stated), ..) => Ok(stated),
            // A cell that shows 4.63% holds 0.0463.
            (.., Some(Units::Percent), _) if source.grid.hides_percent() && looks_decimal() => Err(refusal(source, &own)),
            (.., None, Some(Publisher::Fred)) if looks_decimal() => {
                let message = format!(
                    "{} was read in percent, as its publisher gives it, though it looks like decimals. If it is, set the option units.",
                    quoted(&one.name)
                );
                notes.warnings.add("units_guessed", message);
                Ok(Units::Percent)
            }
            (.., Some(stated), _) => Ok(stated),
            (.., Some(_)) => Ok(Units::Percent),
            _ => inferred
                .get_or_insert_with(|| infer(source, &open, notes))
                .clone(),
        }
    });
    units.collect()
}

/// The values that carry no `%` of their own.
fn bare<'a>(series: &'a [&RawSeries]) -> impl Iterator<Item = (f64, &'a Point)> {
    let points = series.iter().flat_map(|series| &series.points);
    points.filter_map(|point| {
        Some((
            point.number.filter(|number| !number.has_units)?.value,
            point,
        ))
    })
}

fn has_four_places(series: &[&RawSeries]) -> bool {
    bare(series).any(|(_, point)| point.decimal_places >= 4)
}

/// The US Treasury's layout: `1 Mo` beside `10 Yr`, to two places.
pub fn is_treasury(series: &[&RawSeries]) -> bool {
    let has = |ending: &str| {
        series
            .iter()
            .any(|series| series.name.to_lowercase().ends_with(ending))
    };
    has(" mo") && has(" yr") && bare(series).all(|(_, point)| point.decimal_places <= 2)
}

fn infer(source: &Source, series: &[&RawSeries], notes: &mut Notes) -> Checked<Units> {
    if is_treasury(series) || bare(series).next().is_none() {
        Ok(Units::Percent)
    } else if bare(series).any(|(value, _)| value.abs() > LARGEST_DECIMAL) {
        notes.guess(format!(
            "The yields in {} were read as percent, since some exceed {LARGEST_DECIMAL}.",
            source.name
        ));
        if let Some((value, _)) = bare(series).find(|(value, _)| value.abs() > HIGH_PERCENT) {
            let message = format!(
                "The yields in {} were read as percent, which makes one of them {value}%. If they are in basis points, set the option units.",
                source.name
            );
            notes.warnings.add("units_guessed", message);
        }
        Ok(Units::Percent)
    } else if series.iter().all(|series| series.is_listed)
        || (has_four_places(series) && bare(series).all(|(value, _)| value >= -0.02))
    {
        let message = format!(
            "The yields in {} were read as decimals: 0.03 is 3%. If they are in percent, set the option units.",
            source.name
        );
        notes.warnings.add("units_guessed", message);
        Ok(Units::Decimal)
    } else {
        Err(refusal(source, series))
    }
}

fn refusal(source: &Source, series: &[&RawSeries]) -> crate::diagnostics::Faults {
    let (value, line) = bare(series)
        .next()
        .map_or((0.0, None), |(value, point)| (value, Some(point.line)));
    let name = series
        .first()
        .map_or(String::new(), |series| quoted(&series.name));
    source.fault(line, format!("yields such as {value} in {name} could be in percent or in decimals; set the option units to percent or decimal"))
}
