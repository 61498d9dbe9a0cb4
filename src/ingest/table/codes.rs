//! A column of words or codes, understood as a whole before any row is read.

use std::cell::OnceCell;
use std::collections::HashMap;

use super::{Labels, Table};
use crate::dataset::Sex;
use crate::diagnostics::Checked;
use crate::ingest::cells::{compact, is_failed, is_missing, matches_any, quoted, sex};
use crate::ingest::grid::Row;

/// Up to this many codes are found quicker in a list than by their hashes.
const FEW: usize = 12;
const MOST_LISTED: usize = 50;

/// What each text of one column means.
pub struct Codes<'a, T> {
    column: Option<usize>,
    labels: Labels<'a>,
    few: Vec<(&'a str, Option<T>)>,
    others: HashMap<&'a str, Option<T>>,
    /// That of `default.FIELD`.
    default: Option<T>,
}

impl<T: Copy> Codes<'_, T> {
    /// `None` where the cell is missing and there is no default.
    #[inline]
    pub fn at(&self, row: Row) -> Option<T> {
        let meaning = self
            .column
            .and_then(|column| self.get(self.labels.row_for(row).text(column)));
        meaning.flatten().or(self.default)
    }

    #[inline]
    fn get(&self, text: &str) -> Option<Option<T>> {
        let listed = self.few.iter().find(|(code, _)| *code == text);
        listed
            .map(|(_, meaning)| meaning)
            .or_else(|| self.others.get(text))
            .copied()
    }
}

impl<'a> Table<'a> {
    /// Reads each text of a column by `code.FIELD.TEXT`, else by `parse`. A refusal lists every unknown code, with the
    /// `allowed` words.
    pub fn codes<T: Copy>(
        &self,
        field: &str,
        column: Option<usize>,
        allowed: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Checked<Codes<'a, T>> {
        self.codes_read_by(field, column, allowed, &parse, &parse)
    }

    /// A column of sexes. Beside `H` for hombre, `M` is mujer, whichever rows are kept.
    pub fn sexes(&self, column: Option<usize>) -> Checked<Codes<'a, Sex>> {
        let header = column.map(|column| compact(&self.label(column)));
        let is_headed = |name: &str| header.as_deref() == Some(name);
        let written = OnceCell::new();
        let has = |words: &str| {
            let texts: &Vec<String> = written.get_or_init(|| self.first_texts(column));
            texts.iter().any(|text| matches_any(text, words))
        };
        let in_cell = |text: &str| match text {
            // With F for femme too, M could be either.
            "M" | "m" if has("h hombre* homem homens varon*") => (!has("f")).then_some(Sex::Female),
            // Beside V it is man to the Dutch, and mujer to Spaniards.
            "M" | "m" if has("v") && is_headed("geslacht") => Some(Sex::Male),
            "V" | "v" if is_headed("geslacht") => Some(Sex::Female),
            "M" | "m" if has("v") => None,
            // Alone, it is masculino as often as mujer.
            "M" | "m" if is_headed("sexo") && !has("f fem* mujer* mulher*") => None,
            // Beside D for donna, U is uomo and not unisex.
            "U" | "u" if has("d") => None,
            _ => sex(text),
        };
        self.codes_read_by("sex", column, "male, female or total", &in_cell, &sex)
    }

    /// A column's first different texts, made compact, whichever rows are kept.
    fn first_texts(&self, column: Option<usize>) -> Vec<String> {
        let Some(column) = column else {
            return Vec::new();
        };
        let mut texts = Vec::new();
        for text in self.unfiltered_rows().map(|row| row.text(column)) {
            if texts.len() < MOST_LISTED && !texts.contains(&text) {
                texts.push(text);
            }
        }
        texts.into_iter().map(compact).collect()
    }

    fn codes_read_by<T: Copy>(
        &self,
        field: &str,
        column: Option<usize>,
        allowed: &str,
        in_cell: &dyn Fn(&str) -> Option<T>,
        in_option: &dyn Fn(&str) -> Option<T>,
    ) -> Checked<Codes<'a, T>> {
        let options = self.source.options;
        let stated = |option: String, text: &str| {
            let detail = || {
                format!(
                    "the option {option} is {}, but must be {allowed}",
                    quoted(text)
                )
            };
            in_option(text).ok_or_else(|| self.source.fault(None, detail()))
        };
        let default = options
            .default_of(field)
            .map(|text| stated(format!("default.{field}"), text));
        let mut codes = Codes {
            column,
            labels: Labels::default(),
            few: Vec::new(),
            others: HashMap::new(),
            default: default.transpose()?,
        };
        let Some(column) = column else {
            // In a printed table, the codes may be those of its headers.
            return match options.codes.contains_key(field) && !self.source.has_company && self.breaks.is_none() {
                true => Err(self.header_fault(format!(
                    "the options give codes for {field}, but no such column was found among {}. Name it with the option column.{field}",
                    self.names()
                ))),
                false => Ok(codes),
            };
        };
        let mut unknown = Vec::new();
        codes.labels = self.labels(column);
        for row in self.rows() {
            let text = codes.labels.row_for(row).text(column);
            if codes.get(text).is_some() {
                continue;
            }
            let meaning = match options.meaning_of(field, text) {
                Some(meaning) => Some(stated(format!("code.{field}.{text}"), meaning)?),
                None if is_missing(text) && !is_failed(text) => None,
                None => in_cell(text).or_else(|| {
                    unknown.push((text, row));
                    None
                }),
            };
            match codes.few.len() {
                ..FEW => codes.few.push((text, meaning)),
                _ => _ = codes.others.insert(text, meaning),
            }
        }
        let Some((first, row)) = unknown.first() else {
            return Ok(codes);
        };
        let listed: Vec<String> = unknown
            .iter()
            .take(MOST_LISTED)
            .map(|(text, _)| quoted(text))
            .collect();
        let more = if unknown.len() > MOST_LISTED {
            " and others"
        } else {
            ""
        };
        Err(self.fault(*row, format!(
            "the {field} {}{more} is not {allowed}. Say what each code means with an option such as code.{field}.{}=…",
            listed.join(", "),
            &first[..first.floor_char_boundary(60)]
        )))
    }
}
