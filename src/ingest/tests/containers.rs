//! Encodings, workbooks and limits.

use super::writers::{cells, ods, ods_of, record, xls, xls_of, xlsx, zipped};
use super::{assert_reads_as, assert_refused, read, read_files};
use crate::dataset::DatasetKind::{ImprovementScale, LifeTable, Market, Portfolio};
use crate::ingest::Limits;

const TABLE: &str = "age,qx\n60,0.01\n61,0.02";

/// `sheet` is the XML inside its one worksheet.
fn xlsx_of(sheet: &str) -> Vec<u8> {
    let relation = |kind: &str, target: &str| {
        let kind =
            format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!(
            r#"<Relationships><Relationship Id="r1" Type="{kind}" Target="{target}"/></Relationships>"#
        )
    };
    zipped(&[
        (
            "_rels/.rels",
            &relation("officeDocument", "xl/workbook.xml"),
        ),
        (
            "xl/workbook.xml",
            r#"<workbook><sheets><sheet name="Data" r:id="r1"/></sheets></workbook>"#,
        ),
        (
            "xl/_rels/workbook.xml.rels",
            &relation("worksheet", "worksheets/sheet1.xml"),
        ),
        (
            "xl/worksheets/sheet1.xml",
            &format!("<worksheet>{sheet}</worksheet>"),
        ),
    ])
}

#[test]
fn east_asian_code_pages_are_told_by_their_headers() {
    for (encoding, header) in [
        (encoding_rs::BIG5, "年齡,死亡機率"),
        (encoding_rs::SHIFT_JIS, "年齢,死亡率"),
        (encoding_rs::EUC_KR, "연령,사망확률"),
        (encoding_rs::GBK, "年龄,死亡概率"),
    ] {
        assert_reads_as(
            LifeTable,
            encoding.encode(&TABLE.replace("age,qx", header)).0,
            &[],
            TABLE,
        );
    }
}

#[test]
fn a_stray_byte_in_utf8_is_refused_with_its_line() {
    let text = "id,product,age\nMüller,term,45\nSøren,term,46\nA";
    let file = [text.as_bytes(), b"\x96,term,47"].concat();
    assert_refused(Portfolio, file, &[], "line 4: this line is not valid UTF-8");
}

#[test]
fn ids_in_a_code_page_that_no_header_bears_out_are_shown() {
    let text = "id,product,age\n保单001,term,45";
    let (file, stated) = (encoding_rs::GBK.encode(text).0, [("encoding", "gbk")]);
    assert!(read(Portfolio, &file, &[]).warnings.has("encoding_guessed"));
    assert!(
        !read(Portfolio, &file, &stated)
            .warnings
            .has("encoding_guessed")
    );
    assert_reads_as(Portfolio, &file, &stated, text);
}

#[test]
fn rows_that_a_spreadsheet_has_kept_whole_are_opened() {
    assert_reads_as(
        LifeTable,
        "\"age,qx\"\n\"60,0.01\"\n\"61,\"\"0.02\"\"\"",
        &[],
        TABLE,
    );
    assert_reads_as(
        LifeTable,
        xlsx(&[("Data", cells(&TABLE.replace(',', ";")))]),
        &[],
        TABLE,
    );
}

#[test]
fn what_is_no_table_is_called_what_it_is() {
    assert_refused(
        LifeTable,
        "<!DOCTYPE html><html><body>Log in</body></html>",
        &[],
        "web page",
    );
    assert_refused(LifeTable, "%PDF-1.7", &[], "PDF");
    assert_refused(LifeTable, " \n", &[], "empty");
    assert_refused(
        LifeTable,
        &xlsx(&[("Data", cells(TABLE))])[..900],
        &[],
        "damaged",
    );
    assert_refused(
        LifeTable,
        r#"[["age","qx","a\u0000"],[60,0.01,1]]"#,
        &[],
        "NUL",
    );
    assert_refused(
        LifeTable,
        "age,qx\n60,\"0.01\n61,0.02\n62,0.03",
        &[],
        "line 2: a quote opens",
    );
}

#[test]
fn a_sheet_must_be_named_only_where_several_hold_a_table() {
    let notes = ("Notes", cells("Made-up rates"));
    assert_reads_as(
        LifeTable,
        xlsx(&[notes.clone(), ("Rates", cells(TABLE))]),
        &[],
        TABLE,
    );
    let both = xlsx(&[notes, ("Males", cells(TABLE)), ("Females", cells(TABLE))]);
    assert_refused(LifeTable, &both, &[], "option sheet: Males, Females");
    assert_reads_as(
        LifeTable,
        &both,
        &[("sheet", "females")],
        &TABLE.replace("qx", "female"),
    );
    assert_refused(LifeTable, TABLE, &[("sheet", "Males")], "is for workbooks");
}

