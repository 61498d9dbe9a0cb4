//! A result as xlsx. Every sheet has one header row, so that programs read it as easily as people do.

use rust_xlsxwriter::{
    DocProperties, Format, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError,
};
use serde_json::{Value, json};

use super::labels::{label, shortened};
use super::numbers::NumberStyle;
use super::outline::{fields, is_nested, leaves, nested_summary, summary_fields, tables};
use crate::diagnostics::{Checked, Faults};
use crate::frame::{Description, JobResult};

/// Excel's limits on a cell's text and a sheet's name.
const LONGEST_TEXT: usize = 32_767;
const LONGEST_SHEET_NAME: usize = 31;

/// The most parameters that are listed, since a request may hold a whole book.
const MOST_LISTED: usize = 100_000;

const OWN_SHEETS: [&str; 7] = [
    "summary",
    "warnings",
    "provenance",
    "inputs",
    "params",
    "columns",
    "downloads",
];

type Written = Result<(), XlsxError>;

pub fn workbook(result: &JobResult, description: &Description) -> Checked<Vec<u8>> {
    let mut book = Workbook::new();
    book.set_properties(&DocProperties::new().set_title(description.title));
    fill(&mut book, result, description)
        .and_then(|()| book.save_to_buffer())
        .map_err(|error| Faults::new(format!("the workbook could not be written: {error}")))
}

fn fill(book: &mut Workbook, result: &JobResult, description: &Description) -> Written {
    summary(book, result, description)?;
    let warnings = result.warnings.as_slice().iter();
    let warnings = warnings.map(|warning| [json!(warning.code), json!(warning.message)]);
    list(book, "warnings", [("Code", 28), ("Message", 120)], warnings)?;
    for (name, rows) in tables(result) {
        table(book, description, name, rows)?;
    }
    if !result.downloads.is_empty() {
        let downloads = result.downloads.iter().map(|table| {
            let (name, rows) = (&table.name, table.rows);
            let place =
                format!("GET /v1/jobs/{{id}}/tables/{name}, or dewitt run --table {name}=FILE");
            [json!(name), json!(rows), json!(place)]
        });
        let header = [
            ("Table too large for this workbook", 34),
            ("Rows", 14),
            ("Where it is", 80),
        ];
        list(book, "downloads", header, downloads)?;
    }
    let columns = tables(result).flat_map(|(table, rows)| {
        column_names(rows).map(move |name| {
            let label = label(description, Some(table), name);
            let is_text = |row: &Value| row[name].is_string() || row[name].is_boolean();
            let unit = (!rows.iter().any(is_text)).then_some(label.unit);
            [json!(table), json!(name), json!(label.text), json!(unit)]
        })
    });
    list(
        book,
        "columns",
        [("Table", 24), ("Column", 32), ("Meaning", 52), ("Unit", 10)],
        columns,
    )?;
    provenance(book, result, description)
}

fn summary(book: &mut Workbook, result: &JobResult, description: &Description) -> Written {
    let sheet = book.add_worksheet().set_name("summary")?;
    write_header(
        sheet,
        &[
            ("Figure", 44),
            ("Value", 20),
            ("Standard error", 16),
            ("Field", 44),
        ],
    )?;
    let (summary, plain, mut row) = (&result.summary, Format::new(), 0);
    if let Some(date) = result.valuation_date {
        row += 1;
        let right = Format::new().set_align(FormatAlign::Right);
        write(sheet, row, 0, &json!("Valuation date"), &plain)?;
        write(sheet, row, 1, &json!(date), &right)?;
        write(sheet, row, 3, &json!("valuation_date"), &plain)?;
    }
    let [headline, others] = summary_fields(result, description);
    for (index, field) in headline.iter().chain(&others).enumerate() {
        row += 1;
        let weight = |format: Format| {
            if index < headline.len() {
                format.set_bold()
            } else {
                format
            }
        };
        let figure = weight(number_format(field.style)).set_align(FormatAlign::Right);
        write(
            sheet,
            row,
            0,
            &json!(field.label_with_unit()),
            &weight(Format::new()),
        )?;
        write(sheet, row, 1, &summary[field.name], &figure)?;
        if let Some((name, style)) = field.error {
            write(sheet, row, 2, &summary[name], &number_format(style))?;
        }
        write(sheet, row, 3, &json!(field.name), &plain)?;
    }
    let right = Format::new().set_align(FormatAlign::Right);
    for (name, value) in nested_summary(result) {
        for [path, value] in listed(name, value) {
            row += 1;
            write(
                sheet,
                row,
                0,
                &json!(label(description, None, name).text),
                &plain,
            )?;
            write(sheet, row, 1, &value, &right)?;
            write(sheet, row, 3, &path, &plain)?;
        }
    }
    Ok(())
}

fn column_names(rows: &[Value]) -> impl Iterator<Item = &str> {
    let first = rows.first().and_then(Value::as_object);
    first.into_iter().flatten().map(|(name, _)| name.as_str())
}

