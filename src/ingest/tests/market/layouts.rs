//! Layouts in which a yield could be lost, or taken for something else.

use super::{Stated, assert_reads_as, assert_refused, first_values, read, read_files};
use crate::dataset::DatasetKind::Market;
use crate::dataset::YieldCompounding::{Annual, Continuous, SemiAnnual};
use crate::dataset::YieldQuotes::{Par, Zero};
use crate::dataset::YieldTerms::{Nominal, Real};
use crate::ingest::Limits;

const ON: (&str, &str) = ("valuation_date", "2020-10-01");
const CURVE: [(Option<f64>, f64); 2] = [(Some(2.0), 0.015), (Some(10.0), 0.025)];

fn warns(file: &str, stated: Stated, code: &str) -> bool {
    read(Market, file, stated).warnings.has(code)
}

#[test]
fn a_tenor_is_found_in_what_the_file_says_above_a_code() {
    for file in [
        "B2 YIELDS\nTitle,Utopia 2 year bond,Utopia 10 year bond\nUnits,Per cent per annum,Per cent per annum\n\
         Source,CBU,CBU\nSeries ID,UB2,UB10\n01-Oct-2020,1.5,2.5\n02-Oct-2020,1.6,2.6",
        ",X.D.R02XX,X.D.R10XX\n,Yields / residual maturity of 2.0 years,Yields / residual maturity of 10.0 years\n\
         Decimals,2,2\nunit,Percent,Percent\nlast update,2020-10-05,2020-10-05\n2020-10-01,1.5,2.5\n2020-10-02,1.6,2.6",
        "Maturity,2,10\nDate,A,B\n2020-10-01,1.5,2.5",
        "KEY,TIME_PERIOD,OBS_VALUE,TITLE\nA,2020-10-01,1.5,Bond yield at 2 years\nB,2020-10-01,2.5,Bond yield at 10 years",
        "Date;D0;Value\n2020-10-01;2J;1.5\n2020-10-01;10J;2.5",
        "date,tenor,spot\n2020-10-01,2,1.5\n2020-10-01,10,2.5",
    ] {
        assert_eq!(first_values(file, &[]), CURVE, "{file}");
    }
}

#[test]
fn a_history_of_one_yield_takes_its_tenor_from_the_files_name() {
    let file: &[u8] = b"Date,Price,Open\n2020-10-01,2.5,2.4";
    let tenor = |name| {
        let found = read_files(Market, &[(name, file)], &[], &Limits::DEFAULT).unwrap();
        let crate::dataset::Dataset::Market(history) = found.dataset else {
            panic!("another kind")
        };
        history.series[0].tenor
    };
    assert_eq!(
        tenor("Utopia 10-Year Bond Yield Historical Data.csv"),
        Some(10.0)
    );
    assert_eq!(tenor("20 Year Bond ETF.csv"), None);
}

#[test]
fn a_header_that_has_lost_its_unit_follows_its_neighbours() {
    for file in [
        "DATE,K2Y,K10\n2020-10-01,1.5,2.5",
        "DATE,GB_2yr,GB_10y\n2020-10-01,1.5,2.5",
    ] {
        assert_eq!(first_values(file, &[]), CURVE, "{file}");
    }
    assert!(warns(
        "DATE,K2Y,K10\n2020-10-01,1.5,2.5",
        &[],
        "tenors_guessed"
    ));
    assert_eq!(
        first_values("date,M6,Y2\n2020-10-01,1,1.5", &[])[0],
        (Some(0.5), 0.01)
    );
    assert_eq!(
        first_values("date,US2Y,US30\n2020-10-01,1.5,27816", &[])[1],
        (None, 27816.0)
    );
}

