//! The same tables as other offices, languages and programs write them.

use rust_xlsxwriter::{Formula, Workbook};

use super::writers::zipped;
use super::{assert_reads_as, assert_refused, read};
use crate::dataset::DatasetKind::{LifeTable, Market, Portfolio};

const DATED: (&str, &str) = ("valuation_date", "2024-12-31");

#[test]
fn the_letters_of_two_sexes_head_the_total() {
    let clean = "age,male,female,total\n60,0.02,0.01,0.015";
    for header in ["Age,M,F,M+F", "Età,M,F,MF", "Idade,qx H,qx M,qx HM"] {
        assert_reads_as(
            LifeTable,
            format!("{header}\n60,0.02,0.01,0.015"),
            &[],
            clean,
        );
    }
    assert_reads_as(
        LifeTable,
        "Age,qx (m/f)\n60,0.015",
        &[],
        "age,total\n60,0.015",
    );
}

#[test]
fn a_letter_for_a_sex_is_read_by_its_company() {
    let clean = "age,male,female\n60,0.02,0.01";
    for file in [
        "edad,sexo,qx\n60,Hombre,0.02\n60,M,0.01",
        "leeftijd,geslacht,qx\n60,M,0.02\n60,V,0.01",
        "idade,sexo,qx\n60,M,0.02\n60,F,0.01",
    ] {
        assert_reads_as(LifeTable, file, &[], clean);
    }
    assert_refused(LifeTable, "edad,sexo,qx\n60,M,0.01", &[], "code.sex.M");
    let italian = "eta,sesso,qx\n60,U,0.02\n60,D,0.01";
    assert_refused(LifeTable, italian, &[("where.sesso", "U")], "code.sex.U");
}

#[test]
fn blocks_whose_headers_are_numbered_keep_their_own_ages() {
    let clean = "age,qx\n60,0.02\n61,0.021\n62,0.022\n63,0.023";
    let rows = "60,0.02,62,0.022\n61,0.021,63,0.023";
    assert_reads_as(LifeTable, format!("Age,qx,Age.1,qx.1\n{rows}"), &[], clean);
    assert_reads_as(
        LifeTable,
        format!("Age,qx,Age2,qx2\n{rows}"),
        &[("column.qx", "4")],
        clean,
    );
    assert_reads_as(
        LifeTable,
        format!("x,qx,y,qy\n{rows}"),
        &[("column.qx", "4")],
        "age,qx\n62,0.022\n63,0.023",
    );
}

#[test]
fn chances_of_surviving_are_not_those_of_dying() {
    let rows = "Age,Hommes\n80,0.875\n81,0.75";
    let clean = "age,male\n80,0.125\n81,0.25";
    assert_reads_as(
        LifeTable,
        format!("Probabilités de survie\n{rows}"),
        &[],
        clean,
    );
    assert_refused(LifeTable, rows, &[], "measure to px or qx");
}

#[test]
fn units_are_read_in_other_notations() {
    for (header, rate) in [
        ("qx per 10000", "8"),
        ("qx (x 10^3)", "0.8"),
        ("qx (v.T.)", "0.8"),
        ("qx pro 100 000", "80"),
    ] {
        assert_reads_as(
            LifeTable,
            format!("Age,{header}\n20,{rate}"),
            &[],
            "age,qx\n20,0.0008",
        );
    }
}

#[test]
fn an_open_age_is_no_note_and_a_page_number_no_age() {
    let clean = "age,qx\n98,0.3\n99,0.4\n100,1";
    assert_reads_as(
        LifeTable,
        "age,qx\n98,0.3\nPágina 1 de 2\n99,0.4\n100 år og over,1",
        &[],
        clean,
    );
    assert_refused(
        LifeTable,
        "age,qx\n98,0.3\n99,0.4\n100 let a více,1",
        &[],
        "code.age",
    );
}

