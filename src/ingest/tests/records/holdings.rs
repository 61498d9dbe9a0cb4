//! Kind `holdings`.

use super::{Stated, assert_reads_as, assert_refused, read};
use crate::dataset::DatasetKind::{Holdings, Portfolio};
use crate::dataset::{AssetClass, Dataset, EquityType, Rating, Sector, StatedHolding};

const YEAR_END: Stated = &[("valuation_date", "2025-12-31"), ("currency", "EUR")];

/// The bonds end 1,461 and 2,922 days after 2025 does.
const CLEAN: &str = "id,asset,sector,rating,issuer,foreign,market_value,nominal,coupon,maturity
XS1,bond,government,AA,State,false,1010500.5,1000000,0.025,4
XS2,bond,covered,AAA,Bank,false,480000,500000,0.00125,8
XS3,equity,,unrated,Maker,true,300000,,,
Account,cash,,A,Bank,false,-2500,,,";

#[track_caller]
fn holdings(file: &str, stated: Stated) -> Vec<StatedHolding> {
    match read(Holdings, file, stated).dataset {
        Dataset::Holdings(holdings) => holdings,
        _ => panic!("another kind"),
    }
}

#[track_caller]
fn assert_warns(file: &str, stated: Stated, code: &str, words: &str) {
    let warnings = read(Holdings, file, stated).warnings;
    let found = warnings.as_slice().iter().find(|one| one.code == code);
    assert!(
        found.is_some_and(|one| one.message.contains(words)),
        "{code}: {warnings:?}"
    );
}

#[test]
fn every_layout_gives_the_same_holdings() {
    for file in [
        "Synthetic Fund\nAs of,\"Dec 31, 2025\"\n\n\
         Name,Issuer,Sector,Asset Class,Market Value,Par Value,ISIN,Currency,Maturity,Coupon (%),Rating\n\
         State 2029,State,Treasuries,Fixed Income,\"1,010,500.50\",\"1,000,000\",XS1,EUR,\"Dec 31, 2029\",2.50,Aa2\n\
         Bank 2033,Bank,Covered,Fixed Income,\"480,000.00\",\"500,000\",XS2,EUR,\"Dec 31, 2033\",0.125,Aaa\n\
         Maker,Maker,Real Estate,Equity,\"300,000.00\",\"1,200\",XS3,USD,-,-,-\n\
         Account,Bank,Cash and/or Derivatives,Cash,\"-2,500.00\",-,-,EUR,-,0.00,A+\n\
         Total,,,,\"1,788,000.50\",,,,,,\n\nHoldings are subject to change.",
        "ISIN;Bezeichnung;Anlageklasse;Emittent;Bonität;Währung;Marktwert in EUR;Nennwert;Kupon in %;Fälligkeit\n\
         XS1;;Staatsanleihen;State;AA-;EUR;1.010.500,50;1.000.000;2,5;31.12.29\n\
         XS2;;Pfandbriefe;Bank;AAA;€;480.000,00;500.000;0,125;31.12.33\n\
         XS3;;Aktien;Maker;;USD;300.000,00;;;\n;Account;Bankguthaben;Bank;A;EUR;-2.500,00;;;",
        "Identifier,Issuer,Rating,Ccy,Fair value,Face,Coupon,Maturity date\nGovernment bonds\n\
         XS1,State,1,EUR,1010500.5,1000000,2.5%,2029-12-31\nCovered bonds\nXS2,Bank,0,EUR,480000,500000,0.125%,2033-12-31\n\
         Total bonds,,,,1490500.5,,,\nEquities\nXS3,Maker,NR,USD,300000,,,\nCash\nAccount,Bank,2,EUR,-2500,,,",
        "证券代码,资产类别,发行人,评级,币种,市值,面值,票面利率,到期日\nXS1,国债,State,AA,EUR,1010500.5,1000000,2.5,2029-12-31\n\
         XS2,担保债券,Bank,AAA,EUR,480000,500000,0.125,2033-12-31\nXS3,股票,Maker,,USD,300000,,,\nAccount,现金,Bank,A,EUR,-2500,,,",
    ] {
        assert_reads_as(Holdings, file, YEAR_END, CLEAN);
    }
}

const TEMPLATE: &str = "1_Portfolio;4_Currency_(B);6_Valuation_date;12_CIC;14_Code;17b_Asset_liability;19_Nominal;\
    21_Currency_(A);22_Value_(A);24_Value_(B);32_Rate_type;33_Coupon;38_Frequency;39_Maturity;46_Issuer;59_Step
F;EUR;2025-12-31;DE11;XS1;A;1000000;EUR;1010500.5;1010500.5;Fixed;0.2;1;2029-12-31;State;1
F;EUR;2025-12-31;JP27;XS2;A;80000000;JPY;76800000;480000;Floating;0.125;2;9999-12-31;Bank;0
F;EUR;2025-12-31;XL31;XS3;A;;USD;330000;300000;;;;;Maker;9.0
F;EUR;2025-12-31;LU41;XS4;A;;EUR;7000;7000;;;;;Fund;9";

