//! Numbers as people and spreadsheets write them.

use std::borrow::Cow;

use super::words::words;

const CURRENCIES: [&str; 36] = [
    "NT$", "US$", "HK$", "A$", "C$", "R$", "S$", "$", "€", "£", "¥", "￥", "₩", "₹", "元", "円",
    "원", "USD", "EUR", "GBP", "CHF", "JPY", "TWD", "CAD", "AUD", "NZD", "CNY", "RMB", "HKD",
    "SGD", "KRW", "INR", "ZAR", "SEK", "NOK", "DKK",
];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum DecimalMark {
    #[default]
    Point,
    Comma,
}

impl DecimalMark {
    pub const ALL: [Self; 2] = [Self::Point, Self::Comma];

    pub fn name(self) -> &'static str {
        if self == Self::Point {
            "point"
        } else {
            "comma"
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Units {
    Decimal,
    Percent,
    PerThousand,
    BasisPoints,
    PerHundredThousand,
}

impl Units {
    /// Those that the option `units` takes.
    pub const STATED: [Self; 5] = [
        Self::Decimal,
        Self::Percent,
        Self::PerThousand,
        Self::BasisPoints,
        Self::PerHundredThousand,
    ];

    pub fn name(self) -> &'static str {
        [
            "decimal",
            "percent",
            "per_thousand",
            "basis_points",
            "per_hundred_thousand",
        ][self as usize]
    }

    /// Moves the point in the written number, so that 4.63% is the very same value as 0.0463.
    pub fn to_decimal(self, value: f64) -> f64 {
        match [0, 2, 3, 4, 5][self as usize] {
            0 => value,
            places => format!("{value}e-{places}").parse().unwrap_or(value),
        }
    }

    /// Those that a header or a title states. "At 2.3 percent interest" states none.
    pub fn stated_in(text: &str) -> Option<Self> {
        let powers = [
            ("10^3", "1000"),
            ("10³", "1000"),
            ("10^4", "10000"),
            ("10^5", "100000"),
            ("10⁵", "100000"),
            ("v.T.", " promille "),
            ("v. T.", " promille "),
            ("v.H.", " percent "),
            ("v. H.", " percent "),
        ];
        let text = powers
            .iter()
            .fold(text.replace("^-", "^"), |text, (short, long)| {
                text.replace(short, long)
            });
        let spaced = words(&text.replace('%', " percent ").replace('‰', " promille "));
        let spaced = format!(" {} ", spaced.join(" "))
            .replace("per cent ", "percent ")
            .replace(" 000", "000");
        let has = |phrases: &[&str]| {
            phrases
                .iter()
                .any(|phrase| spaced.contains(&format!(" {phrase} ")))
        };
        let is_per = |count: &str| {
            let before = [
                "per", "je", "pro", "auf", "pour", "por", "por cada", "qx", "qx x", "mx x",
            ];
            before.iter().any(|word| has(&[&format!("{word} {count}")]))
                || has(&[&format!("{count} qx")])
        };
        let is_bare = |word: &str| {
            spaced
                .match_indices(word)
                .any(|(at, _)| !spaced[..at].ends_with(|c: char| c.is_ascii_digit()))
        };
        match () {
            _ if is_per("100000") => Some(Self::PerHundredThousand),
            _ if is_per("10000") => Some(Self::BasisPoints),
            _ if is_per("1000") => Some(Self::PerThousand),
            _ if has(&[
                "per thousand",
                "per mille",
                "promille",
                "por mil",
                "pour mille",
                "per tusen",
                "x 1000",
                "x1000",
            ]) || has(&["1000qx", "1000q x", "1000 q x", "1000mx"]) =>
            {
                Some(Self::PerThousand)
            }
            _ if has(&["bp", "bps", "basis points"]) => Some(Self::BasisPoints),
            _ if [" percent ", " pct ", " prozent "].into_iter().any(is_bare) => {
                Some(Self::Percent)
            }
            _ => has(&["decimal", "decimals"]).then_some(Self::Decimal),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number {
    pub value: f64,
    /// The cell had `%` or `‰`, so `value` is a decimal already.
    pub has_units: bool,
}

impl Number {
    pub fn in_units(self, units: Units) -> f64 {
        if self.has_units {
            self.value
        } else {
            units.to_decimal(self.value)
        }
    }
}

#[inline]
pub fn is_missing(text: &str) -> bool {
    const MARKS: [&str; 15] = [
        ".", "..", "...", "…", "-", "--", "–", "—", ":", "na", "n/a", "n.a.", "nan", "null", "nd",
    ];
    match text.as_bytes().first() {
        None => true,
        Some(b'0'..=b'9') => false,
        Some(b'#') => is_failed(text),
        _ => {
            MARKS.iter().any(|mark| mark.eq_ignore_ascii_case(text))
                || text == "None"
                || text == "\\N"
        }
    }
}

/// What a formula that was never calculated is written as.
pub const NOT_CALCULATED: &str = "#NOT CALCULATED";

/// A spreadsheet's mark of a formula that failed. In a history it is a missing value, but no default may fill it.
#[inline]
pub fn is_failed(text: &str) -> bool {
    const MARKS: [&str; 25] = [
        "#N/A",
        "#DIV/0!",
        "#REF!",
        "#VALUE!",
        "#NAME?",
        "#NUM!",
        "#NULL!",
        "#SPILL!",
        "#CALC!",
        "#DATA!",
        "#ERROR!",
        "#NV",
        "#WERT!",
        "#BEZUG!",
        "#ZAHL!",
        "#VALEUR!",
        "#NOM?",
        "#NOMBRE!",
        "#N/D",
        "#¡VALOR!",
        "#¡DIV/0!",
        "#¡REF!",
        "#VALORE!",
        "#RIF!",
        NOT_CALCULATED,
    ];
    text.starts_with('#') && MARKS.iter().any(|mark| mark.eq_ignore_ascii_case(text))
}

pub fn is_number(text: &str) -> bool {
    DecimalMark::ALL
        .into_iter()
        .any(|mark| parse_number(text, mark).is_some())
}

#[inline]
pub fn parse_number(text: &str, mark: DecimalMark) -> Option<Number> {
    // Most amounts are whole, and those are read quicker as such.
    if text.starts_with(|c: char| c.is_ascii_digit())
        && let Ok(whole) = text.parse::<u32>()
    {
        return Some(Number {
            value: whole.into(),
            has_units: false,
        });
    }
    let is_plain = text
        .bytes()
        .all(|byte| byte.is_ascii_digit() || (byte == b'.' && mark == DecimalMark::Point));
    let number = match is_plain {
        true => Number {
            value: text.parse().ok()?,
            has_units: false,
        },
        false => parse_dressed(text, mark)?,
    };
    // No amount or rate is this large, and sums of such numbers would overflow.
    (number.value.abs() < 1e100).then_some(number)
}

fn parse_dressed(text: &str, mark: DecimalMark) -> Option<Number> {
    let text: Cow<str> = match text.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
        true => text.into(),
        false => text.chars().map(narrow).collect(),
    };
    let bracketed = text
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'));
    let mut rest = bracketed.unwrap_or(&text).trim();
    let mut signs = usize::from(bracketed.is_some());
    let mut take_sign = |text: &mut &str| {
        signs += usize::from(text.starts_with('-'));
        *text = text.strip_prefix(['-', '+']).unwrap_or(text);
    };
    take_sign(&mut rest);
    let is_digit = |character: char| character.is_ascii_digit();
    if !(rest.starts_with(is_digit) && rest.ends_with(is_digit))
        && let Some(bare) = CURRENCIES
            .iter()
            .find_map(|sign| rest.strip_prefix(sign).or(rest.strip_suffix(sign)))
    {
        rest = bare.trim();
        take_sign(&mut rest);
    }
    let (rest, units) = match (rest.strip_suffix('%'), rest.strip_suffix('‰')) {
        (Some(bare), _) => (bare.trim_end(), Some(Units::Percent)),
        (_, Some(bare)) => (bare.trim_end(), Some(Units::PerThousand)),
        _ => (rest, None),
    };
    let (digits, exponent) = rest.split_at(
        rest.bytes()
            .position(|byte| matches!(byte, b'e' | b'E'))
            .unwrap_or(rest.len()),
    );
    let (point, group) = if mark == DecimalMark::Point {
        ('.', ',')
    } else {
        (',', '.')
    };
    let (whole, fraction) = digits.split_once(point).unwrap_or((digits, ""));
    // Some offices space long fractions: 0,003 456 78.
    let is_fraction = fraction
        .bytes()
        .all(|byte| byte.is_ascii_digit() || byte == b' ');
    if signs > 1 || !is_fraction || !is_grouped_well(whole, group) {
        return None;
    }
    let mut plain = String::with_capacity(rest.len() + 1);
    plain.extend(whole.chars().filter(char::is_ascii_digit));
    plain.push('.');
    plain.extend(fraction.chars().filter(char::is_ascii_digit));
    plain.push_str(exponent);
    let size: f64 = plain.parse().ok()?;
    let value =
        units
            .unwrap_or(Units::Decimal)
            .to_decimal(if signs == 1 { 0.0 - size } else { size });
    Some(Number {
        value,
        has_units: units.is_some(),
    })
}

/// Full-width forms, typographic minus signs, apostrophes and spaces as their ASCII twins.
pub fn narrow(character: char) -> char {
    match character {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(character as u32 - 0xfee0).unwrap_or(character),
        '−' | '–' | '‐' => '-',
        '’' => '\'',
        _ if character.is_whitespace() => ' ',
        _ => character,
    }
}

/// Whether a whole part is digits alone, or in groups: threes, or India's twos before a last three.
fn is_grouped_well(whole: &str, separator: char) -> bool {
    let is_separator = |byte: &u8| [separator as u8, b' ', b'\''].contains(byte);
    let mut sizes = whole.as_bytes().split(is_separator).map(<[u8]>::len);
    let (first, last) = (sizes.next(), sizes.next_back());
    let all = |size: usize| sizes.clone().all(|middle| middle == size);
    let is_grouped = || {
        matches!((first, last), (Some(1..=3), Some(3)))
            && !whole.starts_with('0')
            && (all(3) || all(2))
    };
    whole
        .bytes()
        .all(|byte| byte.is_ascii_digit() || is_separator(&byte))
        && (last.is_none() || is_grouped())
}

/// What a cell says about its file's decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Evidence {
    None,
    Sure(DecimalMark),
    /// Such as `250.000`. It holds the mark, which may as well part thousands.
    Either(DecimalMark),
}

#[inline]
pub fn evidence(text: &str) -> Evidence {
    match text.bytes().all(|byte| byte.is_ascii_digit()) {
        true => Evidence::None,
        false => evidence_of_marks(text),
    }
}

fn evidence_of_marks(text: &str) -> Evidence {
    match DecimalMark::ALL.map(|mark| parse_number(text, mark)) {
        [Some(_), None] => Evidence::Sure(DecimalMark::Point),
        [None, Some(_)] => Evidence::Sure(DecimalMark::Comma),
        [point, comma] if point == comma => Evidence::None,
        _ if text.starts_with(['$', '£']) && text.contains(',') => {
            Evidence::Sure(DecimalMark::Point)
        }
        _ => Evidence::Either(if text.contains('.') {
            DecimalMark::Point
        } else {
            DecimalMark::Comma
        }),
    }
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;

    #[test]
    fn dressed_numbers_have_their_plain_values() {
        for (text, mark, value) in [
            ("$250,000", Point, 250_000.0),
            ("1.234,56 €", Comma, 1234.56),
            ("100\u{a0}000", Comma, 100_000.0),
            ("1'234.5", Point, 1234.5),
            ("12,34,567", Point, 1_234_567.0),
            ("4.63%", Point, 0.0463),
            ("−0,5", Comma, -0.5),
            ("(12)", Point, -12.0),
            ("9,8E-05", Comma, 9.8e-5),
            ("１２", Point, 12.0),
        ] {
            assert_eq!(
                parse_number(text, mark).map(|number| number.value),
                Some(value),
                "{text}"
            );
        }
    }

    #[test]
    fn what_is_not_a_number_is_not_read_as_one() {
        for text in [
            "", ".", "-", "inf", "NaN", "1e999", "1,23", "0,123", "1.2.3", "12abc", "--1", "e5",
            "1 2",
        ] {
            assert_eq!(parse_number(text, Point), None, "{text}");
        }
    }

    #[test]
    fn a_rate_of_interest_in_a_title_states_no_units() {
        assert_eq!(Units::stated_in("Functions at 2.3 percent interest"), None);
        assert_eq!(Units::stated_in("qx (per 1,000)"), Some(Units::PerThousand));
        assert_eq!(Units::stated_in("10Y (%)"), Some(Units::Percent));
    }
}
