//! A result as one HTML page that needs nothing else and runs no script.

use std::sync::LazyLock;

use base64::Engine;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::charts::figure;
use super::labels::{heading, label, printable, shortened};
use super::numbers::{NumberStyle, count};
use super::outline::{
    Field, is_nested, leaves, nested_summary, sections, stated_fields, summary_fields, tables,
};
use crate::diagnostics::Checked;
use crate::frame::{Chart, Description, JobResult, Provenance, Unit};

/// A browser hashes a style with its line ends as LF, whatever a checkout made of them.
static STYLE: LazyLock<String> = LazyLock::new(|| include_str!("page.css").replace('\r', ""));

/// A table with more rows than this shows only those at its two ends.
const LONGEST_WHOLE_TABLE: usize = 30;
const ROWS_AT_AN_END: usize = 6;
/// Columns past this many go into a further table, so that none is lost off the paper's edge.
const MOST_COLUMNS: usize = 9;
const MOST_SETTINGS: usize = 80;
const MOST_ITEMS: usize = 12;

/// A source expression for `style-src`, quotes included.
pub fn page_style_hash() -> &'static str {
    static HASH: LazyLock<String> = LazyLock::new(|| {
        let digest = base64::engine::general_purpose::STANDARD.encode(Sha256::digest(&*STYLE));
        format!("'sha256-{digest}'")
    });
    &HASH
}

/// For the `Content-Security-Policy` header.
pub fn page_policy() -> &'static str {
    static POLICY: LazyLock<String> = LazyLock::new(|| own_policy() + "; frame-ancestors 'self'");
    &POLICY
}

/// The part of the policy that a `meta` tag can carry.
fn own_policy() -> String {
    let hash = page_style_hash();
    format!("default-src 'none'; style-src {hash}; base-uri 'none'; form-action 'none'")
}

pub fn page(
    result: &JobResult,
    description: &Description,
    charts: &[Chart],
    label: Option<&str>,
) -> Checked<String> {
    let label = label
        .map(printable)
        .filter(|label| !label.trim().is_empty());
    let title = label.as_deref().unwrap_or(description.title);
    let figures = charts.iter().map(figure).collect::<Checked<Vec<_>>>()?;
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(own_policy());
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) }
                style { (PreEscaped(&*STYLE)) }
            }
            body { main {
                header {
                    @if label.is_some() { p.kind { (description.title) } }
                    h1 { (title) }
                    p.note { (description.question) }
                    @if let Some(date) = result.valuation_date { p.note { "Valuation date " (date.to_string()) } }
                }
                (headline(result, description))
                (warnings(result))
                section.charts { @for figure in figures.into_iter().flatten() { (figure) } }
                (details(result, description))
                (inputs(&result.provenance))
            } }
        }
    };
    Ok(page.into_string())
}

fn headline(result: &JobResult, description: &Description) -> Markup {
    let [headline, _] = summary_fields(result, description);
    html! {
        dl.headline {
            @for field in &headline { div {
                dt { (field.label.text) }
                dd { (field.text(&result.summary)) @if let Some(unit) = field.suffix() { " " small { (unit) } } }
                @if let Some(error) = field.error_text(&result.summary) { dd.error { (error) } }
            } }
        }
        @if headline.iter().any(|field| field.error.is_some()) {
            p.note { "± is one standard error." }
        }
    }
}

fn warnings(result: &JobResult) -> Markup {
    html! {
        @if !result.warnings.as_slice().is_empty() {
            section.warnings {
                h2 { "Warnings" }
                ul { @for warning in result.warnings.as_slice() {
                    li { (printable(&warning.message)) " " code { (warning.code) } }
                } }
            }
        }
    }
}

fn details(result: &JobResult, description: &Description) -> Markup {
    let [_, others] = summary_fields(result, description);
    html! {
        @if !others.is_empty() {
            h2 { "Other figures" }
            dl.pairs { @for field in &others { div {
                dt { (field.label_with_unit()) }
                dd {
                    (field.text(&result.summary))
                    @if let Some(error) = field.error_text(&result.summary) { " " span.error { (error) } }
                }
            } } }
        }
        @for (name, rows) in tables(result).filter(|(_, rows)| !rows.is_empty()) {
            @for (title, rows) in sections(name, rows) { (table(description, name, &title, rows)) }
        }
        @if !result.downloads.is_empty() {
            h2 { "Tables that are downloads only" }
            ul { @for table in &result.downloads {
                li { code { (table.name) } ", " (count(table.rows)) " rows" }
            } }
        }
        @for (name, value) in nested_summary(result) {
            h2 { (label(description, None, name).text) }
            (settings(value, |number| NumberStyle::of(Unit::Number, [number]).write(number)))
        }
    }
}

