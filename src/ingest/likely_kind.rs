//! The kind that a refused file looks like. A file has only one, so two kinds never send a file to each other.

use super::cells::{DecimalMark, compact, matches_any, parse_age, parse_number, parse_year};
use super::grid::Row;
use super::kinds::{holds_table, measure_in};
use super::source::Source;
use super::vocabulary::by_age::{AGE, Meaning, Measure, YEAR, is_headed, meaning, year_in};
use super::vocabulary::fields::holdings::HOLDING_FIELDS;
use super::vocabulary::fields::{Field, POLICY_FIELDS, SETTLEMENT_FIELDS};
use crate::dataset::DatasetKind;

/// A header lies within this many rows of the top.
const TOP: usize = 30;

/// `source` has no options.
pub fn likely_kind(source: &Source, asked: DatasetKind) -> Option<DatasetKind> {
    let top = || source.grid.rows().take(TOP);
    let has = |row: Row, fields: &[Field], roles: &[&str]| {
        let fields = fields.iter().filter(|field| roles.contains(&field.role));
        fields
            .filter(|field| {
                row.filled()
                    .take(200)
                    .any(|(_, text)| field.is_headed(text))
            })
            .count()
    };
    let has_age = |row| has(row, POLICY_FIELDS, &["age", "birth_date", "issue_age"]) > 0;
    if top().any(|row| {
        has_age(row)
            && has(
                row,
                SETTLEMENT_FIELDS,
                &["cost", "death_benefit", "life_expectancy_months"],
            ) > 1
    }) {
        return Some(DatasetKind::Settlements);
    }
    if top().any(|row| {
        has_age(row)
            && has(
                row,
                POLICY_FIELDS,
                &["id", "product", "benefit", "premium", "term"],
            ) > 1
    }) {
        return Some(DatasetKind::Portfolio);
    }
    let of_holdings = [
        "market_value",
        "nominal",
        "coupon",
        "issuer",
        "rating",
        "id",
    ];
    if top().any(|row| has(row, HOLDING_FIELDS, &of_holdings) > 2) {
        return Some(DatasetKind::Holdings);
    }
    let names_ages = top().any(|row| row.filled().any(|(_, text)| is_headed(text, AGE)));
    let names_mortality = top().any(|row| {
        row.filled().any(|(_, text)| {
            matches!(meaning(text).0, Meaning::Measure(_)) || measure_in(text).is_some()
        })
    });
    if (names_ages || names_mortality) && holds_table(DatasetKind::LifeTable, source) {
        // Small rates that nothing names could as well be a scale's.
        let could_be_scale = !names_mortality
            && top()
                .flat_map(Row::filled)
                .filter_map(|(_, text)| number(text))
                .all(|value| value.fract() == 0.0 || value < 0.25);
        return kind_by_age(source)
            .filter(|_| !(asked == DatasetKind::ImprovementScale && could_be_scale));
    }
    const FLOWS: &str =
        "amount* cash* netcash* premium* claim* benefit* expense* liabilit* outgo* payment*";
    let names_flows = top().any(|row| {
        row.filled()
            .any(|(_, text)| matches_any(&compact(text), FLOWS))
    });
    let kind = if names_flows {
        DatasetKind::CashFlows
    } else {
        DatasetKind::Market
    };
    (!names_ages && holds_table(kind, source)).then_some(kind)
}

fn kind_by_age(source: &Source) -> Option<DatasetKind> {
    let cells = || {
        source
            .grid
            .rows()
            .take(TOP)
            .flat_map(Row::filled)
            .map(|(_, text)| text)
    };
    let named = |text| match meaning(text).0 {
        Meaning::Measure(measure) => Some(measure),
        _ => measure_in(text),
    };
    let measures: Vec<Measure> = cells().filter_map(named).collect();
    let is_all_improvement = !measures.is_empty()
        && measures
            .iter()
            .all(|measure| *measure == Measure::Improvement);
    if is_all_improvement || (measures.is_empty() && has_rates_of_a_scale(source)) {
        return Some(DatasetKind::ImprovementScale);
    }
    let top = || source.grid.rows().take(TOP);
    let has_years_across = top().any(|row| {
        let mut years = row
            .filled()
            .filter_map(|(_, text)| parse_year(text).ok().or_else(|| year_in(text)));
        let has_fractions = row
            .filled()
            .any(|(_, text)| number(text).is_some_and(|number| number.fract() != 0.0));
        !has_fractions
            && years
                .next()
                .is_some_and(|first| years.any(|year| year.abs_diff(first) == 1))
    });
    let column =
        top().find_map(|row| Some(row.filled().find(|(_, text)| is_headed(text, YEAR))?.0));
    let mut years = source
        .grid
        .rows()
        .filter_map(|row| parse_year(row.text(column?)).ok());
    let has_years_down = years
        .next()
        .is_some_and(|first| years.any(|year| year != first));
    let has_rates = measures.iter().any(|measure| !measure.is_count())
        || cells()
            .filter_map(number)
            .any(|value| value > 0.0 && value < 1.0);
    let has_counts = [Measure::Deaths, Measure::Exposure]
        .iter()
        .all(|measure| measures.contains(measure));
    match has_years_across || has_years_down {
        true => Some(DatasetKind::Mortality),
        false => (has_rates || has_counts).then_some(DatasetKind::LifeTable),
    }
}

fn number(text: &str) -> Option<f64> {
    Some(
        DecimalMark::ALL
            .into_iter()
            .find_map(|mark| parse_number(text, mark))?
            .value,
    )
}

/// Some are negative, or all are below 3% past age 90.
fn has_rates_of_a_scale(source: &Source) -> bool {
    let (mut has_negative, mut oldest) = (false, Vec::new());
    for row in source.grid.rows().take(20_000) {
        let age = row
            .filled()
            .find_map(|(_, text)| parse_age(text).and(number(text)));
        let rates = row
            .filled()
            .filter_map(|(_, text)| number(text))
            .filter(|value| value.fract() != 0.0);
        has_negative |= rates.clone().any(|rate| rate < 0.0);
        oldest.extend(rates.filter(|_| age.is_some_and(|age| age >= 90.0)));
    }
    has_negative || (!oldest.is_empty() && oldest.iter().all(|rate| *rate < 0.03))
}
