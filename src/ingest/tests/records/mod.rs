//! Kinds `portfolio`, `settlements`, `cash_flows` and `holdings`, and the packed forms in which they come.

mod advice;
mod cash_flows;
mod dates;
mod holdings;
mod options;
mod packed;
mod unit_linked;

use super::{Stated, assert_reads_as, assert_refused, read, try_read};
use crate::dataset::DatasetKind::{Portfolio, Settlements};
use crate::dataset::{Dataset, StatedPolicy};

const BOOK: &str = "id,product,sex,age,term,benefit,premium\n007,term,male,45,20,250000,1234.56\n008,whole_life,female,60,,80000,900";

#[test]
fn administration_systems_extracts_give_the_same_policies() {
    for file in [
        "Policy No,Plan Type,Gender,Attained Age,Policy Term (years),Sum Assured,Annual Premium\n\
         007,Term Life,M,45.0,20,\"$250,000\",\"$1,234.56\"\n008,Whole Life,F,60,Life,\"$80,000\",$900\nTotal,,,52.5,,\"$330,000\",",
        "Bestand zum Jahresende\nPolice;Produkt;Geschlecht;Alter;Laufzeit;Versicherungssumme;Jahresbeitrag\n\
         =\"007\";Risiko;männlich;45;20;250.000;1.234,56 €\n=\"008\";lebenslang;weiblich;60;;80.000;900\nSumme;;;;;330.000;",
        "Policy,,,,Policy,Sum,Annual\nNumber,Product,Sex,Age,Term,Assured,Premium\n007,term,m,45,20,250000,1234.56\n\
         Number,Product,Sex,Age,Term,Assured,Premium\n008,WL,f,60,-,8e4,900\nRows: 2",
    ] {
        assert_reads_as(Portfolio, file, &[], BOOK);
    }
}

#[test]
fn a_header_of_two_rows_is_read_whole() {
    let file = ",,Premium\nProduct,Age,Term\nwhole_life,45,10";
    assert_reads_as(
        Portfolio,
        file,
        &[],
        "product,age,premium_term\nwhole_life,45,10",
    );
}

#[track_caller]
fn policies(file: impl AsRef<[u8]>, stated: Stated) -> Vec<StatedPolicy> {
    let Dataset::Portfolio(book) = read(Portfolio, file, stated).dataset else {
        panic!("another kind")
    };
    (0..book.len()).map(|row| book.policy(row)).collect()
}

/// `file` gives the policies of the plain text `clean`, whatever its valuation date.
#[track_caller]
fn assert_policies(file: &str, stated: Stated, clean: &str) {
    assert_eq!(policies(file, stated), policies(clean, &[]), "{file}");
}

#[track_caller]
fn assert_warns(file: &str, stated: Stated, code: &str) {
    let warnings = read(Portfolio, file, stated).warnings;
    assert!(warnings.has(code), "{warnings:?}");
}

#[test]
fn the_first_twenty_bad_rows_are_listed_and_all_are_counted() {
    let message = try_read(
        Portfolio,
        format!("product,age\nterm,45\n{}", "term,45.5\n".repeat(30)),
        &[],
    )
    .unwrap_err();
    assert!(
        message.starts_with("file.csv, line 3: \"45.5\""),
        "{message}"
    );
    assert!(
        message.contains("line 22:") && message.ends_with("30 in all"),
        "{message}"
    );
}

#[test]
fn a_bad_row_is_never_taken_for_a_note_or_a_total() {
    for last in [
        "Anna Maria van Dam,term,,100",
        "#7,term,,100",
        "Total Care,term,,100",
        "A,term,45,1,000",
        "A,trem,45,100",
    ] {
        assert_refused(
            Portfolio,
            format!("holder,product,age,benefit\nB,term,45,100\n{last}"),
            &[],
            "line 3",
        );
    }
}

