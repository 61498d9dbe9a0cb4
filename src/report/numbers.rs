//! Figures to the digits that a reader wants. Downloads and workbook cells keep them all.

use crate::frame::Unit;

/// Outside these sizes a figure is written with an exponent.
const PLAIN_SIZES: std::ops::Range<f64> = 1e-5..1e15;

/// How one figure, or all of a column, is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NumberStyle {
    pub unit: Unit,
    pub decimals: usize,
}

/// The decimal places that show so many significant digits.
pub fn places_for(size: f64, digits: i32) -> usize {
    if size == 0.0 || !size.is_finite() {
        return 0;
    }
    (digits - 1 - libm::log10(size.abs()).floor() as i32).clamp(0, 9) as usize
}

fn as_shown(value: f64, unit: Unit) -> f64 {
    if unit == Unit::Percent {
        value * 100.0
    } else {
        value
    }
}

/// Whether so many decimal places hold all of it but rounding noise.
fn is_exact(size: f64, places: usize) -> bool {
    let scaled = size * libm::exp10(places as f64);
    (scaled - scaled.round()).abs() <= 1e-12 * scaled
}

/// The decimal places that keep a level such as 99.995% from being read as 100%. `percentages` rise.
fn places_short_of_all(percentages: &[f64]) -> usize {
    let highest = percentages.iter().rfind(|size| **size < 100.0 - 1e-6);
    highest.map_or(0, |size| places_for(100.0 - size, 1))
}

impl NumberStyle {
    /// Suits the values of middling size, and drops decimals that are 0 in all.
    pub fn of(unit: Unit, values: impl IntoIterator<Item = f64>) -> Self {
        let shown = values.into_iter().map(|value| as_shown(value, unit).abs());
        let mut sizes: Vec<f64> = shown.filter(|size| *size > 0.0).collect();
        sizes.sort_by(f64::total_cmp);
        let largest = sizes.last().copied().unwrap_or(0.0);
        // Rounding noise beside real figures has no say.
        sizes.retain(|size| *size >= largest * 1e-9);
        let middle = sizes.get(sizes.len() / 2).copied().unwrap_or(0.0);
        let most = match unit {
            // A hedge that is exact leaves only rounding noise.
            Unit::Money if !(1e-6..10_000.0).contains(&largest) => 0,
            Unit::Money => places_for(largest, 4).clamp(2, 6),
            Unit::Percent => places_for(middle, 2)
                .max(places_short_of_all(&sizes))
                .clamp(2, 5),
            Unit::Count => places_for(largest, 3),
            Unit::Plain => 4,
            Unit::Years => 2,
            Unit::Months => 1,
            Unit::Number => places_for(middle, 4).min(7),
        };
        let suffice = |places: &usize| sizes.iter().all(|size| is_exact(*size, *places));
        let decimals = match (0..most).find(suffice) {
            Some(1) if unit == Unit::Money => 2,
            fewer => fewer.unwrap_or(most),
        };
        Self { unit, decimals }
    }

    /// For the standard errors of figures in this style: their decimals, or more if those would hide the error.
    pub fn for_errors(self, errors: impl IntoIterator<Item = f64>) -> Self {
        let largest = errors.into_iter().fold(0.0, f64::max);
        let needed = places_for(as_shown(largest, self.unit), 1).min(self.decimals + 3);
        Self {
            decimals: self.decimals.max(needed),
            // Unlike other plain numbers, a small error needs no digits of its own.
            unit: if self.unit == Unit::Number {
                Unit::Count
            } else {
                self.unit
            },
        }
    }

    pub fn write(self, value: f64) -> String {
        let shown = as_shown(value, self.unit);
        let size = shown.abs();
        // Where a plain number is far smaller than the rest of its column, it keeps two digits of its own.
        let is_lost = self.unit == Unit::Number
            && size > 0.0
            && size < libm::exp10(1.0 - self.decimals as f64)
            && !is_exact(size, self.decimals);
        let text = match is_lost {
            _ if size >= PLAIN_SIZES.end => format!("{shown:.3e}"),
            true if size < PLAIN_SIZES.start => format!("{shown:.1e}"),
            true => fixed(shown, places_for(size, 2), true),
            false => fixed(shown, self.decimals, self.unit != Unit::Plain),
        };
        if self.unit == Unit::Percent {
            text + "%"
        } else {
            text
        }
    }

    /// A spreadsheet's number format.
    pub fn pattern(self) -> String {
        let fraction = match self.decimals {
            0 => String::new(),
            places => format!(".{}", "0".repeat(places)),
        };
        match self.unit {
            Unit::Percent => format!("0{fraction}%"),
            Unit::Plain => format!("0{fraction}"),
            Unit::Number if self.decimals > 0 => "General".to_owned(),
            _ => format!("#,##0{fraction}"),
        }
    }
}

/// Never `-0`.
pub fn fixed(value: f64, decimals: usize, is_grouped: bool) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    let whole = digits.find('.').unwrap_or(digits.len());
    let is_negative = value < 0.0 && digits.bytes().any(|digit| matches!(digit, b'1'..=b'9'));
    let mut text = String::from(if is_negative { "-" } else { "" });
    for (place, digit) in digits.chars().enumerate() {
        if is_grouped && place > 0 && place < whole && (whole - place).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

pub fn count(count: u64) -> String {
    fixed(count as f64, 0, true)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(unit: Unit, values: &[f64]) -> Vec<String> {
        let style = NumberStyle::of(unit, values.iter().copied());
        values.iter().map(|value| style.write(*value)).collect()
    }

    #[test]
    fn a_figure_has_the_digits_of_its_unit() {
        for (unit, value, text) in [
            (Unit::Money, -1_234_567.891, "-1,234,568"),
            (Unit::Money, 812.4, "812.40"),
            (Unit::Money, 3e-9, "0"),
            (Unit::Money, 0.123_456, "0.1235"),
            (Unit::Percent, 0.995, "99.5%"),
            (Unit::Percent, 0.999_99, "99.999%"),
            (Unit::Percent, 1.0 - 1e-10, "100.00%"),
            (Unit::Percent, 0.000_123_4, "0.012%"),
            (Unit::Plain, 2025.0, "2025"),
            (Unit::Count, 100_000.0, "100,000"),
            (Unit::Years, 12.345_6, "12.35"),
            (Unit::Number, 0.1 + 0.2, "0.3"),
            (Unit::Number, 3.2e-12, "3.2e-12"),
            (Unit::Money, 1e300, "1.000e300"),
        ] {
            assert_eq!(column(unit, &[value]), [text]);
        }
    }

    #[test]
    fn a_column_shares_its_decimals_but_loses_no_small_number() {
        assert_eq!(column(Unit::Percent, &[0.99, 0.995]), ["99.0%", "99.5%"]);
        assert_eq!(column(Unit::Money, &[25_000.4, -1e-9]), ["25,000", "0"]);
        assert_eq!(
            column(Unit::Number, &[1234.5678, 2000.1, 0.004_56, 3.0]),
            ["1,235", "2,000", "0.0046", "3"]
        );
    }

    #[test]
    fn a_small_standard_error_is_not_shown_as_none() {
        let style = NumberStyle::of(Unit::Years, [21.456]).for_errors([0.003]);
        assert_eq!(style.write(0.003), "0.003");
    }
}
