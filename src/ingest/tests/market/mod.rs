//! Kind `market`.

mod layouts;

use super::{Stated, assert_reads_as, assert_refused, read, read_files};
use crate::dataset::Dataset;
use crate::dataset::DatasetKind::Market;
use crate::ingest::Limits;

/// Each series' tenor and its value on the first date, which must be 2020-10-01.
#[track_caller]
fn first_values(file: &str, stated: Stated) -> Vec<(Option<f64>, f64)> {
    let Dataset::Market(history) = read(Market, file, stated).dataset else {
        panic!("another kind")
    };
    assert_eq!(history.dates[0].to_string(), "2020-10-01");
    history
        .series
        .iter()
        .map(|series| (series.tenor, series.values[0].unwrap()))
        .collect()
}

#[test]
fn publishers_yields_get_their_tenors_and_units() {
    for file in [
        "Date,\"3 Mo\",\"10 Yr\"\n10/15/2020,0.1,0.2\n10/01/2020,0.09,0.2",
        "observation_date,DGS3MO,DGS10\n2020-10-01,0.0900,0.2000\n2020-10-02,.,",
        "Series Description,Bills,Notes\nUnit:,Percent,Percent\nTime Period,RIFLGFCM03_N.B,RIFLGFCY10_N.B\n2020-10-01,0.09,0.2",
        "KEY,FREQ,TIME_PERIOD,OBS_VALUE\nYC.B.U2.SR_3M,B,2020-10-01,0.09\nYC.B.U2.SR_10Y,B,2020-10-01,0.2",
        "Spot curve (per cent),,\n,Maturity,\nyears:,0.25,10\n01 Oct 2020,0.09,0.2\n02 Oct 2020,0.09,0.2",
        "金利,,(単位 : %)\n基準日,3月,10年\nR2.10.1,0.09,0.2",
        "Curve of 2020-10-01\nMaturity;Yield\n3M;0,09%\n10Y;0,2%",
        "date,series,tenor,value\n2020-10-01,bill,0.25,0.0009\n2020-10-01,note,10,0.002",
    ] {
        assert_eq!(
            first_values(file, &[]),
            [(Some(0.25), 0.0009), (Some(10.0), 0.002)],
            "{file}"
        );
    }
}

#[test]
fn one_curve_is_chosen_from_a_table_of_many() {
    let file = "Main menu,Euro,Utopia\n,EUR_2020_10_01_SWP,UT_2020_10_01_SWP\nLLP,20,10\nUFR,3.75,3.75\n1,-0.006,0.31\n2,-0.005,0.3";
    assert_refused(Market, file, &[], "option series: Euro, Utopia");
    assert_eq!(
        first_values(file, &[("series", "utopia")]),
        [(Some(1.0), 0.31), (Some(2.0), 0.3)]
    );
}

#[test]
fn a_price_history_gives_its_adjusted_close_or_else_its_close() {
    for file in [
        "Date,Open,Close,Adj Close,Volume\n2020-10-01,1,2,3380.8,9\n2020-10-02,null,null,null,null",
        "\"Date\",\"Price\",\"Open\",\"Vol.\",\"Change %\"\n\"Oct 01, 2020\",\"3,380.80\",\"3,385.87\",\"2.1B\",\"0.53%\"",
        "\"Datum\",\"Zuletzt\",\"Eröffn.\"\n\"01.10.2020\",\"3.380,80\",\"3.385,87\"",
        "Price,Close,High\nTicker,^X,^X\nDate,,\n2020-10-01 23:00:00-04:00,3380.8,3400",
        "Date,Close/Last,Volume\n10/13/2020,$3400,9\n10/01/2020,$3380.80,9",
        "Symbol,Date,Close\nX,2020-10-01,3380.8",
    ] {
        assert_eq!(first_values(file, &[]), [(None, 3380.8)], "{file}");
        assert_eq!(
            read(Market, file, &[("series", "INDEX")])
                .summary
                .series
                .unwrap(),
            ["INDEX"]
        );
    }
}

#[test]
fn a_column_that_is_left_out_may_show_the_decimal_mark() {
    assert_eq!(
        first_values("Datum,Zuletzt,+/- %\n01.10.2020,12.731,\"-0,23%\"", &[]),
        [(None, 12731.0)]
    );
}