#[test]
fn bare_tenors_take_the_unit_of_their_header() {
    let clean = "Tenor;Rate\n6M;3,1\n1Y;3,2";
    let clean = read(Market, clean, &[DATED]).dataset;
    for (header, year) in [
        ("Maturité (mois)", 12),
        ("Scadenza (mesi)", 12),
        ("Prazo (dias úteis)", 252),
        ("Maturity (quarters)", 4),
    ] {
        let file = format!("{header};Rate\n{};3,1\n{year};3,2", year / 2);
        assert_eq!(read(Market, file, &[DATED]).dataset, clean, "{header}");
    }
}

#[test]
fn tenors_that_look_like_months_are_not_read_as_years() {
    let across = "Date,3,120\n2024-12-31,3.1,3.2";
    let clean = "Date,3M,10Y\n2024-12-31,3.1,3.2";
    assert_refused(
        Market,
        across,
        &[("code.tenor.120", "120M")],
        "code.tenor.3=3M",
    );
    let down = "Maturity,Rate\n3,3.1\n120,3.2";
    assert_refused(Market, down, &[DATED], "column.tenor_months");
    assert_reads_as(Market, down, &[DATED, ("column.tenor_months", "1")], clean);
}

#[test]
fn discount_factors_are_no_yields_in_percent() {
    let curve = |file: &str| read(Market, file, &[DATED]).dataset;
    let clean = curve("Maturity,Discount factor\n1,0.9375\n2,0.875");
    for file in [
        "Laufzeit;Diskontfaktor\n1;0,9375\n2;0,875",
        "Maturity,Discount\n1,0.9375\n2,0.875",
        "Maturity,Price\n1,93.75\n2,87.5",
    ] {
        assert_eq!(curve(file), clean, "{file}");
    }
    assert_eq!(
        curve("Maturity,Discount\n1,0.9\n2,1.1"),
        curve("Maturity,Rate\n1,0.9\n2,1.1")
    );
}

#[test]
fn a_header_that_qualifies_its_quantity_is_heeded() {
    assert_reads_as(
        LifeTable,
        "age|int,1 - qx\n60,0.875",
        &[],
        "age,qx\n60,0.125",
    );
    assert_refused(LifeTable, "Age,Monthly qx\n60,0.002", &[], "monthly");
    for (header, word) in [
        ("Age,Term (to age)", "age"),
        ("Alter (bei Beginn),Term", "beginn"),
        ("Age,Laufzeit (Rest)", "rest"),
    ] {
        let file = format!("product,benefit,{header}\nterm,900,40,65");
        assert_refused(Portfolio, file, &[], &format!("says {word:?}"));
    }
}

#[test]
fn a_pivot_tables_total_is_no_policy() {
    let (rows, stated) = ("id,age,benefit\n1,70,900", [("default.product", "annuity")]);
    let clean = "id,product,age,benefit\n1,annuity,70,900";
    assert_reads_as(
        Portfolio,
        format!("{rows}\nGesamtergebnis,70,900"),
        &stated,
        clean,
    );
}

#[test]
fn numbered_series_may_be_yields() {
    let file = "Date,TEC1,TEC5\n2024-01-31,3.1,3.2";
    assert!(read(Market, file, &[]).warnings.has("no_tenor"));
}

#[test]
fn a_spreadsheets_months_are_dates() {
    let clean = "Date,Close\n1999-12-31,812\n2000-01-31,820";
    assert_reads_as(Market, "Date,Close\nDec-99,812\nJan-00,820", &[], clean);
}

#[test]
fn ended_policies_are_noticed_under_other_headers() {
    let file = |header: &str, live: &str, ended: &str| {
        format!("product,age,benefit,{header}\nannuity,70,900,{live}\nannuity,71,800,{ended}")
    };
    for (header, live, ended, advice) in [
        ("STAT_CD", "IF", "LA", "column.status=STAT_CD"),
        (
            "Stato polizza",
            "In vigore",
            "Riscattata",
            "where.Stato polizza=In vigore",
        ),
        ("Exit reason", "", "Death", "where.Exit reason="),
        ("Date de sortie", "", "31/01/2020", "where.Date de sortie="),
    ] {
        assert_refused(Portfolio, file(header, live, ended), &[], advice);
    }
    let smokers = file("Smoker status", "Current", "Never");
    assert!(read(Portfolio, smokers, &[]).warnings.has("unused_columns"));
}

