//! Writes a clean table again in one of the ways that people and spreadsheets do.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::writers::{Sheet, Value, cells, ods, xls, xlsx};

const TITLES: [&str; 5] = [
    "",
    "Synthetic figures",
    "Office extract, 2024",
    "Données de synthèse",
    "# Made up; not for use",
];
const FOOTERS: [&str; 4] = [
    "",
    "Source: made up",
    "Figures are provisional and may be revised",
    "End",
];
const DATES: [&str; 10] = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%-m/%-d/%y",
    "%b %d, %Y",
    "%d-%b-%Y",
    "%Y%m%d",
    "%Y/%m/%d",
    "%Y-%m-%d 23:30:00-05:00",
];

pub struct Saver(Xoshiro256PlusPlus);

impl Saver {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    fn below(&mut self, count: usize) -> usize {
        self.0.next_u32() as usize % count
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// `is_sorted` says that the kind sorts its rows, and `has_named_columns` that its headers become data.
    pub fn save(&mut self, clean: &str, is_sorted: bool, has_named_columns: bool) -> Vec<u8> {
        let mut sheet = cells(clean);
        if is_sorted && self.below(2) == 0 {
            sheet[1..].reverse();
        }
        if !has_named_columns {
            self.rearrange(&mut sheet);
        }
        match self.below(12) {
            0 => json(&sheet).into_bytes(),
            1 | 2 => xlsx(&[("Data", self.surround(sheet))]),
            3 => xls(&self.surround(sheet)),
            4 => ods(&self.surround(sheet)),
            _ => {
                let sheet = self.surround(sheet);
                let text = self.delimit(&sheet);
                self.encode(&text)
            }
        }
    }

    fn rearrange(&mut self, sheet: &mut Sheet) {
        for column in 1..sheet[0].len() {
            let other = self.below(column + 1);
            sheet.iter_mut().for_each(|row| row.swap(column, other));
        }
        let (in_capitals, space) = (self.below(2) == 0, self.pick(&["_", " ", "-"]));
        for header in &mut sheet[0] {
            if let Value::Text(text) = header {
                *text = if in_capitals {
                    text.to_uppercase()
                } else {
                    text.clone()
                }
                .replace('_', space);
            }
        }
    }

    /// Adds a title, a footer, blank rows and a blank first column.
    fn surround(&mut self, mut sheet: Sheet) -> Sheet {
        let alone = |text: &str| vec![Value::Text(text.to_owned()); usize::from(!text.is_empty())];
        sheet.insert(0, alone(self.pick(&TITLES)));
        sheet.push(alone(self.pick(&FOOTERS)));
        for _ in 0..self.below(3) {
            sheet.insert(self.below(sheet.len()), Vec::new());
        }
        if self.below(4) == 0 {
            sheet.iter_mut().for_each(|row| row.insert(0, Value::Blank));
        }
        sheet
    }

    fn delimit(&mut self, sheet: &Sheet) -> String {
        let separator = self.pick(&[",", ", ", ";", ";", "\t", "|", "   "]);
        let [point, group] = self.pick(&[
            [".", ""],
            [".", ""],
            [".", ","],
            [",", ""],
            [",", "."],
            [",", "\u{a0}"],
            [".", "'"],
        ]);
        let (dates, quotes_all, is_spaced) =
            (self.pick(&DATES), self.below(4) == 0, separator == "   ");
        let missing = self.pick(&["", ".", "NA", "N/A", "null", "-"][usize::from(is_spaced)..]);
        let width = sheet.iter().map(Vec::len).max().unwrap();
        let (is_padded, line_end) = (
            self.below(2) == 0 && !is_spaced,
            self.pick(&["\n", "\r\n", "\r"]),
        );
        let lines = sheet.iter().map(|row| {
            let texts = row.iter().enumerate().map(|(column, value)| match value {
                Value::Text(text) => text.clone(),
                Value::Number(number) | Value::Percent(number) => written(*number, point, group),
                Value::Date(date) => date.and_hms_opt(0, 0, 0).unwrap().format(dates).to_string(),
                Value::Blank
                    if column == 0
                        && sheet
                            .iter()
                            .all(|row| matches!(row.first(), Some(Value::Blank))) =>
                {
                    String::new()
                }
                Value::Blank => missing.to_owned(),
            });
            let needs_quotes =
                |text: &str| !text.is_empty() && (quotes_all || text.contains(&separator[..1]));
            let mut texts: Vec<String> = texts
                .map(|text| {
                    if needs_quotes(&text) {
                        format!("\"{text}\"")
                    } else {
                        text
                    }
                })
                .collect();
            texts.resize(if is_padded { width } else { texts.len() }, String::new());
            texts.join(separator) + line_end
        });
        lines.collect()
    }

    fn encode(&mut self, text: &str) -> Vec<u8> {
        let marked = format!("\u{feff}{text}");
        match self.below(7) {
            0 => marked.into_bytes(),
            1 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            2 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            3 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            4 => encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
            _ => text.into(),
        }
    }
}

/// Years are never grouped.
fn written(number: f64, point: &str, group: &str) -> String {
    let mut text = number.to_string();
    let mut end = text.find('.').unwrap_or(text.len());
    text = text.replace('.', point);
    while end > 3 && !(1900.0..2100.0).contains(&number) {
        end -= 3;
        text.insert_str(end, group);
    }
    text
}

fn json(sheet: &Sheet) -> String {
    let value = |value: &Value| match value {
        Value::Text(text) => text.as_str().into(),
        Value::Number(number) | Value::Percent(number) => (*number).into(),
        Value::Date(date) => date.to_string().into(),
        Value::Blank => serde_json::Value::Null,
    };
    let name = |header: &Value| value(header).to_string().replace('"', "");
    let rows = sheet[1..].iter().map(|row| {
        sheet[0]
            .iter()
            .map(name)
            .zip(row.iter().map(value))
            .collect()
    });
    serde_json::json!({"rows": rows.collect::<Vec<serde_json::Value>>()}).to_string()
}