fn table(description: &Description, name: &str, title: &str, all_rows: &[Value]) -> Markup {
    let is_cut = all_rows.len() > LONGEST_WHOLE_TABLE;
    let rows = &match is_cut {
        true => [
            &all_rows[..ROWS_AT_AN_END],
            &all_rows[all_rows.len() - ROWS_AT_AN_END..],
        ]
        .concat(),
        false => all_rows.to_vec(),
    };
    let fields = stated_fields(description, Some(name), rows);
    let cells = |part: &[&Field]| part.len() + part.iter().flat_map(|field| field.error).count();
    html! {
        section.table {
            h2 { (title) }
            @for part in parts(&fields) {
                div.scroll tabindex="0" { table {
                    thead { tr { @for field in &part {
                        th.number[field.is_numeric] scope="col" { (field.label_with_unit()) }
                        @if field.error.is_some() { th.error scope="col" { abbr title="Standard error" { "s.e." } } }
                    } } }
                    tbody { @for (place, row) in rows.iter().enumerate() {
                        @if is_cut && place == ROWS_AT_AN_END {
                            tr { td.gap colspan=(cells(&part)) { "⋮" } }
                        }
                        tr { @for field in &part {
                            td.number[field.is_numeric] { (field.text(row)) }
                            @if field.error.is_some() { td.error { (field.error_text(row).unwrap_or_default()) } }
                        } }
                    } }
                } }
            }
            @if is_cut {
                p.note {
                    "The first and last " (ROWS_AT_AN_END) " of " (count(all_rows.len() as u64))
                    " rows. The workbook and the table's download have them all."
                }
            }
        }
    }
}

/// The columns in groups of even size that fit a page, each led by those that name a row.
fn parts<'a>(fields: &'a [Field<'a>]) -> Vec<Vec<&'a Field<'a>>> {
    let room = |fields: &[Field]| {
        fields.len() + fields.iter().filter(|field| field.error.is_some()).count() * 2 / 3
    };
    let is_key = |field: &&Field| {
        !field.is_numeric || field.label.unit == Unit::Plain || field.name == "level"
    };
    let keys = fields.iter().take(3).take_while(is_key).count().max(1);
    match fields.split_at_checked(keys) {
        Some((keys, rest)) if room(fields) > MOST_COLUMNS => {
            let size = rest
                .len()
                .div_ceil(room(rest).div_ceil(MOST_COLUMNS - keys.len()));
            rest.chunks(size)
                .map(|part| keys.iter().chain(part).collect())
                .collect()
        }
        _ => vec![fields.iter().collect()],
    }
}

fn inputs(provenance: &Provenance) -> Markup {
    html! {
        h2 { "Inputs" }
        @if !provenance.datasets.is_empty() {
            div.scroll tabindex="0" { table.files {
                thead { tr { @for title in ["Dataset", "Kind", "File", "SHA-256"] { th scope="col" { (title) } } } }
                tbody { @for dataset in &provenance.datasets { @for file in &dataset.files { tr {
                    td {
                        (printable(&dataset.name))
                        @if let Some(version) = dataset.version { span.note { " version " (version) } }
                        @for (name, value) in &dataset.options { br; code { (printable(name)) "=" (printable(value)) } }
                    }
                    td { (heading(dataset.kind.name())) }
                    td { (printable(&file.name)) span.note { " " (count(file.bytes)) "\u{a0}bytes" } }
                    td { code { (file.sha256) } }
                } } } }
            } }
        }
        @if !provenance.sources.is_empty() {
            h3 { "Values brought in" }
            dl.pairs.settings { @for source in provenance.sources.iter().take(MOST_SETTINGS) { div {
                dt { (printable(source.pointer.trim_start_matches('/')).replace('/', " › ")) }
                dd { (printable(&source.to_string())) }
            } } }
        }
        h3 { "Parameters, with defaults filled in" }
        (settings(&provenance.params, |number| format!("{number:?}").trim_end_matches(".0").to_owned()))
        footer.note {
            "dewitt " (provenance.engine_version) ", kind " code { (provenance.kind) } ", seed " (provenance.seed)
            ". The same request, data, seed and version give the same figures."
        }
    }
}

/// Nested values by their paths, with a list of single values on one line.
fn settings(value: &Value, write_number: fn(f64) -> String) -> Markup {
    let is_leaf = |value: &Value| match value {
        Value::Array(items) => !items.iter().any(is_nested),
        other => !other.is_object(),
    };
    let single = |value: &Value| match value {
        Value::Number(number) if number.is_f64() => {
            write_number(number.as_f64().unwrap_or_default())
        }
        Value::String(text) => shortened(&printable(text), 200),
        Value::Null => "–".to_owned(),
        other => other.to_string(),
    };
    let (found, all) = leaves("", value, MOST_SETTINGS, is_leaf);
    html! {
        dl.pairs.settings { @for (path, value) in &found { div {
            dt { (shortened(&printable(path), 200).replace('.', " › ").replace('_', " ")) }
            dd {
                @if let Value::Array(items) = value {
                    (items.iter().take(MOST_ITEMS).map(single).collect::<Vec<_>>().join("; "))
                    @if items.is_empty() { "none" }
                    @if items.len() > MOST_ITEMS { span.note { " … " (count(items.len() as u64)) " in all" } }
                } @else { (single(value)) }
            }
        } } }
        @if all > found.len() {
            p.note { "The first " (found.len()) " of " (count(all as u64)) " entries. The result's JSON has them all." }
        }
    }
}