#[test]
fn a_yield_with_no_tenor_is_named_and_an_option_gives_it_one() {
    let file = "date,2Y,Long\n2020-10-01,1.5,2.5";
    assert!(warns(file, &[], "no_tenor"));
    assert_eq!(first_values(file, &[("code.tenor.Long", "10")]), CURVE);
    assert_eq!(first_values(file, &[("default.tenor", "10Y")]), CURVE);
    assert!(!warns(file, &[("code.tenor.Long", "none")], "no_tenor"));
    assert_refused(Market, file, &[("code.tenor.Lung", "10")], "names none of");
    for header in ["Policy rate", "FEDFUNDS", "X (%)", "Yield"] {
        assert!(
            warns(&format!("date,{header}\n2020-10-01,1.5"), &[], "no_tenor"),
            "{header}"
        );
    }
    assert!(!warns(
        "date,2Y,EURUSD,SP500,Exchange rate\n2020-10-01,1.5,1.17,3380,0.9",
        &[],
        "no_tenor"
    ));
}

#[test]
fn an_option_overrules_a_header() {
    let file = "date,3M,10Y,X\n2020-10-01,160.2,2.5,-999";
    let stated = [("code.tenor.3M", "none"), ("code.series.X", "none")];
    assert_eq!(first_values(file, &stated), [(None, 160.2), CURVE[1]]);
    assert!(warns(file, &[], "implausible_yields"));
    let gaps = "date,2Y\n2020-10-01,1.5\n2020-10-02,-999";
    assert_refused(Market, gaps, &[], "code.value.");
    assert_reads_as(
        Market,
        gaps,
        &[("code.value.-999", "NA")],
        &gaps.replace("-999", ""),
    );
}

#[test]
fn a_curve_is_read_down_a_column_whatever_its_header() {
    let cases: [(&str, Stated); 8] = [
        ("year,zero_spot\n0,0\n2,0.0150\n10,0.025", &[ON]),
        (
            "year,zero_spot\n0,0\n2,0.0150\n10,0.025",
            &[ON, ("column.tenor", "year")],
        ),
        ("Month,Rate\n24,1.5\n120,2.5", &[ON]),
        ("t,r\n24,1.5\n120,2.5", &[ON, ("column.tenor_months", "t")]),
        ("r,n\n1.5,2\n2.5,10", &[ON, ("column.tenor", "2")]),
        (
            "ccy,term,zero,par\nEUR,2,1.5,9\nEUR,10,2.5,9\nUSD,2,3,9",
            &[ON, ("where.ccy", "EUR"), ("column.value", "zero")],
        ),
        (
            "Tenor,Yield\n2Y,1.5\nLong,2.5",
            &[ON, ("code.tenor.Long", "10")],
        ),
        ("2Y,10Y\n1.5,2.5", &[ON]),
    ];
    for (file, stated) in cases {
        assert_eq!(first_values(file, stated), CURVE, "{file}");
    }
    assert_refused(Market, "t,r\n24,1.5\n120,2.5", &[ON], "column.tenor");
    assert_refused(
        Market,
        "Tenor,Yield\n2Y,1.5\nLong,2.5",
        &[ON],
        "code.tenor.Long",
    );
}

#[test]
fn discount_factors_and_maturity_dates_are_not_taken_for_yields_and_their_days() {
    let found = first_values("Term,Discount factor\n1,0.8\n2,0.64", &[ON]);
    assert!(found.iter().all(|(_, rate)| (rate - 0.25).abs() < 1e-12));
    let file = "Tenor,Date,Rate\n2Y,2022-10-03,1.5\n10Y,2030-10-01,2.5";
    assert_refused(Market, file, &[], "column.date=none");
    assert_eq!(first_values(file, &[ON, ("column.date", "none")]), CURVE);
}

#[test]
fn rival_values_and_rival_dates_are_refused() {
    let file = "date,tenor,rate,par\n2020-10-01,2,1.5,1.4\n2020-10-01,10,2.5,2.4";
    assert_refused(Market, file, &[], "column.value");
    assert_eq!(first_values(file, &[("column.value", "rate")]), CURVE);
    let blocks = "Date,A,Date,B\n2020-10-01,1,2020-10-02,5\n2020-10-02,2,2020-10-05,6";
    assert_refused(Market, blocks, &[], "option range");
    assert_reads_as(
        Market,
        blocks,
        &[("range", "C1:D")],
        "date,B\n2020-10-02,5\n2020-10-05,6",
    );
}

