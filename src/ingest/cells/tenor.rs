//! The tenor that a yield column's header names.

use super::number::narrow;
use super::words::{compact, matches_any, words};

const YIELD_WORDS: &str = "yield* yld rate rates spot zero par maturity treasury bond bonds swap bund gilt gilts bill bills \
    rendite zins* anleihe* taux rendement* rendimiento* rendimento* tasa tasso taxa note notes government govt ois 收益率 殖利率 利率 percent pct decimal bp bps";
const DAYS_A_YEAR: f64 = 365.0;
const BUSINESS_DAYS_A_YEAR: f64 = 252.0;
const OTHER_QUANTITIES: &str =
    "forward* fwd if return returns change spread minus breakeven vol volatility high low price";

/// A publisher whose series are in percent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Publisher {
    /// FRED, which gives two decimal places.
    Fred,
    /// The ECB's and the Federal Reserve Board's fitted curves.
    CentralBank,
}

/// Years, and the publisher if the header is one of its codes.
pub fn parse_tenor(header: &str) -> Option<(f64, Option<Publisher>)> {
    let all_words = words(header);
    if all_words
        .iter()
        .any(|word| matches_any(word, OTHER_QUANTITIES))
    {
        return None;
    }
    let pieces = pieces(header);
    let pieces: Vec<&str> = pieces.iter().map(String::as_str).collect();
    let number = |text: &str| {
        text.parse::<f64>()
            .ok()
            .filter(|number| number.is_finite() && *number > 0.0)
    };
    let (years, publisher) = match pieces[..] {
        ["dgs" | "gs" | "wgs" | "dfii", count] => (number(count)?, Some(Publisher::Fred)),
        ["dgs" | "gs" | "wgs" | "dtb" | "tb", count, unit] => {
            (number(count)? / a_year(unit)?, Some(Publisher::Fred))
        }
        ["dtb", count] => (number(count)? / 12.0, Some(Publisher::Fred)),
        // The Federal Reserve Board's H.15, and the Bank of Canada's hundredths of a year.
        ["riflgfcy", count, ..] => (number(count)?, Some(Publisher::CentralBank)),
        ["riflgfcm", count, ..] => (number(count)? / 12.0, Some(Publisher::CentralBank)),
        ["zc", count, "yr"] if count.len() > 2 => (number(count)? / 100.0, None),
        // The Bank of England's short, medium and long par yields and zero rates.
        ["iudsnpy" | "iudsnzc"] => (5.0, Some(Publisher::CentralBank)),
        ["iudmnpy" | "iudmnzc"] => (10.0, Some(Publisher::CentralBank)),
        ["iudlnpy" | "iudlnzc"] => (20.0, Some(Publisher::CentralBank)),
        ["sveny" | "tipsy", count] => (number(count)?, Some(Publisher::CentralBank)),
        // FRED's spread of ten years over three months.
        ["t", _, "y", _, "m"] => return None,
        ["y" | "year" | "yield", count] => (number(count)?, None),
        [count, unit] if is_days(unit) => (number(count)? / DAYS_A_YEAR, None),
        _ if in_dotted_code(header).is_some() => (in_dotted_code(header)?, None),
        _ => {
            let has_yield_word = all_words.iter().any(|word| matches_any(word, YIELD_WORDS));
            // `SMA 50D` is a moving average, so days need a word for a yield.
            let a_year = |unit: &str| {
                a_year(unit).or((has_yield_word && is_days(unit)).then_some(DAYS_A_YEAR))
            };
            let is_span = |at: usize| Some(number(pieces.get(at)?)? / a_year(pieces.get(at + 1)?)?);
            let start = (0..pieces.len()).find(|at| is_span(*at).is_some())?;
            // `1Y6M` is one tenor; `10Y2Y` is a spread.
            let months = is_span(start + 2);
            if months.is_some()
                && (a_year(pieces[start + 1]), a_year(pieces[start + 3])) != (Some(1.0), Some(12.0))
            {
                return None;
            }
            let rest = [
                &pieces[..start],
                &pieces[start + if months.is_some() { 4 } else { 2 }..],
            ]
            .concat();
            let is_code =
                rest.len() <= 1 && start == rest.len() && rest.iter().all(|piece| piece.len() <= 3);
            if !is_code && !has_yield_word && !rest.contains(&"sr") {
                return None;
            }
            (
                is_span(start)? + months.unwrap_or(0.0),
                rest.contains(&"sr").then_some(Publisher::CentralBank),
            )
        }
    };
    (years <= 200.0).then_some((whole_months(years), publisher))
}

/// A part of a code such as `TB.CDN.90D.MID` that is a tenor and nothing else.
fn in_dotted_code(header: &str) -> Option<f64> {
    let parts = header.split('.');
    let is_code = parts.clone().count() > 2 && !header.contains(' ');
    let mut tenors = parts
        .filter(|_| is_code)
        .filter_map(|part| match &pieces(part)[..] {
            [count, unit] => Some(
                count.parse::<f64>().ok()?
                    / a_year(unit).or(is_days(unit).then_some(DAYS_A_YEAR))?,
            ),
            _ => None,
        });
    // `US.1.5Y` has one point too many to tell.
    let has_number_part = header.split('.').any(|part| part.parse::<u32>().is_ok());
    tenors
        .next()
        .filter(|years| *years > 0.0 && !has_number_part && tenors.next().is_none())
}

