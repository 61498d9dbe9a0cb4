//! Which series are yields, and of what tenor. A yield kept as a price is a hundred times too large, and no curve has it.

use super::series::RawSeries;
use super::side_by_side::titles;
use crate::dataset::{YieldCompounding, YieldQuotes};
use crate::diagnostics::Checked;
use crate::ingest::cells::{
    DecimalMark, Number, Units, compact, matches_any, parse_number, parse_tenor, quoted,
    tenor_unit, whole_months, words,
};
use crate::ingest::notes::Notes;
use crate::ingest::table::Table;

const LONGEST: f64 = 200.0;
/// A series with a number above this in size is no yield in percent.
const HIGHEST_PERCENT: f64 = 50.0;
const YIELDS: &str =
    "yield* yld rendite* rendement* rendimiento* rendimento* zins* 利回り 收益率 殖利率";
const RATES: &str = "rate rates interest spot zero par swap* bill bills forward* taux tasa tasso taxa 利率 金利 fedfunds dff effr sofr \
    estr eonia sonia euribor* libor* irltlt* ir3tib* tnx tyx fvx irx";
const PRICES: &str = "exchange fx price prices index etf future futures fund";
const FACTORS: &str = "discountfactor diskontfaktor diskontierungsfaktor abzinsungsfaktor facteurdactualisation \
    facteursdactualisation factordedescuento fattoredisconto fatordedesconto disconteringsfactor 折現因子 折现因子";
const CURRENCIES: &str = "usd eur gbp jpy chf cad aud cny twd krw";

/// A tenor is never in the thousands, so its one mark is a decimal one.
pub fn bare_number(text: &str) -> Option<f64> {
    let number = parse_number(&text.replace(',', "."), DecimalMark::Point)?;
    (!number.has_units).then_some(number.value)
}

/// A column of tenors.
pub struct TenorColumn {
    pub column: usize,
    /// How many of its bare numbers make a year.
    unit: f64,
}

impl TenorColumn {
    pub fn new(table: &Table, column: usize) -> Self {
        let unit = match table.source.options.columns.contains_key("tenor_months") {
            true => 12.0,
            false => tenor_unit(&table.headers(column).join(" ")),
        };
        Self { column, unit }
    }

    /// `None` for a cell that is no tenor.
    pub fn years(&self, text: &str) -> Option<f64> {
        let overnight = || matches_any(&compact(text), "on overnight").then_some(1.0 / 365.0);
        (parse_tenor(text).map(|found| found.0))
            .or_else(|| Some(whole_months(bare_number(text)? / self.unit)))
            .or_else(overnight)
            .filter(|years| (0.0..=LONGEST).contains(years))
    }
}

pub fn leave_out_zero(series: &mut Vec<RawSeries>, notes: &mut Notes) {
    if series.iter().any(|one| one.tenor == Some(0.0)) {
        series.retain(|one| one.tenor != Some(0.0));
        notes.guess("The tenor 0 discounts nothing, and was left out.");
    }
}

fn has_word(text: &str, list: &str) -> bool {
    words(text).iter().any(|word| matches_any(word, list))
}

pub fn has_yield_word(text: &str) -> bool {
    has_word(text, YIELDS) || has_word(text, RATES)
}

fn is_small(series: &RawSeries) -> bool {
    series.units.is_some()
        || series
            .numbers()
            .all(|number| number.value.abs() <= HIGHEST_PERCENT)
}

/// An option comes first, then the header, then what else the file says of a series, then its neighbours' headers.
pub fn settle(table: &Table, series: &mut [RawSeries], notes: &mut Notes) -> Checked<()> {
    let source = table.source;
    let stated = |option: &str, text: &str| {
        let years = parse_tenor(text).map(|found| found.0).or(bare_number(text));
        match years.filter(|years| *years > 0.0 && *years <= LONGEST) {
            None if text != "none" => Err(source.fault(
                None,
                format!("the option {option} is {}, but must be a tenor such as 10 or 6M, or none for a price", quoted(text)),
            )),
            years => Ok(years),
        }
    };
    check_months(table, series)?;
    let (titles, is_alone) = (titles(table), series.len() == 1);
    for one in series.iter_mut() {
        let default = source
            .options
            .default_of("tenor")
            .filter(|_| one.tenor.is_none());
        let meaning = one
            .meaning(source, "tenor")
            .map(|text| stated(&format!("code.tenor.{}", one.name), text));
        if let Some(years) = meaning
            .or(default.map(|text| stated("default.tenor", text)))
            .transpose()?
        {
            (one.tenor, one.is_price) = (years, years.is_none());
        } else if one.tenor.is_none() && one.code.is_empty() && !one.is_price && is_small(one) {
            // A title or a file's name speaks of a series only if it is the one, and says that it is a yield.
            let shared = titles
                .iter()
                .copied()
                .chain([source.name])
                .filter(|text| is_alone && has_word(text, YIELDS));
            let own = one
                .descriptions
                .iter()
                .map(String::as_str)
                .filter(|text| has_yield_word(text) || one.units.is_some() || text.len() <= 10);
            let is_other = one
                .texts()
                .any(|text| has_word(text, "future* etf spread forward* fwd"));
            if let Some((text, (years, _))) = own
                .chain(shared)
                .find_map(|text| Some((text, parse_tenor(text)?)))
                .filter(|_| !is_other)
            {
                notes.guess(format!(
                    "{} is a yield with a tenor of {years} years, from {}.",
                    quoted(&one.name),
                    quoted(text)
                ));
                one.tenor = Some(years);
            }
        }
    }
    check_codes(table, series)?;
    follow_neighbours(series, notes);
    let par = par_of_prices(series).filter(|_| source.options.units.is_none());
    series
        .iter_mut()
        .for_each(|one| convert_discount_factors(one, par, notes));
    warn_of_yields(table, &titles, series, notes);
    Ok(())
}

