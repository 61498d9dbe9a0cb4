//! Every ordinary way of saving a clean file gives its rows, or a refusal that names a real ambiguity.

use super::saving::Saver;
use super::{Stated, read, try_read};
use crate::dataset::DatasetKind::{self, *};

const FORMS: u64 = 300;

/// `settlers` are the options that a refusal may name. Gives the number of refusals.
fn check_forms(kind: DatasetKind, clean: &str, stated: Stated, settlers: &[&str]) -> usize {
    let (expected, mut refusals) = (read(kind, clean, stated).dataset, 0);
    let mut failures = Vec::new();
    for seed in 0..FORMS {
        let file = Saver::new(seed).save(
            clean,
            !matches!(kind, Portfolio | Settlements),
            kind == Market,
        );
        let shown = || {
            String::from_utf8_lossy(&file[..file.len().min(700)])
                .replace('\0', "")
                .replace('\r', "\n")
        };
        let is_named = |message: &str| {
            settlers
                .iter()
                .any(|option| message.contains(&format!("set the option {option}")))
        };
        match try_read(kind, &file, stated) {
            Ok(read) if read.dataset == expected => {}
            Ok(read) => failures.push(format!("seed {seed}: {:?}\n{}", read.dataset, shown())),
            Err(message) if is_named(&message) => refusals += 1,
            Err(message) => failures.push(format!("seed {seed}: {message}\n{}", shown())),
        }
    }
    assert!(
        failures.is_empty(),
        "{} forms fail:\n{}",
        failures.len(),
        failures[..failures.len().min(5)].join("\n\n")
    );
    refusals
}

#[test]
fn a_population_reads_the_same_however_it_is_saved() {
    let clean = "sex,year,age,deaths,exposure\nmale,2019,64,1204,98765.25\nmale,2019,65,1310.5,97012\n\
        female,2019,64,801,101234.5\nfemale,2019,65,,100456.75\ntotal,2020,64,2100,199000\ntotal,2020,65,2250,197500";
    check_forms(Mortality, clean, &[], &[]);
}

#[test]
fn ages_by_years_read_the_same_however_they_are_saved() {
    let clean =
        "age,2018,2019,2020\n64,0.0121,0.0119,0.013\n65,0.0133,,0.0142\n66,0.0146,0.0144,0.0155";
    check_forms(Mortality, clean, &[("measure", "mx")], &[]);
}

#[test]
fn a_life_table_reads_the_same_however_it_is_saved() {
    check_forms(
        LifeTable,
        "age,male,female\n97,0.3125,0.275\n98,0.341,0.302\n99,0.37,0.33\n100,1,1",
        &[],
        &[],
    );
    check_forms(
        LifeTable,
        "age,duration,qx\n40,0,0.0005\n40,1,0.0007\n41,0,0.0006\n41,1,0.0008\n42,,0.0011\n43,,0.0012",
        &[],
        &[],
    );
}

#[test]
fn a_scale_reads_the_same_however_it_is_saved() {
    let clean = "age,year,rate\n60,2020,0.012\n60,2021,-0.0015\n61,2020,0.0118\n61,2021,0";
    check_forms(ImprovementScale, clean, &[], &[]);
}

#[test]
fn a_market_history_reads_the_same_however_it_is_saved() {
    let clean = "date,3M,10Y,INDEX\n2024-01-31,5.42,3.99,4845.65\n2024-02-01,-0.05,,4906.19\n2024-03-04,5.46,4.2,5130";
    check_forms(Market, clean, &[], &[]);
}

#[test]
fn a_portfolio_reads_the_same_however_it_is_saved() {
    let clean = "id,product,sex,birth_date,issue_date,term,benefit,premium\n\
        00417,term,male,1980-03-15,2019-07-01,20,250000,812.4\n00418,whole_life,female,1966-12-31,2016-01-02,,80000,1204.1\n\
        00419,annuity,female,1955-06-07,2020-02-29,,12000,";
    check_forms(Portfolio, clean, &[("valuation_date", "2025-12-31")], &[]);
}

#[test]
fn a_tape_reads_the_same_however_it_is_saved() {
    let clean = "id,age,sex,cost,death_benefit,life_expectancy_months,multiplier,premiums,funding_date\n\
        A1,78.25,male,160300,2270000,146,,7000;7100.5;7200,2010-02-17\nA2,81,female,50020.5,464000,,1.5,1200;1250,2009-12-09";
    check_forms(Settlements, clean, &[], &[]);
}

#[test]
fn an_ambiguous_form_is_refused_and_never_misread() {
    let round_amounts = "product,age,benefit\nterm,45,250000\nannuity,70,12000";
    assert!(check_forms(Portfolio, round_amounts, &[], &["decimal"]) > 0);
    let early_days = "date,10Y\n2024-01-02,3.95\n2024-02-01,3.87";
    assert!(check_forms(Market, early_days, &[], &["date_order"]) > 0);
}