#[test]
fn units_are_guessed_only_where_that_is_safe() {
    let yields = |value: &str| format!("date,10Y\n2020-10-01,{value}");
    assert_eq!(first_values(&yields("0.68"), &[]), [(Some(10.0), 0.0068)]);
    assert_eq!(first_values(&yields("0.0068"), &[]), [(Some(10.0), 0.0068)]);
    assert!(
        read(Market, yields("0.0068"), &[])
            .warnings
            .has("units_guessed")
    );
    assert_refused(Market, yields("0.09"), &[], "option units");
    assert_refused(Market, yields("-0.1234"), &[], "option units");
    assert_eq!(
        first_values(&yields("0.09"), &[("units", "decimal")]),
        [(Some(10.0), 0.09)]
    );
    assert_eq!(
        first_values(
            r#"[{"date": "2020-10-01", "series": "10Y", "tenor": 10, "value": 0.04}]"#,
            &[]
        ),
        [(Some(10.0), 0.04)]
    );
}

#[test]
fn the_order_of_day_and_month_is_settled_over_the_whole_column() {
    let file = "date,X\n01/10/2020,1\n02/10/2020,2";
    assert_refused(Market, file, &[], "date_order");
    assert_eq!(first_values(file, &[("date_order", "dmy")]), [(None, 1.0)]);
    assert_eq!(
        first_values(&format!("{file}\n13/10/2020,3"), &[]),
        [(None, 1.0)]
    );
    assert_refused(
        Market,
        format!("{file}\n13/10/2020,3\n10/14/2020,4"),
        &[],
        "line 5",
    );
}

#[test]
fn a_dash_in_a_row_of_units_is_no_part_of_a_name() {
    assert_reads_as(
        Market,
        "date,3M\n-,-\n2020-10-01,1.5",
        &[],
        "date,3M\n2020-10-01,1.5",
    );
}

#[test]
fn files_join_on_date() {
    let files: [(&str, &[u8]); 2] = [
        ("a.csv", b"DATE,DGS1\n2020-10-01,1.5"),
        ("b.csv", b"DATE,DGS2\n2020-10-02,2.5"),
    ];
    let joined = read_files(Market, &files, &[], &Limits::DEFAULT).unwrap();
    assert_eq!(
        joined.dataset,
        read(
            Market,
            "date,DGS1,DGS2\n2020-10-01,1.5,\n2020-10-02,,2.5",
            &[]
        )
        .dataset
    );
    assert_reads_as(
        Market,
        "date,X\n2020-10-01,1\n2020-10-01,1",
        &[],
        "date,X\n2020-10-01,1",
    );
    assert_refused(
        Market,
        "date,X\n2020-10-01,1\n2020-10-01,2",
        &[],
        "two values",
    );
}

#[test]
fn bare_tenors_are_in_the_unit_of_their_header() {
    for file in [
        "Curve of 2020-10-01\nMaturity (months),Yield\n6,1.5\n12,2\n360,2.5",
        "Curve of 2020-10-01\nMaturity (weeks),Yield\n26,1.5\n52,2\n1560,2.5",
        ",Maturity (months),,\nDate,6,12,360\n2020-10-01,1.5,2,2.5",
    ] {
        assert_eq!(
            first_values(file, &[]),
            [(Some(0.5), 0.015), (Some(1.0), 0.02), (Some(30.0), 0.025)],
            "{file}"
        );
    }
}

#[test]
fn a_curve_keeps_the_tenors_before_its_first_rise() {
    let file = "Curve of 2020-10-01\nTenor,Yield\n10Y,2.5\n1Y,1.5\n2Y,2";
    assert_eq!(
        first_values(file, &[]),
        [(Some(10.0), 0.025), (Some(1.0), 0.015), (Some(2.0), 0.02)]
    );
}

#[test]
fn yields_take_the_units_of_a_title_but_not_of_their_neighbours() {
    let expected = [(Some(1.0), 0.015), (Some(2.0), 0.02)];
    let beside = "Curve of 2020-10-01\nMaturity,Spot,Spread (bps)\n1,1.5,20\n2,2,25";
    assert_eq!(first_values(beside, &[("series", "Spot")]), expected);
    let titled = "Yields in basis points\ndate,tenor,yield\n2020-10-01,1,150\n2020-10-01,2,200";
    assert_eq!(first_values(titled, &[]), expected);
}
