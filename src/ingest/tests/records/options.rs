//! Codes, defaults, statuses, rival columns and failed cells.

use super::{assert_policies, assert_reads_as, assert_refused, assert_warns, policies};
use crate::dataset::DatasetKind::{Portfolio, Settlements};
use crate::ingest::tests::try_read;

#[test]
fn every_unknown_code_is_listed_at_once() {
    let file = "product,age,premium mode\nT10,40,A\nE25,41,X1\nENDW,42,X2\nT10,43,M";
    let message = try_read(Portfolio, file, &[]).unwrap_err();
    for part in ["\"T10\", \"E25\"", "\"X1\", \"X2\"", "code.product.T10"] {
        assert!(message.contains(part), "{message}");
    }
    let stated = [
        ("code.product.T10", "term"),
        ("code.product.e25", "endowment"),
        ("code.premium_frequency.X1", "4"),
        ("code.premium_frequency.X2", "half-yearly"),
    ];
    let clean =
        "product,age,premium_frequency\nterm,40,1\nendowment,41,4\nendowment,42,2\nterm,43,12";
    assert_policies(file, &stated, clean);
}

#[test]
fn a_code_overrules_a_known_word_and_may_stand_for_a_number() {
    let stated = [
        ("code.product.term", "whole_life"),
        ("code.term.999", "life"),
    ];
    assert_policies(
        "product,age,term\nterm,40,999",
        &stated,
        "product,age\nwhole_life,40",
    );
}

#[test]
fn a_default_fills_only_the_rows_that_have_its_field() {
    let file = "product;age;count\nterm;40;2,5\nannuity;70;\nwhole_life;50;";
    let stated = [
        ("default.count", "1.5"),
        ("default.frequency", "monthly"),
        ("default.term", "20"),
    ];
    let clean = "product,age,count,frequency,term\nterm,40,2.5,,20\nannuity,70,1.5,12,20\nwhole_life,50,1.5,,";
    assert_policies(file, &stated, clean);
    assert_refused(
        Portfolio,
        file,
        &[("default.count", "many")],
        "default.count",
    );
    assert_policies(
        "benefit\n100\n200",
        &[("default.age", "65"), ("default.product", "annuity")],
        "product,age,benefit\nannuity,65,100\nannuity,65,200",
    );
}

#[test]
fn a_failed_cell_is_never_filled_by_a_default() {
    for field in [
        "count", "premium", "term", "duration", "line", "id", "basis", "sex",
    ] {
        let file = format!("product,age,{field}\nterm,40,\nterm,41,#N/A");
        assert_refused(Portfolio, &file, &[], field);
    }
    let file = "product,age,count\nterm,41,#REF!";
    assert_refused(
        Portfolio,
        file,
        &[("default.count", "1")],
        "code.count.#REF!",
    );
    assert_eq!(
        policies(file, &[("code.count.#REF!", "3")])[0].count,
        Some(3.0)
    );
    let tape = "age,cost,face,multiplier\n80,100,1000,#DIV/0!";
    assert_refused(Settlements, tape, &[], "multiplier");
}

#[test]
fn ended_policies_are_refused_until_an_option_leaves_them_out() {
    let clean = "product,age\nterm,40";
    for (header, live, ended) in [
        ("Status", "In force", "Lapsed"),
        ("Zustand", "aktiv", "storniert"),
        ("in_force", "1", "0"),
        ("Lapsed", "N", "Y"),
        ("Date of Death", "", "2024-03-01"),
    ] {
        let file = format!("product,age,{header}\nterm,40,{live}\nterm,41,{ended}");
        let option = format!("where.{header}");
        assert_refused(Portfolio, &file, &[], &format!("{option}={live}"));
        assert_policies(&file, &[(&option, live)], clean);
    }
    assert_policies("product,age,status\nterm,40,Active", &[], clean);
    let tape = "age,cost,face,status\n80,100,1000,Active\n81,100,1000,Matured";
    assert_refused(Settlements, tape, &[], "where.status=Active");
}

#[test]
fn several_statuses_in_force_are_all_kept() {
    let file = "product,age,status\nterm,40,Active\nterm,41,Paid-up\nterm,42,Death\nterm,43,W";
    assert_refused(
        Portfolio,
        file,
        &[],
        "code.status.Death=ended, code.status.W=in_force or ended",
    );
    let stated = [
        ("code.status.Death", "ended"),
        ("code.status.W", "in_force"),
    ];
    assert_policies(file, &stated, "product,age\nterm,40\nterm,41\nterm,43");
    assert_warns(file, &stated, "paid_up_policies");
    assert_warns(file, &[("where.status", "Active")], "in_force_left_out");
}

#[test]
fn a_fields_own_name_does_not_hide_a_rival_that_differs() {
    let file = "product,age,Premium,Annual Premium\nterm,40,10,120";
    assert_refused(Portfolio, file, &[], "option column.premium");
    assert_eq!(
        policies(file, &[("column.premium", "Annual Premium")])[0].premium,
        Some(120.0)
    );
    assert_eq!(
        policies(file.replace(",10,", ",120,"), &[])[0].premium,
        Some(120.0)
    );
    assert_eq!(
        policies(file, &[("column.premium", "none")])[0].premium,
        None
    );
}

#[test]
fn an_amount_in_other_units_is_converted_once_an_option_names_it() {
    for (header, cell) in [
        ("Monthly Premium", "8.10"),
        ("ModalPremium", "24.3"),
        ("Premium (000s)", "0.0972"),
    ] {
        let file = format!("product,age,premium mode,{header}\nterm,40,Q,{cell}");
        assert_refused(Portfolio, &file, &[], "option column.premium");
        assert_eq!(
            policies(&file, &[("column.premium", header)])[0].premium,
            Some(97.2)
        );
    }
    assert_reads_as(
        Settlements,
        "age,cost,face,LE (years)\n80,100,1000,7.5",
        &[("column.life_expectancy_months", "4")],
        "age,cost,face,life_expectancy_months\n80,100,1000,90",
    );
}

#[test]
fn several_currencies_are_warned_of() {
    assert_warns(
        "product,age,ccy\nterm,40,EUR\nterm,41,HUF",
        &[],
        "several_currencies",
    );
}