fn table(book: &mut Workbook, description: &Description, name: &str, rows: &[Value]) -> Written {
    // Excel keeps the name History for itself.
    let is_taken = OWN_SHEETS.contains(&name) || name == "history";
    let title = if is_taken {
        format!("{name} table")
    } else {
        shortened(name, LONGEST_SHEET_NAME)
    };
    let sheet = book.add_worksheet().set_name(title)?;
    let (mut header, mut formats) = (Vec::new(), Vec::new());
    let fields = fields(description, Some(name), rows);
    let styles = fields
        .iter()
        .flat_map(|field| [Some((field.name, field.style)), field.error]);
    let styles: Vec<(&str, NumberStyle)> = styles.flatten().collect();
    for column in column_names(rows) {
        let style = styles
            .iter()
            .find(|(name, _)| *name == column)
            .map(|found| found.1);
        let width = |row: &Value| match (&row[column], style) {
            (Value::String(text), _) => text.len().min(60),
            (Value::Number(number), Some(style)) => {
                style.write(number.as_f64().unwrap_or_default()).len()
            }
            _ => 0,
        };
        let widest = rows
            .iter()
            .step_by(rows.len() / 1000 + 1)
            .map(width)
            .max()
            .unwrap_or(0);
        header.push((column, (widest + 3).max(column.len() + 4).max(12) as u16));
        formats.push(style.map_or_else(Format::new, number_format));
    }
    write_header(sheet, &header)?;
    for (row, cells) in (1..).zip(rows) {
        for (column, ((name, _), format)) in (0..).zip(header.iter().zip(&formats)) {
            write(sheet, row, column, &cells[*name], format)?;
        }
    }
    if let Some(last) = header.len().checked_sub(1) {
        sheet.autofilter(0, 0, rows.len() as u32, last as u16)?;
    }
    Ok(())
}

fn provenance(book: &mut Workbook, result: &JobResult, description: &Description) -> Written {
    let provenance = &result.provenance;
    let facts = [
        ("title", description.title.to_owned()),
        ("kind", provenance.kind.clone()),
        // As text: a spreadsheet shows 15 digits, and a seed may have 16.
        ("seed", provenance.seed.to_string()),
        ("engine_version", provenance.engine_version.clone()),
    ];
    let date = (provenance.valuation_date).map(|date| ("valuation_date", date.to_string()));
    let facts = (facts.into_iter().chain(date)).map(|(name, value)| [json!(name), json!(value)]);
    list(book, "provenance", [("Field", 20), ("Value", 40)], facts)?;
    let files = provenance.datasets.iter().flat_map(|dataset| {
        let options = dataset
            .options
            .iter()
            .map(|(name, value)| format!("{name}={value}"));
        let options = options.collect::<Vec<_>>().join(", ");
        dataset.files.iter().map(move |file| {
            [
                json!(dataset.name),
                json!(dataset.version),
                json!(dataset.kind),
                json!(file.name),
                json!(file.bytes),
                json!(file.sha256),
                json!(options),
                json!(dataset.id),
            ]
        })
    });
    let header = [
        ("Dataset", 20),
        ("Version", 9),
        ("Kind", 18),
        ("File", 28),
        ("Bytes", 12),
        ("SHA-256", 68),
        ("Options", 28),
        ("Id", 38),
    ];
    list(book, "inputs", header, files)?;
    list(
        book,
        "params",
        [("Parameter", 60), ("Value", 24)],
        listed("", &provenance.params),
    )
}

/// Every single value under `value`, by its path.
fn listed(path: &str, value: &Value) -> impl Iterator<Item = [Value; 2]> {
    let (found, all) = leaves(path, value, MOST_LISTED, |value| !is_nested(value));
    let more = format!("{} more values are in the result's JSON", all - found.len());
    let cut = (all > found.len()).then(|| [json!(more), Value::Null]);
    found
        .into_iter()
        .map(|(path, value)| [json!(path), value.clone()])
        .chain(cut)
}

fn list<const N: usize>(
    book: &mut Workbook,
    name: &str,
    header: [(&str, u16); N],
    rows: impl IntoIterator<Item = [Value; N]>,
) -> Written {
    let sheet = book.add_worksheet().set_name(name)?;
    let format = Format::new()
        .set_text_wrap()
        .set_align(FormatAlign::Top)
        .set_align(FormatAlign::Left);
    write_header(sheet, &header)?;
    for (row, cells) in (1..).zip(rows) {
        for (column, cell) in (0..).zip(&cells) {
            write(sheet, row, column, cell, &format)?;
        }
    }
    Ok(())
}

/// Each column's title and its width in characters.
fn write_header(sheet: &mut Worksheet, header: &[(&str, u16)]) -> Written {
    let format = Format::new()
        .set_bold()
        .set_background_color(0xE6_EDF3)
        .set_border_bottom(FormatBorder::Thin);
    for (column, (title, width)) in (0..).zip(header) {
        sheet.set_column_width(column, *width)?;
        write(sheet, 0, column, &json!(title), &format)?;
    }
    sheet.set_freeze_panes(1, 0).map(drop)
}

fn number_format(style: NumberStyle) -> Format {
    Format::new().set_num_format(style.pattern())
}

/// Text is written as a string cell, which no spreadsheet evaluates.
fn write(sheet: &mut Worksheet, row: u32, column: u16, value: &Value, format: &Format) -> Written {
    match value {
        Value::Number(number) => {
            sheet.write_number_with_format(row, column, number.as_f64().unwrap_or_default(), format)
        }
        Value::Bool(flag) => sheet.write_boolean_with_format(row, column, *flag, format),
        Value::String(text) => {
            sheet.write_string_with_format(row, column, shortened(text, LONGEST_TEXT), format)
        }
        _ => return Ok(()),
    }
    .map(drop)
}
