//! Kind `cash_flows`.

use super::{Stated, assert_reads_as, assert_refused, read};
use crate::dataset::Dataset;
use crate::dataset::DatasetKind::CashFlows;

const CLEAN: &str = "line,time,amount\nHealth,1,1200\nSavings,1,-400\nHealth,2,1100\nSavings,2,150";

#[track_caller]
fn flows(file: &str, stated: Stated) -> Vec<(f64, f64)> {
    let Dataset::CashFlows(flows) = read(CashFlows, file, stated).dataset else {
        panic!("another kind")
    };
    flows.iter().map(|flow| (flow.time, flow.amount)).collect()
}

#[test]
fn every_layout_gives_the_same_flows() {
    for file in [
        "Projection of net outgo\n\nYear,Health,Savings\n1,\"1,200\",(400)\n2,\"1,100\",150\nTotal,2300,-250",
        "Month;Health;Savings;Total\n12;1200;-400;800\n24;1100;150;1250",
        "Product,Projection Year,Cash Flow\nHealth,1,1200\nSavings,1,-400\nTotal,1,800\nHealth,2,1100\nSavings,2,150\nTotal,2,1250",
        "Year,1,2\nHealth,1200,1100\nSavings,-400,150\nTotal,800,1250",
        "lob,time,amount,direction\nHealth,1,1200,out\nSavings,1,400,in\nHealth,2,1100,out\nSavings,2,150,out",
    ] {
        assert_reads_as(CashFlows, file, &[], CLEAN);
    }
}

#[test]
fn dates_and_calendar_years_count_from_the_valuation_date() {
    let on = ("valuation_date", "2025-12-31");
    let expected = [(181.0 / 365.25, 10.0)];
    assert_refused(
        CashFlows,
        "date,Health\n2026-06-30,10",
        &[],
        "valuation_date",
    );
    assert_eq!(flows("date,Health\n2026-06-30,10", &[on]), expected);
    assert_eq!(flows("year,month,Health\n2026,6,10", &[on]), expected);
    assert_refused(CashFlows, "year,Health\n2026,10", &[on], "default.month");
    assert_eq!(
        flows("year,Health\n2026,10", &[on, ("default.month", "6")]),
        expected
    );
    assert_refused(CashFlows, "date,Health\n2025-06-30,10", &[on], "negative");
    assert_refused(CashFlows, "time,Health\n-1,10", &[], "negative");
}

#[test]
fn a_step_or_a_rival_time_is_chosen_by_an_option() {
    assert_refused(CashFlows, "t,Health\n6,10", &[], "column.month=t");
    assert_eq!(
        flows("t,Health\n6,10", &[("column.month", "t")]),
        [(0.5, 10.0)]
    );
    let both = "year,month,Health\n1,6,10";
    assert_refused(CashFlows, both, &[], "column.month=month");
    assert_eq!(flows(both, &[("column.month", "month")]), [(0.5, 10.0)]);
}

#[test]
fn income_written_as_positive_is_never_taken_for_outgo() {
    let file = "year,Premiums,Claims,Net Cashflow\n1,100,70,30\n2,90,80,10";
    assert_refused(CashFlows, file, &[], "code.sign.Premiums=income");
    let expected = [(1.0, -100.0), (1.0, 70.0), (2.0, -90.0), (2.0, 80.0)];
    assert_eq!(flows(file, &[("code.sign.Premiums", "income")]), expected);
    for file in ["year,Claims\n1,-70", "year,Net cash flow\n1,-70"] {
        assert_refused(CashFlows, file, &[], "code.sign.");
        assert_eq!(flows(file, &[("default.sign", "income")]), [(1.0, 70.0)]);
    }
}

#[test]
fn a_column_that_may_be_no_flow_is_refused_until_it_is_kept_or_left_out() {
    for (header, cell) in [("Reserve", "900"), ("All", "30"), ("Total", "99")] {
        let file = format!("year,A,B,{header}\n1,10,20,{cell}");
        let option = format!("code.line.{header}");
        assert_refused(CashFlows, &file, &[], &format!("{option}=none"));
        assert_eq!(flows(&file, &[(&option, "none")]).len(), 2);
        assert_eq!(flows(&file, &[(&option, header)]).len(), 3);
    }
    assert_refused(
        CashFlows,
        "scenario,year,A\n1,1,10\n2,1,11",
        &[],
        "where.scenario=1",
    );
    assert_refused(
        CashFlows,
        "year,A\n1,10\n2,#REF!",
        &[],
        "formula that failed",
    );
}

#[test]
fn an_amount_that_is_not_known_is_not_taken_for_nil() {
    assert_eq!(flows("year,A\n1,10\n2,-\n3,", &[]), [(1.0, 10.0)]);
    assert_refused(CashFlows, "year,A\n1,10\n2,NaN", &[], "code.amount.NaN=0");
}

#[test]
fn amounts_in_thousands_need_their_scale() {
    let file = "Outgo in EUR thousands\nyear,Health\n1,12";
    assert_refused(CashFlows, file, &[], "default.scale=1000");
    assert_eq!(flows(file, &[("default.scale", "1000")]), [(1.0, 12000.0)]);
}
