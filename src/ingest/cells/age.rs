//! Ages and calendar years as tables label them.

use super::number::{DecimalMark, narrow, parse_number};
use super::words::{compact, matches_any};
use crate::dataset::OLDEST_AGE;

const YEARS_OLD: &str = "y yr yrs year years yearsold yearsofage jahr jahre jahren an ans ano anos anno anni jaar ar 歲 岁 歳 才 年 세";
const UNDER_A_YEAR: &str = "d day days w week weeks m month months 日 天 週 周 月 個月 个月 개월";
const AND_OVER: &str = "andover andolder andabove andup orover orolder ormore over plus undalter undaelter undmehr \
    umehr odermehr oderalter etplus ouplus ymas omas ymasanos omasanos oumais emais oumaisanos epiu eoltre ofouder enouder ogover ogderover ogeldre ochover ochaldre iwięcej 以上 及以上 이상";

const AND_UNDER: &str =
    "andunder andyounger andbelow orunder oryounger orless undjunger etmoins ymenos 以下";

pub const GROUP_OF_YEARS: &str = "is a group of years, but single calendar years are needed";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Age {
    Single(u32),
    /// This age and all above.
    Open(u32),
    /// This age and all below.
    UpTo(u32),
    /// Several ages, such as `1-4`.
    Group,
}

/// `65`, `065`, `65.0`, `65 Jahre`, `65-66`, `110+`, `100 and over`, `under 1`, and Eurostat's `Y65`.
pub fn parse_age(text: &str) -> Option<Age> {
    let whole = |text: &str| text.parse().ok().filter(|age| *age <= OLDEST_AGE);
    if text.bytes().all(|byte| byte.is_ascii_digit()) {
        return whole(text).map(Age::Single);
    }
    let text: String = text.chars().map(narrow).collect();
    if let Some(number) = DecimalMark::ALL
        .into_iter()
        .find_map(|mark| parse_number(&text, mark))
    {
        let is_age = !number.has_units
            && number.value.fract() == 0.0
            && (0.0..=OLDEST_AGE.into()).contains(&number.value);
        return is_age.then_some(Age::Single(number.value as u32));
    }
    let (before, age, after) = split_at_digits(&text)?;
    let age = whole(age)?;
    if let Some((between, last, after)) = split_at_digits(after) {
        let is_range = matches!(between.trim(), "-" | "~" | "to" | "bis" | "à" | "a" | "-Y")
            && ending(after) == Some(false);
        let last = whole(last).filter(|last| is_range && *last >= age)?;
        return Some(if last <= age + 1 {
            Age::Single(age)
        } else {
            Age::Group
        });
    }
    let up_to = |age| {
        Some(if age == 0 {
            Age::Single(0)
        } else {
            Age::UpTo(age)
        })
    };
    if matches_any(compact(after).trim_start_matches("years"), AND_UNDER) {
        return up_to(age).filter(|_| before.is_empty());
    }
    let is_open = ending(after)?;
    match (before.trim(), compact(before).as_str()) {
        ("<=" | "≤", _) | (_, "upto" | "bis" | "hasta" | "jusqua" | "yle") => up_to(age),
        ("<", _)
        | (
            _,
            "under" | "lessthan" | "unter" | "ylt" | "moinsd" | "moinsde" | "menosde" | "menodi",
        ) => up_to(age.checked_sub(1)?),
        (">=" | "≥", _) | (_, "yge") => Some(Age::Open(age)),
        ("", _) | (_, "age" | "y" | "x") => Some(if is_open {
            Age::Open(age)
        } else {
            Age::Single(age)
        }),
        _ => None,
    }
}

/// `3 months`, `2週`: some offices list parts of the first year before the whole of it.
pub fn is_infant_age(text: &str) -> bool {
    let after =
        split_at_digits(text).filter(|(before, _, after)| before.is_empty() && !after.is_empty());
    after.is_some_and(|(.., unit)| matches_any(&compact(unit), UNDER_A_YEAR))
}

/// The youngest age in a label such as `1-4`.
pub fn first_age(text: &str) -> Option<u32> {
    split_at_digits(text)?.1.parse().ok()
}

/// Whether the words after an age open it upwards; `None` if they are not about age.
fn ending(text: &str) -> Option<bool> {
    let words = compact(text);
    let after_unit = YEARS_OLD
        .split_whitespace()
        .filter_map(|unit| words.strip_prefix(unit));
    after_unit
        .chain([words.as_str()])
        .find_map(|rest| match rest {
            "" => Some(text.contains('+') || text.trim_end().ends_with('-')),
            _ => matches_any(rest, AND_OVER).then_some(true),
        })
}

fn split_at_digits(text: &str) -> Option<(&str, &str, &str)> {
    let (before, rest) = text.split_at(text.find(|c: char| c.is_ascii_digit())?);
    let (digits, after) = rest.split_at(
        rest.find(|c: char| !c.is_ascii_digit())
            .unwrap_or(rest.len()),
    );
    Some((before, digits, after))
}

/// One calendar year: `1990`, `1990.0`, `1990年`, R's `X1990`, and `1959-` or `1959+` about a change of territory.
pub fn parse_year(text: &str) -> Result<i32, &'static str> {
    if let Ok(year @ 1600..=2300) = text.parse() {
        return Ok(year);
    }
    let text: String = text.chars().map(narrow).collect();
    let year = match split_at_digits(&text) {
        Some(("" | "X" | "Y", year, "" | "+" | "-" | "年" | "년")) => year.parse().ok(),
        Some(("", year, after))
            if year.len() == 4
                && after.trim_start().starts_with(['-', '/'])
                && after.len() <= 7
                && !after.contains(char::is_alphabetic) =>
        {
            return Err(GROUP_OF_YEARS);
        }
        _ => DecimalMark::ALL
            .into_iter()
            .filter_map(|mark| parse_number(&text, mark))
            .map(|n| n.value)
            .find(|y| y.fract() == 0.0),
    };
    year.filter(|year: &f64| (1600.0..=2300.0).contains(year))
        .map(|year| year as i32)
        .ok_or("is not a calendar year")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ages_are_read_as_offices_write_them() {
        for text in [
            "65",
            "065",
            "65.0",
            "65 Jahre",
            "65-66",
            "65–66 years",
            "Y65",
            "65歲",
            "age 65",
        ] {
            assert_eq!(parse_age(text), Some(Age::Single(65)), "{text}");
        }
        for text in [
            "100+",
            "100 and over",
            "100 years of age and over",
            "100 y más años",
            "100 Jahre und älter",
            "100歲以上",
            "Y_GE100",
        ] {
            assert_eq!(parse_age(text), Some(Age::Open(100)), "{text}");
        }
        assert_eq!(
            [parse_age("<1"), parse_age("1-4")],
            [Some(Age::Single(0)), Some(Age::Group)]
        );
        for text in ["65.5", "-1", "1990", "1 month", "Table 1", "2020-01-02"] {
            assert_eq!(parse_age(text), None, "{text}");
        }
    }
}
