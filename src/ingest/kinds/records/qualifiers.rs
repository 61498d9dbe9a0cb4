//! What a header says beside its field's name: units, a period, or the day from which it counts.

use crate::diagnostics::Checked;
use crate::ingest::cells::{Units, compact, matches_any, quoted, words};
use crate::ingest::notes::Notes;
use crate::ingest::table::Table;
use crate::ingest::vocabulary::fields::{Field, Holds};

const SIZES: [(f64, &str); 6] = [
    (
        1e3,
        "000 000s 1000 1000s k thousand* tsd tausend milliers miles teur keur kusd kgbp tchf 千元 千円 천원",
    ),
    (1e4, "萬元 万元 万円 만원"),
    (1e5, "lakh*"),
    (1e6, "mm mn million* mio 百万円"),
    (1e7, "crore*"),
    (1e9, "bn billion*"),
];
const MONTHS: &str =
    "mo mos mth mths month* monat* mois mensu* mensil* meses mesi maand* 月 月繳 月缴 月払";
const PERIODS: [(f64, &str); 6] = [
    (12.0, MONTHS),
    (12.0, "pm pcm"),
    (52.0, "week*"),
    (26.0, "fortnight*"),
    (4.0, "quarter* viertelj* trimestr*"),
    (2.0, "half halfyear* semi* halbj* semestr*"),
];
const ALL_AMOUNTS: &str =
    "amounts figures values betrage angaben werte montants importes cifras importi valores";
const EACH_PAYMENT: &str = "modal instalment* installment*";

/// How a column's numbers become its field's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    AsWritten,
    Rate(Units),
    Times(f64),
    /// Months, for a field in years.
    Months,
    /// An amount for each payment, for a field that is yearly.
    EachPayment,
}

/// A header that qualifies its field into something else is refused, until an option names its column.
pub fn scale(table: &Table, field: &Field, column: usize, notes: &mut Notes) -> Checked<Scale> {
    let stacked: Vec<&str> = table.headers(column).into_iter().rev().collect();
    let header = Header {
        table,
        field,
        text: stacked.join(" "),
        is_stated: table.source.options.columns.contains_key(field.role),
    };
    header.check_origin()?;
    match (field.holds, field.role) {
        (Holds::Rate, _) => header.rate_units(column).map(Scale::Rate),
        (Holds::Money, _) | (_, "count") => header.amount_scale(notes),
        (Holds::Years, _) => header.years_scale(notes),
        (_, "life_expectancy_months") => match header.word_among("year years yrs") {
            Some(word) => header.convert(&word, "multiplied by 12", Scale::Times(12.0), notes),
            None => Ok(Scale::AsWritten),
        },
        (_, "frequency" | "premium_frequency") if !header.is_stated => {
            match header.word_among("months") {
                Some(word) => Err(header.refusal(
                    &word,
                    &format!(
                        "a frequency is the payments a year. Name the column with the option column.{0}, and say what \
                         each code means, as in code.{0}.1=monthly",
                        field.role
                    ),
                )),
                None => Ok(Scale::AsWritten),
            }
        }
        _ => Ok(Scale::AsWritten),
    }
}

/// Amounts are for one policy, so one that is headed as a total would count once for each policy of its row.
pub fn warn_of_totals(table: &Table, amounts: impl Iterator<Item = usize>, notes: &mut Notes) {
    let is_total = |word: &String| matches_any(word, "total totale aggregate gesamt*");
    let mut headers = amounts.map(|column| table.label(column));
    if let Some(header) = headers.find(|header| words(header).iter().any(is_total)) {
        let message = format!(
            "The column {} was read as the amount of each policy, and is multiplied by the count. If it is the whole row's, divide it by the count.",
            quoted(&header)
        );
        notes.warnings.add("amounts_may_be_totals", message);
    }
}

/// The factor that a header or a title gives its amounts, with the word that gives it.
pub fn size_in(text: &str) -> Option<(f64, String)> {
    factor_among(text, &SIZES)
}

fn factor_among(text: &str, factors: &[(f64, &str)]) -> Option<(f64, String)> {
    words(text).into_iter().find_map(|word| {
        let (factor, _) = factors.iter().find(|(_, list)| matches_any(&word, list))?;
        Some((*factor, word))
    })
}

struct Header<'a> {
    table: &'a Table<'a>,
    field: &'a Field,
    text: String,
    /// Whether an option names the column.
    is_stated: bool,
}