#[test]
fn the_tripartite_template_is_read_by_its_numbers_and_needs_no_option() {
    let read = holdings(TEMPLATE, &[]);
    assert_eq!(
        (read[0].sector, read[0].coupon),
        (Some(Sector::Government), Some(0.002))
    );
    assert_eq!(
        (read[0].maturity, read[0].foreign),
        (Some(4.0), Some(false))
    );
    assert_eq!(
        (read[1].sector, read[1].frequency),
        (Some(Sector::Covered), Some(2))
    );
    assert_eq!(
        (read[1].nominal, read[1].maturity),
        (Some(500_000.0), Some(100.0))
    );
    assert_eq!(
        (read[2].equity_type, read[2].rating),
        (Some(EquityType::Other), Some(Rating::Unrated))
    );
    for (code, value) in [
        ("nominal_converted", "480,000"),
        ("floating_coupons", "480,000"),
        ("perpetual_bonds", "480,000"),
        ("nearest_class", "7,000 (\"XS4\")"),
    ] {
        assert_warns(TEMPLATE, &[], code, value);
    }
    assert_refused(
        Holdings,
        TEMPLATE.replace("F;EUR;2025-12-31;LU", "G;EUR;2025-12-31;LU"),
        &[],
        "where.1=F",
    );
    let forward = TEMPLATE.replace("LU41", "XTE2");
    assert_refused(Holdings, &forward, &[], "code.cic.XTE2");
    assert_warns(
        &forward,
        &[("code.cic.XTE2", "ignore")],
        "holdings_left_out",
        "7,000",
    );
}

#[test]
fn every_guess_has_a_warning_with_the_value_concerned() {
    let bare = "Name,Market value,Accrued interest,Nominal,Maturity\nOne,1200,15,1000,5\nTwo,2300,20,2500,7";
    for code in ["class", "sector", "rating", "issuer", "currency", "coupon"] {
        assert_warns(
            bare,
            &[],
            &format!("{code}_assumed"),
            "2 holdings worth 3,500",
        );
    }
    assert_warns(bare, &[], "accrued_interest", "worth 35");
    let added = holdings(bare, &[("column.accrued_interest", "3")]);
    assert_eq!(added[1].market_value, Some(2320.0));
    let stated = CLEAN.replace("XS3,equity,,unrated,Maker,true,300000,,,\n", "");
    assert_eq!(read(Holdings, stated, &[]).warnings.as_slice(), []);
}

#[test]
fn a_total_is_never_counted_and_a_company_of_that_name_never_lost() {
    let list = "Name,Class,Market value\nAlpha,Equity,100.5\nTotal SA,Equity,250\nTotal,Equity,350.5\nTower,Property,40";
    let classes: Vec<_> = holdings(list, &[])
        .iter()
        .map(|row| row.asset.unwrap())
        .collect();
    assert_eq!(
        classes,
        [AssetClass::Equity, AssetClass::Equity, AssetClass::Property]
    );
    let unclassed = "Name,Market value\nAlpha,100.5\nTotal SA,250\nBeta,7\nTotal,107.5";
    assert_warns(
        unclassed,
        &[("default.asset", "equity")],
        "totals_disagree",
        "1 holding worth 250 (\"line 3\")",
    );
}

#[test]
fn a_foreign_nominal_is_converted_only_where_the_list_shows_a_rate() {
    let list = |nominal: u32| {
        format!("id,currency,market_value,nominal,price,maturity\nX,JPY,990,{nominal},100,5")
    };
    assert_eq!(holdings(&list(160_000), YEAR_END)[0].nominal, Some(990.0));
    assert_warns(&list(1000), YEAR_END, "all_foreign", "only JPY");
    assert_eq!(holdings(&list(1000), YEAR_END)[0].nominal, Some(1000.0));
    assert_warns(&list(1000), YEAR_END, "nominal_not_converted", "worth 990");
}

#[test]
fn what_cannot_be_read_is_refused_with_the_holding_or_the_option() {
    let header = "id,asset,currency,rating,market_value,nominal,maturity\n";
    for (rows, stated, cause) in [
        (
            "X,bond,EUR,A,90,100,2031-06-30",
            &[][..],
            "option valuation_date",
        ),
        (
            "X,bond,EUR,A,90,100,2025-06-30",
            YEAR_END,
            "holding \"X\": it matured",
        ),
        ("X,bond,EUR,A,90,100,2031", YEAR_END, "calendar year"),
        (
            "X,bond,EUR,A,90,,5",
            YEAR_END,
            "holding \"X\": a bond needs a nominal",
        ),
        ("X,equity,EUR,A,-90,,", YEAR_END, "only a swap or cash"),
        ("X,futures,EUR,A,90,,", YEAR_END, "code.asset.futures"),
        (
            "X,,EUR,A,90,,",
            YEAR_END,
            "holding \"X\": its asset class is not known",
        ),
        ("X,cash,EUR,P-1,90,,", YEAR_END, "code.rating.P-1"),
        ("X,cash,$,A,90,,", YEAR_END, "code.currency.$"),
        (
            "X,cash,EUR,A,90,,\nY,cash,USD,A,90,,",
            &[],
            "option currency",
        ),
    ] {
        assert_refused(Holdings, format!("{header}{rows}"), stated, cause);
    }
    assert_refused(Portfolio, CLEAN, &[], "looks like kind holdings");
}