/// Bare tenors are years, but 3, 6, 12, 60 and 120 are those of a curve in months.
fn check_months(table: &Table, series: &[RawSeries]) -> Checked<()> {
    let count = |one: &RawSeries| bare_number(&one.code).or(bare_number(&one.name));
    let mut counts = series.iter().filter_map(count);
    let are_months = counts.clone().any(|count| count >= 36.0)
        && counts
            .clone()
            .any(|count| [3.0, 6.0, 12.0].contains(&count))
        && counts.all(|count| count < 10.0 || count % 3.0 == 0.0)
        && !table.source.options.columns.contains_key("tenor");
    // A dataset's own download names each series by its tenor.
    let has_names = table
        .source
        .reading()
        .columns
        .iter()
        .any(|column| column.role.as_deref() == Some("series"));
    let is_open = |one: &&RawSeries| {
        !(has_names && parse_tenor(&one.name).is_some())
            && one.tenor.is_some()
            && one.tenor == bare_number(&one.code)
            && one.meaning(table.source, "tenor").is_none()
    };
    match series.iter().find(is_open).filter(|_| are_months) {
        Some(RawSeries { code, .. }) => Err(table.header_fault(format!(
            "the tenors could be months or years. Name a column of them with the option column.tenor_months or column.tenor; \
             give each header its own, as in code.tenor.{code}={code}M"
        ))),
        None => Ok(()),
    }
}

fn check_codes(table: &Table, series: &[RawSeries]) -> Checked<()> {
    let unknown: Vec<&RawSeries> = series
        .iter()
        .filter(|one| one.tenor.is_none() && !one.is_price && !one.code.is_empty())
        .collect();
    let Some(first) = unknown.first() else {
        return Ok(());
    };
    let listed: Vec<String> = unknown
        .iter()
        .take(50)
        .map(|one| quoted(&one.code))
        .collect();
    let code = &first.code[..first.code.floor_char_boundary(60)];
    let advice = match bare_number(code) {
        Some(_) => {
            "If the numbers are months, name their column with the option column.tenor_months"
                .to_owned()
        }
        None => format!(
            "Give its years with an option such as code.tenor.{code}=30, or leave it out with code.series.{code}=none"
        ),
    };
    let line = first.points.first().map(|point| point.line);
    Err(table.source.fault(
        line,
        format!("{} is not a tenor. {advice}", listed.join(", ")),
    ))
}

/// A name as its letters before a number, that number, and the letters after it.
fn parts(name: &str) -> Option<(String, f64, String)> {
    let name = name.to_lowercase();
    let start = name.rfind(|c: char| c.is_ascii_digit()).map(|end| {
        let before = name[..end].trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
        (before.len(), end + 1)
    })?;
    let count = name[start.0..start.1]
        .trim_start_matches('.')
        .parse()
        .ok()?;
    Some((compact(&name[..start.0]), count, compact(&name[start.1..])))
}

/// `K10` after `K7Y` has lost its `Y` to a limit on the length of names, and `M6` beside `Y1` is six months.
fn follow_neighbours(series: &mut [RawSeries], notes: &mut Notes) {
    let known: Vec<_> = series
        .iter()
        .filter_map(|one| Some((parts(&one.name)?, one.tenor?)))
        .take(200)
        .collect();
    let mut found = Vec::new();
    for one in series
        .iter_mut()
        .filter(|one| one.tenor.is_none() && !one.is_price && is_small(one))
    {
        let Some((before, count, after)) = parts(&one.name) else {
            continue;
        };
        let in_years = known
            .iter()
            .filter(|((_, count, _), years)| count == years)
            .map(|(parts, _)| parts);
        let years = in_years.into_iter().find_map(|(stem, _, unit)| {
            match (stem.as_str(), before.as_str()) {
                ("y" | "year", "m" | "month") if after.is_empty() && unit.is_empty() => {
                    Some(count / 12.0)
                }
                _ if *stem == before
                    && !unit.is_empty()
                    && (unit.starts_with(&after) || unit.ends_with(&after))
                    && after != *unit =>
                {
                    Some(count)
                }
                _ => None,
            }
        });
        let is_new = |years: &f64| {
            *years > 0.0
                && *years <= LONGEST
                && known
                    .iter()
                    .all(|(parts, other)| parts.0 != before || other != years)
        };
        if let Some(years) = years.filter(is_new) {
            one.tenor = Some(years);
            found.push(format!("{} as {years} years", one.name));
        }
    }
    if !found.is_empty() {
        found.truncate(30);
        notes.warnings.add(
            "tenors_guessed",
            format!(
                "Some headers give no whole tenor, and were read as their neighbours are: {}. The option code.tenor.HEADER sets a tenor, or none for a price.",
                found.join(", ")
            ),
        );
    }
}