fn is_days(unit: &str) -> bool {
    matches_any(unit, "d day days tag tage tagen jours dias giorni 天 日")
}

/// Runs of letters and of digits. A point or comma between digits stays in its number.
fn pieces(header: &str) -> Vec<String> {
    let characters: Vec<char> = header
        .chars()
        .map(narrow)
        .flat_map(char::to_lowercase)
        .collect();
    let is_digit = |at: usize| characters.get(at).is_some_and(char::is_ascii_digit);
    let (mut pieces, mut last_kind) = (Vec::<String>::new(), None);
    for (at, &character) in characters.iter().enumerate() {
        let is_point =
            matches!(character, '.' | ',') && at > 0 && is_digit(at - 1) && is_digit(at + 1);
        let kind = (is_point || character.is_alphanumeric()).then_some(is_point || is_digit(at));
        match (kind, pieces.last_mut()) {
            (None, _) => {}
            (_, Some(piece)) if kind == last_kind => {
                piece.push(if is_point { '.' } else { character })
            }
            _ => pieces.push(character.into()),
        }
        last_kind = kind;
    }
    pieces
}

/// How many of a unit make a year.
fn a_year(unit: &str) -> Option<f64> {
    let units = [
        (
            1.0,
            "y yr yrs year years j jahr jahre jahren jaar jaren annees an ans ano anos anni anno año años 年 年期",
        ),
        (
            12.0,
            "m mo mos ms mth mths month months monat monate mois mes meses mese mesi maanden 月 個月 个月",
        ),
        (
            52.0,
            "w wk wks week weeks wochen semaines semanas settimane",
        ),
    ];
    units
        .into_iter()
        .find(|(_, spellings)| matches_any(unit, spellings))
        .map(|(count, _)| count)
}

/// How many make a year of the bare numbers under a header such as `Maturity (months)`.
pub fn tenor_unit(header: &str) -> f64 {
    let whole = compact(header);
    let within = [
        ("year", 1.0),
        ("businessdays", BUSINESS_DAYS_A_YEAR),
        ("diasuteis", BUSINESS_DAYS_A_YEAR),
        ("month", 12.0),
        ("monat", 12.0),
        ("week", 52.0),
        ("days", DAYS_A_YEAR),
        ("quarters", 4.0),
    ];
    let by_word = || {
        let unit = |word: &String| a_year(word).or(is_days(word).then_some(DAYS_A_YEAR));
        // A lone letter is a unit only at the end, as in `Term (M)`.
        let words = words(header);
        let long = words.iter().filter(|word| word.len() > 2);
        long.chain(words.last()).find_map(unit)
    };
    within
        .into_iter()
        .find(|(unit, _)| whole.contains(unit))
        .map(|(_, count)| count)
        .or_else(by_word)
        .unwrap_or(1.0)
}

/// A spreadsheet's 0.24999999 is three months.
pub fn whole_months(years: f64) -> f64 {
    let months = (years * 12.0).round();
    if months > 0.0 && (years * 12.0 - months).abs() < 1e-4 {
        months / 12.0
    } else {
        years
    }
}

/// A name for a series that its file gives only a number of years.
pub fn tenor_name(years: f64) -> String {
    let months = (years * 12.0).round();
    match months / 12.0 == years && (years < 1.0 || (years * 2.0).fract() != 0.0) {
        true => format!("{months}M"),
        false => format!("{years}Y"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headers_give_their_tenors() {
        for (header, years) in [
            ("10Y", 10.0),
            ("10 Yr", 10.0),
            ("1.5 Month", 0.125),
            ("DGS3MO", 0.25),
            ("DGS10", 10.0),
            ("SR_5Y", 5.0),
            ("SR_1Y6M", 1.5),
            ("SVENY05", 5.0),
            ("US10Y", 10.0),
            ("ZC025YR", 0.25),
            ("RIFLGFCM03_N.B", 0.25),
            ("YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_10Y", 10.0),
            ("BC_30YEAR", 30.0),
            ("2Y (%)", 2.0),
            ("TB.CDN.90D.MID", 90.0 / 365.0),
            ("GOV.XX.2YR.DQ.MID", 2.0),
            ("182 day bill", 182.0 / 365.0),
            ("Yield curve spot rate, 7-year maturity", 7.0),
        ] {
            assert_eq!(
                parse_tenor(header).map(|found| found.0),
                Some(years),
                "{header}"
            );
        }
        for header in [
            "SP500",
            "T10Y2Y",
            "T10Y3M",
            "10-Year Treasury Minus 3-Month",
            "52 Week High",
            "3M Company",
            "SVENF05",
            "IF_5Y",
            "EURUSD",
            "M2",
            "SMA 50D",
        ] {
            assert_eq!(parse_tenor(header), None, "{header}");
        }
    }
}
