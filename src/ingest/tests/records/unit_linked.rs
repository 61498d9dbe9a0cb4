use super::{Portfolio, assert_reads_as, assert_refused, policies};

#[test]
fn a_funds_own_words_give_the_same_policies() {
    let file = "Plan,Age,Duration,Term,Fund Value,GMDB,GMAB,Roll-up Rate,Step-up,AMC (%),Equity Allocation,Sum Assured\n\
                Variable Annuity,60,3,15,\"120,000\",100000,90000,3%,Yes,1.8,60%,\n\
                Term,45,0,20,,,,,No,,,250000";
    let clean = "product,age,duration,term,account_value,death_guarantee,maturity_guarantee,roll_up,ratchet,fee,equity_share,benefit\n\
                 unit_linked,60,3,15,120000,100000,90000,0.03,true,0.018,0.6,\n\
                 term,45,0,20,,,,,false,,,250000";
    assert_reads_as(Portfolio, file, &[], clean);
    let rows = policies(clean, &[]);
    assert_eq!(
        (
            rows[0].maturity_guarantee,
            rows[0].ratchet,
            rows[1].death_guarantee
        ),
        (Some(9e4), Some(true), None)
    );
}

#[test]
fn a_policy_fee_in_a_file_of_other_products_is_left_out() {
    let file = "product,age,benefit,fee,withdrawal\nwhole_life,45,1000,60,n.a.";
    assert_reads_as(
        Portfolio,
        file,
        &[],
        "product,age,benefit\nwhole_life,45,1000",
    );
}

#[test]
fn a_default_fills_only_the_unit_linked_rows() {
    let rows = policies(
        "product,age,premium\nUL,45,100\nwhole_life,45,100",
        &[
            ("code.product.UL", "unit_linked"),
            ("default.fee", "0.01"),
            ("default.death_guarantee", "50"),
        ],
    );
    let filled: Vec<_> = rows
        .iter()
        .map(|row| (row.fee, row.death_guarantee))
        .collect();
    assert_eq!(filled, [(Some(0.01), Some(50.0)), (None, None)]);
}

#[test]
fn a_fee_in_percent_and_an_unknown_flag_are_refused() {
    assert_refused(
        Portfolio,
        "product,age,fee\nunit_linked,45,1.8",
        &[],
        "did you mean 0.018",
    );
    assert_refused(
        Portfolio,
        "product,age,ratchet\nunit_linked,45,maybe",
        &[],
        "true or false",
    );
}
