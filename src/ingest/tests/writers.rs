//! The smallest workbooks that hold a sheet of cells.

use std::io::{Cursor, Write};

use chrono::{Datelike, NaiveDate};
use rust_xlsxwriter::{Format, Workbook};
use zip::write::SimpleFileOptions;

#[derive(Clone, Debug)]
pub enum Value {
    Text(String),
    Number(f64),
    /// A decimal that is shown as a percentage.
    Percent(f64),
    Date(NaiveDate),
    Blank,
}

pub type Sheet = Vec<Vec<Value>>;

/// Comma-separated text as typed cells. Digits after a leading zero stay text.
pub fn cells(text: &str) -> Sheet {
    let value = |text: &str| match (
        text.parse(),
        text.parse(),
        text.strip_suffix('%')
            .map(|bare| format!("{bare}e-2").parse()),
    ) {
        _ if text.is_empty() => Value::Blank,
        (Ok(number), ..) if !text.starts_with("00") => Value::Number(number),
        (_, Ok(date), _) => Value::Date(date),
        (.., Some(Ok(share))) => Value::Percent(share),
        _ => Value::Text(text.to_owned()),
    };
    text.lines()
        .map(|line| line.split(',').map(value).collect())
        .collect()
}

fn placed(sheet: &Sheet) -> impl Iterator<Item = (u16, u16, &Value)> {
    (0..).zip(sheet).flat_map(|(row, values)| {
        (0..)
            .zip(values)
            .map(move |(column, value)| (row, column, value))
    })
}

/// Days since the end of 1899, as spreadsheets count them.
fn serial(date: &NaiveDate) -> f64 {
    f64::from(date.num_days_from_ce() - 693_594)
}

pub fn xlsx(sheets: &[(&str, Sheet)]) -> Vec<u8> {
    let mut workbook = Workbook::new();
    let [day, percent] = ["dd/mm/yyyy", "0.00%"].map(|code| Format::new().set_num_format(code));
    for (name, sheet) in sheets {
        let written = workbook.add_worksheet().set_name(*name).unwrap();
        for (row, column, value) in placed(sheet) {
            match value {
                Value::Text(text) => written.write(row.into(), column, text),
                Value::Number(number) => written.write(row.into(), column, *number),
                Value::Percent(share) => {
                    written.write_with_format(row.into(), column, *share, &percent)
                }
                Value::Date(date) => {
                    written.write_with_format(row.into(), column, serial(date), &day)
                }
                Value::Blank => continue,
            }
            .unwrap();
        }
    }
    workbook.save_to_buffer().unwrap()
}

pub fn zipped(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive
            .start_file(*name, SimpleFileOptions::default())
            .unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// `rows` is the XML inside its one table.
pub fn ods_of(rows: &str) -> Vec<u8> {
    let content = format!(
        r#"<office:document-content><office:body><office:spreadsheet><table:table table:name="Data">{rows}</table:table>
        </office:spreadsheet></office:body></office:document-content>"#
    );
    zipped(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        (
            "META-INF/manifest.xml",
            "<manifest:manifest></manifest:manifest>",
        ),
        ("content.xml", &content),
    ])
}

pub fn ods(sheet: &Sheet) -> Vec<u8> {
    let cell = |value: &Value| match value {
        Value::Text(text) => format!(
            r#"<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>"#
        ),
        Value::Number(number) => {
            format!(r#"<table:table-cell office:value-type="float" office:value="{number}"/>"#)
        }
        Value::Percent(share) => {
            format!(r#"<table:table-cell office:value-type="percentage" office:value="{share}"/>"#)
        }
        Value::Date(date) => {
            format!(r#"<table:table-cell office:value-type="date" office:date-value="{date}"/>"#)
        }
        Value::Blank => "<table:table-cell/>".to_owned(),
    };
    let row = |values: &Vec<Value>| {
        format!(
            "<table:table-row>{}</table:table-row>",
            values.iter().map(cell).collect::<String>()
        )
    };
    // LibreOffice fills a sheet out with blank rows.
    let filler = r#"<table:table-row table:number-rows-repeated="1048000"><table:table-cell table:number-columns-repeated="1024"/></table:table-row>"#;
    ods_of(&(sheet.iter().map(row).collect::<String>() + filler))
}

/// A BIFF8 record of Microsoft's [MS-XLS]: 16-bit fields, then any other bytes.
pub fn record(kind: u16, fields: &[u16], rest: &[u8]) -> Vec<u8> {
    let head = [kind, (2 * fields.len() + rest.len()) as u16];
    head.iter()
        .chain(fields)
        .flat_map(|field| field.to_le_bytes())
        .chain(rest.iter().copied())
        .collect()
}

/// `cells` are the records of its one sheet, and `globals` any that the workbook has besides.
pub fn xls_of(globals: &[u8], cells: &[u8]) -> Vec<u8> {
    let begin = |what: u16| record(0x809, &[0x600, what, 0, 0, 0, 0, 0, 0], &[]);
    let style = |format: u16| record(0xE0, &[0, format], &[0; 16]);
    let name = |offset: usize| record(0x85, &[offset as u16, 0, 0], b"\x04\0Data");
    let end = record(0x0A, &[], &[]);
    // The styles are General, a date and a percentage.
    let head = [
        begin(0x05),
        style(0),
        style(14),
        style(10),
        globals.to_vec(),
    ]
    .concat();
    let offset = head.len() + name(0).len() + end.len();
    let records = [
        head,
        name(offset),
        end.clone(),
        begin(0x10),
        cells.to_vec(),
        end,
    ]
    .concat();
    let mut file =
        cfb::CompoundFile::create_with_version(cfb::Version::V3, Cursor::new(Vec::new())).unwrap();
    file.create_stream("Workbook")
        .unwrap()
        .write_all(&records)
        .unwrap();
    file.into_inner().into_inner()
}

pub fn xls(sheet: &Sheet) -> Vec<u8> {
    let cells = placed(sheet).flat_map(|(row, column, value)| {
        let number =
            |style: u16, number: f64| record(0x203, &[row, column, style], &number.to_le_bytes());
        match value {
            Value::Text(text) => {
                let units = text.encode_utf16().flat_map(u16::to_le_bytes);
                let wide: Vec<u8> = std::iter::once(1).chain(units).collect();
                record(0x204, &[row, column, 0, (wide.len() / 2) as u16], &wide)
            }
            Value::Number(value) => number(0, *value),
            Value::Date(date) => number(1, serial(date)),
            Value::Percent(share) => number(2, *share),
            Value::Blank => Vec::new(),
        }
    });
    xls_of(&[], &cells.collect::<Vec<_>>())
}
