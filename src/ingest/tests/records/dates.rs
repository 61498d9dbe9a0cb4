//! Policies with dates, months and second lives.

use super::{assert_policies, assert_refused, assert_warns, policies, read};
use crate::dataset::DatasetKind::Portfolio;

const ON: (&str, &str) = ("valuation_date", "2025-12-31");
const DERIVED: &str = "product,age,age_months,issue_age,duration,duration_months";

#[test]
fn dates_give_ages_and_durations_with_their_months() {
    let file = "product,dob,issue date\nterm,30/06/80,31/12/19\nterm,01/07/80,01/01/20";
    let (on, nearest) = (("valuation_date", "2025-12-30"), ("age_basis", "nearest"));
    assert_policies(
        file,
        &[on],
        &format!("{DERIVED}\nterm,45,6,39,5,72\nterm,45,5,39,5,72"),
    );
    assert_policies(
        file,
        &[on, nearest],
        &format!("{DERIVED}\nterm,46,0,40,5,72\nterm,45,11,40,5,72"),
    );
    assert_refused(Portfolio, file, &[], "valuation_date");
    let date = read(Portfolio, file, &[on]).summary.valuation_date;
    assert_eq!(date, "2025-12-30".parse().ok());
}

#[test]
fn a_date_that_is_not_read_is_listed() {
    let file = "product,age,dob\nterm,45,01/02/1980";
    assert_policies(file, &[], "product,age\nterm,45");
    assert_warns(file, &[], "unused_columns");
}

#[test]
fn months_are_rounded_up_but_down_in_arrears() {
    for (timing, issue, valuation, months) in [
        ("advance", "2020-12-24", "2025-12-31", 61),
        ("arrears", "2020-12-24", "2025-12-31", 60),
        ("arrears", "2021-01-07", "2025-12-31", 59),
        ("arrears", "2025-12-24", "2025-12-31", 1),
        ("advance", "2025-12-31", "2025-12-31", 0),
        ("arrears", "2024-12-31", "2025-06-30", 6),
        ("advance", "2024-12-31", "2025-06-30", 6),
        ("advance", "2020-02-29", "2025-02-28", 60),
        ("advance", "2026-03-15", "2025-12-31", -2),
    ] {
        let file = format!("product,timing,dob,issue_date\nannuity,{timing},1950-05-05,{issue}");
        let found = policies(file, &[("valuation_date", valuation)]);
        assert_eq!(found[0].duration_months, Some(months), "{timing} {issue}");
    }
}

#[test]
fn a_policy_issued_after_the_valuation_date_is_later_business() {
    let file = "product,dob,issue date\nterm,15/01/86,20/03/26\nterm,15/01/86,20/01/26";
    assert_policies(
        file,
        &[ON],
        &format!("{DERIVED}\nterm,39,11,40,-1,-2\nterm,39,11,40,-1,0"),
    );
    assert_warns(file, &[ON], "later_business");
}

#[test]
fn an_age_from_an_issue_age_does_not_lose_a_year_to_rounding() {
    let file = "product,entry age,issue date\nterm,40,2021-01-07";
    assert_policies(file, &[ON], &format!("{DERIVED}\nterm,44,11,40,4,60"));
}

#[test]
fn a_pension_that_starts_later_is_deferred_and_in_force() {
    let clean = format!("{DERIVED},deferral\nannuity,60,7,60,0,6,5\nannuity,70,7,65,5,66,");
    for header in ["Pension Start Date", "Start Date"] {
        let file = format!(
            "product,dob,{header}\npension,1965-05-05,2030-07-01\npension,1955-05-05,2020-07-01"
        );
        assert_policies(&file, &[ON], &clean);
        assert_warns(&file, &[ON], "deferral_derived");
    }
    let file = "product,dob,Start Date\npension,1965-05-05,2026-07-01";
    let stated = policies(file, &[ON, ("column.issue_date", "Start Date")]);
    assert_eq!(stated[0].duration_months, Some(-6));
}

#[test]
fn an_annuity_keeps_its_start_whatever_its_issue() {
    for issue in ["2010-07-01", "2010-10-20", "2025-11-30", ""] {
        let file =
            format!("product,dob,issue date,vesting date\nannuity,1965-05-05,{issue},2030-07-01");
        let policy = &policies(&file, &[ON])[0];
        let (months, deferral) = (policy.duration_months.unwrap(), policy.deferral.unwrap());
        assert!(
            months > 0 && 12 * deferral as i32 - months == 54,
            "{policy:?}"
        );
        let is_moved = read(Portfolio, &file, &[ON])
            .warnings
            .has("issue_dates_moved");
        assert_eq!(is_moved, !["2010-07-01", ""].contains(&issue));
    }
}