#[test]
fn periods_stand_for_their_last_days() {
    let clean = "date,X\n2019-09-30,1\n2019-10-31,2\n2020-01-31,3";
    for file in [
        "Date,X\n2019.09,1\n2019.1,2\n2020.01,3",
        "Date;X\n2019,09;1\n2019,10;2\n2020,01;3",
        "Date,X\n2019.9,1\n2019.10,2\n2020.1,3",
        "yyyymm,X\n201909,1\n201910,2\n202001,3",
        "Year,Month,X\n2019,9,1\n2019,Oct,2\n2020,1,3",
    ] {
        assert_reads_as(Market, file, &[], clean);
    }
    assert_reads_as(
        Market,
        "Quarter,X\n2019Q3,1\nQ4 2019,2",
        &[],
        "date,X\n2019-09-30,1\n2019-12-31,2",
    );
    assert_reads_as(Market, "Year,X\n2019,1", &[], "date,X\n2019-12-31,1");
    for dates in [
        ["2019.1", "2019.2"],
        ["2019.04", "2019.13"],
        ["2019", "2019.08"],
        ["2019.1", "2020.1"],
    ] {
        let file = format!("Date,X\n{},1\n{},2", dates[0], dates[1]);
        assert!(
            super::super::try_read(Market, file, &[]).is_err(),
            "{dates:?}"
        );
    }
}

#[test]
fn a_row_of_units_changes_no_name() {
    for units in ["-,%,Index", "Unit,% p.a.,points", ",(percent),(USD)"] {
        let file = format!("date,2Y,Shares\n{units}\n2020-10-01,1.5,3380");
        assert_reads_as(Market, file, &[], "date,2Y,Shares\n2020-10-01,1.5,3380");
    }
}

#[test]
fn polish_price_histories_give_their_close() {
    let file = "Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen\n2020-10-01,1,2,1,1712.5,9";
    assert_eq!(first_values(file, &[]), [(None, 1712.5)]);
}

#[test]
fn a_series_remembers_what_its_publishers_yields_are() {
    for (file, quotes, compounding, terms) in [
        (
            "Date,1 Mo,10 Yr\n2020-10-01,0.1,0.7",
            Some(Par),
            Some(SemiAnnual),
            Some(Nominal),
        ),
        (
            "DATE,DFII10\n2020-10-01,-0.9",
            Some(Par),
            Some(SemiAnnual),
            Some(Real),
        ),
        (
            "TIME_PERIOD,SR_10Y\n2020-10-01,-0.5",
            Some(Zero),
            Some(Continuous),
            Some(Nominal),
        ),
        (
            ",UK implied real spot curve\nMaturity\nyears:,5,10\n2020-10-01,-2.9,-2.8\n2020-10-02,-2.9,-2.8",
            Some(Zero),
            Some(Continuous),
            Some(Real),
        ),
        (
            "Menu,Euro\n,EUR_2020_10_01\nUFR,3.75\n1,-0.006\n2,-0.005",
            Some(Zero),
            Some(Annual),
            Some(Nominal),
        ),
        (
            "Par and zero rates\ndate,10Y\n2020-10-01,0.7",
            None,
            None,
            None,
        ),
        ("date,10Y\n2020-10-01,0.7", None, None, None),
    ] {
        let conventions = read(Market, file, &[]).summary.conventions;
        let found = conventions.into_values().next().unwrap_or_default();
        assert_eq!(
            (found.quotes, found.compounding, found.terms),
            (quotes, compounding, terms),
            "{file}"
        );
    }
    let files: [(&str, &[u8]); 2] = [
        ("nominal.csv", b"date,10Y\n2020-10-01,0.7"),
        ("real.csv", b"date,10Y\n2020-10-02,-0.9"),
    ];
    assert!(
        read_files(Market, &files, &[], &Limits::DEFAULT)
            .unwrap_err()
            .contains("another kind of yield")
    );
}