#[test]
fn times_in_other_units_are_not_read_as_years() {
    let file = |header: &str| format!("product,issue_age,benefit,{header}\nannuity,60,900,24");
    assert_refused(
        Portfolio,
        file("Duration (quarters)"),
        &[],
        "years or months",
    );
    assert_refused(
        Portfolio,
        file("Policy month"),
        &[],
        "column.duration_months",
    );
    let term = "product,age,benefit,Durata (mesi)\nterm,40,900,120";
    assert_reads_as(
        Portfolio,
        term,
        &[],
        "product,age,benefit,term\nterm,40,900,10",
    );
}

#[test]
fn a_title_may_scale_the_amounts() {
    let rows = "product,age,benefit\nannuity,70,9";
    let scaled = format!("Amounts in thousands of EUR\n{rows}");
    assert_refused(Portfolio, &scaled, &[], "column.benefit");
    assert_reads_as(
        Portfolio,
        &scaled,
        &[("column.benefit", "benefit")],
        "product,age,benefit\nannuity,70,9000",
    );
    let partly = read(Portfolio, format!("Reserves in millions\n{rows}"), &[]);
    assert!(partly.warnings.has("amounts_may_be_scaled"));
    assert_reads_as(Portfolio, format!("Sample of 1 in 1000\n{rows}"), &[], rows);
}

#[test]
fn no_default_fills_a_formula_that_was_never_calculated() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet
        .write_row(0, 0, ["product", "age", "benefit", "count"])
        .unwrap();
    sheet.write_row(1, 0, ["annuity", "70", "900"]).unwrap();
    sheet
        .write(1, 3, Formula::new("=2+3").set_result("5"))
        .unwrap();
    let calculated = workbook.save_to_buffer().unwrap();
    assert_reads_as(
        Portfolio,
        &calculated,
        &[],
        "product,age,benefit,count\nannuity,70,900,5",
    );

    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(calculated)).unwrap();
    let parts: Vec<(String, String)> = (0..archive.len())
        .map(|place| {
            let part = archive.by_index(place).unwrap();
            (
                part.name().unwrap().into_owned(),
                std::io::read_to_string(part).unwrap(),
            )
        })
        .collect();
    // Programs that write workbooks leave the value out, or empty.
    for value in ["", "<v></v>", "<v/>"] {
        let emptied: Vec<String> = parts
            .iter()
            .map(|(_, xml)| xml.replace("</f><v>5</v>", &format!("</f>{value}")))
            .collect();
        let named: Vec<(&str, &str)> = parts
            .iter()
            .zip(&emptied)
            .map(|((name, _), xml)| (name.as_str(), xml.as_str()))
            .collect();
        for stated in [&[][..], &[("default.count", "2")]] {
            assert_refused(Portfolio, zipped(&named), stated, "#NOT CALCULATED");
        }
    }
}

#[test]
fn amounts_and_yields_that_may_be_in_other_units_are_not_read_in_silence() {
    let book = read(
        Portfolio,
        "product,age,Sum assured (total),count\nwhole_life,40,9000,3",
        &[],
    );
    assert!(book.warnings.has("amounts_may_be_totals"));
    assert!(
        read(Market, "date,10Y\n2020-06-30,61", &[])
            .warnings
            .has("units_guessed")
    );
}

#[test]
fn a_probability_over_five_years_is_not_a_yearly_one() {
    assert_refused(LifeTable, "age,5qx\n60,0.1\n61,0.11", &[], "5qx");
}