#[test]
fn dates_of_maturity_and_years_of_entry_are_read() {
    let file = "product,age,issue date,maturity date\nterm,45,2019-07-01,2039-06-30";
    assert_eq!(policies(file, &[ON])[0].term, Some(20));
    assert_refused(
        Portfolio,
        file.replace("06-30", "03-31"),
        &[ON],
        "whole number of years",
    );
    let file = "product,AGE_AT_ENTRY,ENTRY_YEAR,ENTRY_MONTH\nterm,40,2019,7";
    assert_policies(file, &[ON], "product,issue_age,duration_months\nterm,40,78");
}

#[test]
fn a_stated_age_that_the_dates_overrule_is_warned_of_and_can_be_chosen() {
    let file = "product,age,dob\nterm,46,1980-03-15";
    assert_warns(file, &[ON], "dates_preferred");
    assert_policies(file, &[ON, ("column.age", "age")], "product,age\nterm,46");
}

#[test]
fn durations_and_terms_may_be_in_months() {
    let clean = "product,issue_age,duration_months,term\nterm,38,131,20";
    let file = "product,age_at_entry,duration_mth,Term (months)\nterm,38,131,240";
    assert_policies(file, &[], clean);
    assert_policies(file, &[("column.duration", "duration_mth")], clean);
    assert_refused(
        Portfolio,
        file.replace("240", "18"),
        &[],
        "whole number of years",
    );
    let both = "product,age,duration,duration_months\nterm,50,3,131";
    assert_refused(Portfolio, both, &[], "duration_months is 131");
}

#[test]
fn an_issue_age_beside_the_age_is_no_new_business() {
    let found = policies("product,age,issue_age\nendowment,55,40", &[]);
    assert_eq!(found[0].duration, Some(15));
    assert_refused(
        Portfolio,
        "product,age,issue_age\nterm,40,55",
        &[],
        "issue_age is 55",
    );
    let unread = "product,age,Dur at val\nterm,55,15";
    assert_refused(Portfolio, unread, &[], "column.duration");
}

#[test]
fn a_second_life_is_read_from_its_own_columns() {
    let file = "Product,Member DOB,Sex,Spouse DOB,Spouse's Gender,Spouse %,Guarantee Period\n\
        pension,1955-05-05,M,1958-09-30,F,50,5\npension,1955-05-05,F,,,0,5";
    let clean = "product,age,age_months,sex,second_age,second_age_months,second_sex,reversion,guarantee\n\
        annuity,70,7,male,67,3,female,0.5,5\nannuity,70,7,female,,,,0,5";
    assert_policies(file, &[ON], clean);
}

#[test]
fn a_second_life_needs_a_rule_which_a_default_gives_only_to_such_rows() {
    let file = "product,age,age2\nterm,50,48\nannuity,70,66\nannuity,70,\nterm,50,0";
    assert_refused(Portfolio, file, &[], "no rule");
    let stated = [
        ("default.joint", "first_death"),
        ("default.reversion", "60%"),
        ("default.second_sex", "F"),
    ];
    let clean = "product,age,second_age,second_sex,joint,reversion\n\
        term,50,48,female,first_death,\nannuity,70,66,female,,0.6\nannuity,70,,,,\nterm,50,,,,";
    assert_policies(file, &stated, clean);
    let unmarried = "product,age,spouse age,reversion\nannuity,70,,0.5";
    assert_refused(Portfolio, unmarried, &[], "default.joint=none");
    assert_policies(
        unmarried,
        &[("default.joint", "none")],
        "product,age\nannuity,70",
    );
}

#[test]
fn prophets_model_points_are_read() {
    let file = "OUTPUT_FORMAT, mpfile\nNUMLINES, 2\nVARIABLE_TYPES,T1,I,I,I,I,N,N,I,N,I\n\
        !,SPCODE,AGE_AT_ENTRY,SEX,POL_TERM_Y,ANNUAL_PREM,SUM_ASSURED,PREM_FREQ,INIT_POLS_IF,DURATIONIF_M\n\
        *,1,35,0,20,480.5,100000,12,14.5,27\n*,1,41,1,10,310,50000,1,3,1\n\n##END##";
    let clean = "product,issue_age,sex,term,premium,benefit,premium_frequency,count,duration_months\n\
        term,35,male,20,480.5,100000,12,14.5,27\nterm,41,female,10,310,50000,1,3,1";
    let product = [("default.product", "term")];
    assert_policies(file, &product, clean);
    assert_policies(file, &[("code.product.file", "term")], clean);
    assert_warns(file, &product, "codes_assumed");
    assert_warns(
        &file.replace("NUMLINES, 2", "NUMLINES, 3"),
        &product,
        "row_count_differs",
    );
    assert_refused(Portfolio, file, &[], "default.product");
}