#[test]
fn an_amount_that_reads_two_ways_is_refused() {
    let file = "product;age;benefit\nterm;45;250.000";
    assert_refused(Portfolio, file, &[], "option decimal");
    assert_refused(Portfolio, file.replace(';', ","), &[], "option decimal");
    assert_reads_as(
        Portfolio,
        file,
        &[("decimal", "comma")],
        "product,age,benefit\nterm,45,250000",
    );
    assert_reads_as(
        Portfolio,
        "product,age,premium\nterm,45,812.405",
        &[],
        "product,age,premium\nterm,45,812.4050",
    );
    assert_refused(
        Portfolio,
        "product,age,Sum Assured (000s)\nterm,45,250",
        &[],
        "convert the column",
    );
}

#[test]
fn a_misspelt_column_is_listed_and_can_be_named() {
    let file = "product,age,benfit\nterm,45,100";
    assert!(
        read(Portfolio, file, &[])
            .warnings
            .as_slice()
            .iter()
            .any(|warning| warning.message.contains("benfit"))
    );
    assert_reads_as(
        Portfolio,
        file,
        &[("column.benefit", "benfit")],
        &file.replace("benfit", "benefit"),
    );
}

#[test]
fn the_guard_against_formulas_is_taken_off() {
    let Dataset::Portfolio(book) = read(
        Portfolio,
        "id,product,age\n'=1+1,term,45\n'tis,term,45",
        &[],
    )
    .dataset
    else {
        panic!("another kind")
    };
    assert_eq!([book.id(0), book.id(1)], ["=1+1", "'tis"]);
}

#[test]
fn a_tapes_totals_are_no_policy_though_they_have_an_age() {
    let clean = "id,age,cost,death_benefit,multiplier\nSUM-1,78,100,1000,1.5\nSUM-2,80,200,2000,2";
    let file = "Ref,Age,Purchase Price,Face,Mortality Rating\nSUM-1,78,100,1000,150%\nSUM-2,80,200,2000,200%\nTotal / average,79,300,3000,175%";
    assert_reads_as(Settlements, file, &[], clean);
}

#[test]
fn a_single_premium_is_paid_once() {
    assert_reads_as(
        Portfolio,
        "product,age,term,Single Premium\nendowment,45,10,9000",
        &[],
        "product,age,term,premium,premium_term\nendowment,45,10,9000,1",
    );
}

#[test]
fn a_header_has_the_role_that_all_its_words_spell() {
    assert_reads_as(
        Portfolio,
        "product,Age (at entry),duration,Premium Years\nwhole_life,35,10,20",
        &[],
        "product,age,issue_age,duration,premium_term\nwhole_life,45,35,10,20",
    );
}

#[test]
fn a_header_that_qualifies_its_field_into_another_is_refused() {
    for (header, cause) in [
        ("product,age,Beitrag (monatlich)", "says \"monatlich\""),
        ("product,age,Versicherungssumme (TEUR)", "says \"teur\""),
        ("product,age,Premium (%)", "says \"percent\""),
        (",,Monthly\nproduct,age,Premium", "says \"monthly\""),
        ("product,age,Term (remaining)", "option column.term"),
    ] {
        assert_refused(Portfolio, format!("{header}\nterm,45,20"), &[], cause);
    }
    assert_reads_as(
        Portfolio,
        "product,age,Term (remaining)\nterm,45,20",
        &[("column.term", "3")],
        "product,age,term\nterm,45,20",
    );
}

#[test]
fn repeated_ids_are_warned_of_in_any_order() {
    for (ids, repeats) in [
        ("8 9 10", false),
        ("9 8 10", false),
        ("8 9 9", true),
        ("9 10 9", true),
    ] {
        let rows: String = ids
            .split(' ')
            .map(|id| format!("\nP{id},whole_life,40"))
            .collect();
        let found = read(Portfolio, format!("id,product,age{rows}"), &[]);
        assert_eq!(found.warnings.has("repeated_ids"), repeats, "{ids}");
    }
}