/// `Discount` or `Price` heads the prices of zero-coupon bonds where they fall with the tenor from near 1, or near 100.
fn par_of_prices(series: &[RawSeries]) -> Option<f64> {
    let is_price = |text: &str| {
        matches_any(
            &compact(text),
            "discount price zcb zcbprice zerocouponprice p0t vt",
        )
    };
    let point = |one: &RawSeries| {
        let price = one.numbers().next().filter(|number| !number.has_units)?;
        one.tenor
            .zip(one.texts().any(is_price).then_some(price.value))
    };
    let mut points: Vec<(f64, f64)> = series.iter().map(point).collect::<Option<_>>()?;
    points.sort_by(|one, other| one.0.total_cmp(&other.0));
    let falls = points.len() > 1 && points.windows(2).all(|pair| pair[1].1 < pair[0].1);
    [1.0, 100.0]
        .into_iter()
        .find(|par| falls && (0.85..=1.02).contains(&(points[0].1 / par)))
}

fn convert_discount_factors(series: &mut RawSeries, par: Option<f64>, notes: &mut Notes) {
    let is_factor = |text: &str| {
        has_word(text, "df") || FACTORS.split(' ').any(|name| compact(text).contains(name))
    };
    let (Some(years), Some(par)) = (
        series.tenor,
        par.or(series.texts().any(is_factor).then_some(1.0)),
    ) else {
        return;
    };
    if !series
        .numbers()
        .all(|number| number.value > 0.0 && number.value < 2.0 * par)
    {
        return;
    }
    for number in series
        .points
        .iter_mut()
        .filter_map(|point| point.number.as_mut())
    {
        *number = Number {
            value: libm::expm1(-libm::log(number.value / par) / years),
            has_units: true,
        };
    }
    series.units = Some(Units::Decimal);
    series.convention.quotes = Some(YieldQuotes::Zero);
    series.convention.compounding = Some(YieldCompounding::Annual);
    notes.guess("Discount factors were turned into annual zero rates.");
}

fn warn_of_yields(table: &Table, titles: &[&str], series: &[RawSeries], notes: &mut Notes) {
    let has_yields = series.iter().any(|one| one.tenor.is_some());
    let options = table.source.options;
    let is_of_yields = titles
        .iter()
        .chain([&table.source.name])
        .any(|text| has_word(text, YIELDS) || compact(text).contains("interestrate"));
    // `TEC1` beside `TEC5` differs in a number alone, as a curve's points do.
    let stems: Vec<_> = series
        .iter()
        .take(200)
        .filter_map(|one| parts(&one.name))
        .collect();
    let is_of_family = |one: &RawSeries| {
        parts(&one.name).is_some_and(|(before, count, after)| {
            let is_kin = |other: &(String, f64, String)| {
                other.0 == before && other.1 != count && other.2 == after
            };
            before.len() <= 4 && stems.iter().any(is_kin)
        })
    };
    let seems_yield = |one: &&RawSeries| {
        let name = compact(&one.name);
        let is_price = one
            .texts()
            .any(|text| has_word(text, PRICES) && !has_word(text, "price"))
            || CURRENCIES.split(' ').any(|currency| {
                name.len() == 6 && (name.starts_with(currency) || name.ends_with(currency))
            });
        let is_beside = has_yields
            && (name.contains(|c: char| c.is_ascii_digit())
                || has_word(&one.name, "long* short* medium lt ultra over"));
        let is_hinted = one.texts().any(has_yield_word)
            || is_of_yields
            || is_beside
            || is_of_family(one)
            || (options.units.is_some() && !has_yields);
        let is_measured = one.units.is_some_and(|units| units != Units::Decimal)
            || one
                .numbers()
                .any(|number| number.has_units || number.value < 0.0);
        one.tenor.is_none()
            && !one.is_price
            && one.numbers().next().is_some()
            && ((is_small(one) && ((is_hinted && !is_price) || is_measured))
                && one.numbers().all(|number| number.value.abs() < 2000.0))
    };
    let doubtful: Vec<&RawSeries> = series.iter().filter(seems_yield).collect();
    if let Some(first) = doubtful.first() {
        let names: Vec<String> = doubtful
            .iter()
            .take(30)
            .map(|one| quoted(&one.name))
            .collect();
        notes.warnings.add(
            "no_tenor",
            format!(
                "These series may be yields, but the file gives them no tenor: {}. They are kept as written, like prices, and no curve \
                 uses them. Give a tenor with an option such as code.tenor.{1}=10, or say code.tenor.{1}=none.",
                names.join(", "),
                first.name
            ),
        );
    }
}