#[test]
fn a_cell_shown_as_a_percentage_is_not_divided_again_by_its_header() {
    let (sheet, clean) = (
        cells("age,improvement (%)\n60,1.5%\n61,1.25%"),
        "age,rate\n60,0.015\n61,0.0125",
    );
    assert_reads_as(
        ImprovementScale,
        xlsx(&[("Data", sheet.clone())]),
        &[],
        clean,
    );
    for file in [xls(&sheet), ods(&sheet)] {
        assert_refused(ImprovementScale, &file, &[], "set the option units");
        assert_reads_as(ImprovementScale, &file, &[("units", "decimal")], clean);
    }
    assert_reads_as(
        ImprovementScale,
        ods(&cells("age,improvement (%)\n60,1.5\n61,1.25")),
        &[],
        clean,
    );
}

#[test]
fn a_range_that_is_only_claimed_costs_nothing() {
    let rows = r#"<row r="1"><c r="A1"><v>60</v></c><c r="B1"><v>0.01</v></c></row>
        <row r="2"><c r="A2"><v>61</v></c><c r="B2"><v>0.02</v></c></row><row r="1048576"><c r="XFD1048576" s="0"/></row>"#;
    let file = xlsx_of(&format!(
        r#"<dimension ref="A1:XFD1048576"/><sheetData>{rows}</sheetData>"#
    ));
    assert_reads_as(LifeTable, file, &[], TABLE);
}

#[test]
fn a_small_workbook_of_vast_extent_is_refused() {
    let far_right: String = (1..2000)
        .map(|row| format!(r#"<row r="{row}"><c r="XFD{row}"><v>1</v></c></row>"#))
        .collect();
    let repeated = r#"<table:table-row table:number-rows-repeated="1000000">
        <table:table-cell table:number-columns-repeated="10" office:value-type="float" office:value="1"/></table:table-row>"#;
    let corners = [0, 60_000].map(|row| record(0x203, &[row, row / 300, 0], &[0; 8]));
    for file in [
        xlsx_of(&format!("<sheetData>{far_right}</sheetData>")),
        ods_of(repeated),
        xls_of(&[], &corners.concat()),
    ] {
        assert_refused(LifeTable, file, &[], "--max-unpacked-bytes");
    }
}

#[test]
fn an_xls_string_counts_each_time_that_a_cell_repeats_it() {
    let strings = record(
        0xFC,
        &[1, 0, 1, 0, 8000],
        &[&[0][..], &[b'a'; 8000]].concat(),
    );
    let repeats: Vec<u8> = (0..10_000)
        .flat_map(|row| record(0xFD, &[row, 0, 0, 0, 0], &[]))
        .collect();
    assert_refused(
        LifeTable,
        xls_of(&strings, &repeats),
        &[],
        "--max-unpacked-bytes",
    );
}

#[test]
fn limits_name_their_settings() {
    let refusal =
        |file: &[u8], limits| read_files(LifeTable, &[("file", file)], &[], &limits).unwrap_err();
    let workbook = xlsx(&[("Data", cells(TABLE))]);
    assert!(
        refusal(
            &workbook,
            Limits {
                unpacked_bytes: 1000,
                ..Limits::DEFAULT
            }
        )
        .contains("--max-unpacked-bytes")
    );
    assert!(
        refusal(
            TABLE.as_bytes(),
            Limits {
                rows: 1,
                ..Limits::DEFAULT
            }
        )
        .contains("--max-rows")
    );
}

#[test]
fn a_wide_header_over_short_rows_is_refused() {
    let header: String = (1..4000).map(|column| format!(",S{column}")).collect();
    assert_refused(
        Market,
        format!("date{header}\n{}", "2024-01-02,1\n".repeat(1000)),
        &[],
        "almost none",
    );
}

#[test]
fn the_summary_says_how_a_file_was_read() {
    let file = encoding_rs::WINDOWS_1252
        .encode("Tafel\nÂge;qx;Note\n60;0,01;x\n61;.;\nSource: none")
        .0;
    let read = read(LifeTable, file, &[]);
    let reading = &read.summary.read[0];
    let found = [&reading.encoding, &reading.separator, &reading.decimal]
        .map(|how| how.as_deref().unwrap());
    assert_eq!(found, ["windows-1252", "semicolon", "comma"]);
    assert_eq!(
        (reading.lines, &reading.skipped_lines),
        (Some([3, 4]), &vec![5])
    );
    assert_eq!(
        (read.summary.ages, read.summary.missing_cells),
        (Some([60, 61]), 1)
    );
    assert!(read.warnings.has("unused_columns"));
}

#[test]
fn an_option_that_the_kind_cannot_honour_is_refused() {
    assert_refused(
        LifeTable,
        TABLE,
        &[("unit", "percent")],
        "Did you mean units?",
    );
    assert_refused(
        LifeTable,
        TABLE,
        &[("column.benefit", "2")],
        "names no role",
    );
    assert_refused(
        LifeTable,
        TABLE,
        &[("column.qx", "Total")],
        "the columns are \"age\", \"qx\"",
    );
}