impl Header<'_> {
    /// Words that run together, as in `MonthlyPremium`, are told apart by their capitals.
    fn spaced(&self) -> String {
        let mut spaced = String::new();
        for letter in self.text.chars() {
            if letter.is_uppercase() && spaced.ends_with(char::is_lowercase) {
                spaced.push(' ');
            }
            spaced.push(letter);
        }
        // The text as written still counts, for the sake of `kEUR`.
        let lower = compact(&self.text);
        let start = ["monthly", "modal", "instalment", "installment"]
            .into_iter()
            .find(|start| lower.starts_with(start));
        let end = ["months", "mths", "mth", "years"]
            .into_iter()
            .find(|end| lower.ends_with(end));
        [&self.text, &spaced, start.unwrap_or(""), end.unwrap_or("")].join(" ")
    }

    fn word_among(&self, list: &str) -> Option<String> {
        factor_among(&self.spaced(), &[(1.0, list)]).map(|(_, word)| word)
    }

    fn refusal(&self, word: &str, but: &str) -> crate::diagnostics::Faults {
        let header = quoted(&self.text);
        let is_titled = size_in(word).is_some() && size_in(&self.spaced()).is_none();
        let place = if is_titled {
            "the title over"
        } else {
            "the header"
        };
        self.table
            .header_fault(format!("{place} {header} says {word:?}, but {but}"))
    }

    fn convert(&self, word: &str, how: &str, scale: Scale, notes: &mut Notes) -> Checked<Scale> {
        let role = self.field.role;
        if !self.is_stated {
            return Err(self.refusal(
                word,
                &format!(
                    "amounts are read as whole currency units a year, and life expectancies in months. Either convert \
                     the column, or name it with the option column.{role} to have it {how}"
                ),
            ));
        }
        notes.guess(format!(
            "The column {} was {how} to give {role}.",
            quoted(&self.text)
        ));
        Ok(scale)
    }

    fn rate_units(&self, column: usize) -> Checked<Units> {
        let stated = self.table.source.options.units;
        let headed = Units::stated_in(&self.text)
            .or(self.word_among("pc percentage").map(|_| Units::Percent));
        if stated.is_none() && headed == Some(Units::Percent) {
            let is_share = [
                "multiplier",
                "participation",
                "guarantee_share",
                "equity_share",
                "reversion",
            ]
            .contains(&self.field.role);
            self.table
                .check_percent(column, if is_share { 10.0 } else { 0.25 })?;
            // Nobody leaves a spouse 1% of a pension or less.
            let sizes = self
                .table
                .rows()
                .filter_map(|row| self.table.parse(row.cell(column)));
            let bare = sizes
                .filter(|number| !number.has_units)
                .map(|number| number.value);
            if self.field.role == "reversion"
                && (f64::MIN_POSITIVE..=1.0).contains(&bare.fold(0.0, f64::max))
            {
                return Err(self.refusal(
                    "percent",
                    "no number under it is above 1; set the option units",
                ));
            }
        }
        Ok(stated.or(headed).unwrap_or(Units::Decimal))
    }

    fn amount_scale(&self, notes: &mut Notes) -> Checked<Scale> {
        let is_money = self.field.holds == Holds::Money;
        let share = Units::stated_in(&self.text).filter(|units| *units != Units::Decimal);
        // An `m` is millions as often as it is months.
        let unclear = share
            .map(|units| units.name().to_owned())
            .or(self.word_among("m").filter(|_| is_money));
        if let Some(word) = unclear {
            return Err(self.refusal(
                &word,
                "amounts are read as whole currency units a year: convert the column",
            ));
        }
        let size = size_in(&self.spaced()).or_else(|| is_money.then(|| self.titled_size(notes))?);
        let period = factor_among(&self.spaced(), &PERIODS).filter(|_| is_money);
        match (
            self.word_among(EACH_PAYMENT).filter(|_| is_money),
            size,
            period,
        ) {
            (Some(word), None, None) if ["premium", "benefit"].contains(&self.field.role) => self
                .convert(
                    &word,
                    "multiplied by the payments a year",
                    Scale::EachPayment,
                    notes,
                ),
            (Some(word), _, None) => {
                Err(self.refusal(&word, "amounts are yearly: convert the column"))
            }
            (_, size, period) => {
                let factor: f64 = size.iter().chain(&period).map(|found| found.0).product();
                match size.or(period) {
                    Some((_, word)) => self.convert(
                        &word,
                        &format!("multiplied by {factor}"),
                        Scale::Times(factor),
                        notes,
                    ),
                    None => Ok(Scale::AsWritten),
                }
            }
        }
    }

    /// `Amounts in thousands` speaks of every amount. A title that may speak of some alone gets a warning.
    fn titled_size(&self, notes: &mut Notes) -> Option<(f64, String)> {
        self.table.title().into_iter().find_map(|title| {
            let words = words(title);
            let is_in = |word: &String| matches_any(word, "in en em");
            let (before, after) = words.split_at(words.iter().rposition(is_in)?);
            // `in EUR thousands`, but not the `250,000` of a count.
            let mut named = after.iter().take(3).take_while(|word| word.starts_with("000") || !word.starts_with(|c: char| c.is_ascii_digit()));
            let size = named.find_map(|word| size_in(word))?;
            if before.last().is_none_or(|word| matches_any(word, ALL_AMOUNTS)) {
                return Some(size);
            }
            let message = format!("The title says {}, but amounts were read as whole currency units. Convert those that are not.", quoted(title));
            notes.warnings.add("amounts_may_be_scaled", message);
            None
        })
    }

    fn years_scale(&self, notes: &mut Notes) -> Checked<Scale> {
        if let Some(word) = self.word_among(
            "day days tage jours dias giorni week* wochen quarter* qtr* quartal* trimestr*",
        ) {
            return Err(self.refusal(
                &word,
                "times are read in years or months: convert the column",
            ));
        }
        if self.word_among(MONTHS).or(self.word_among("m")).is_none() {
            return Ok(Scale::AsWritten);
        }
        notes.guess(format!(
            "The column {} was read in months.",
            quoted(&self.text)
        ));
        Ok(Scale::Months)
    }

    /// Terms count from issue and the age is today's, unless an option has named the column as it stands.
    fn check_origin(&self) -> Checked<()> {
        let role = self.field.role;
        let (foreign, rule) = match role {
            _ if self.is_stated => return Ok(()),
            "term" | "premium_term" | "deferral" | "duration" | "duration_months" | "guarantee" => {
                (
                    "remaining outstanding unexpired residu* left rest restant* age endalter",
                    "counts from issue",
                )
            }
            "age" | "second_age" => (
                "entry issue inception commencement maturity expiry retirement next beginn eintritt* entree souscription entrada emision ingresso",
                "is the attained age",
            ),
            _ => return Ok(()),
        };
        match self.word_among(foreign) {
            Some(word) => Err(self.refusal(
                &word,
                &format!("{role} {rule}. Convert the column, or read it as it stands with the option column.{role}"),
            )),
            None => Ok(()),
        }
    }
}
