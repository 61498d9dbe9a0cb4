//! Files by age that could be read in more than one way.

use super::{assert_reads_as, assert_refused, read, read_files, try_read};
use crate::dataset::DatasetKind::{self, *};
use crate::ingest::Limits;

const BOTH_SEXES: &str = "age,male,female\n60,0.01,0.005\n61,0.02,0.006";
const FOUR_AGES: &str = "age,qx\n60,0.01\n61,0.02\n62,0.03\n63,0.04";
const SELECT: &str =
    "age,duration,qx\n40,0,0.001\n40,1,0.002\n41,0,0.003\n41,1,0.004\n42,,0.005\n43,,0.006";

#[test]
fn one_table_is_read_whole_however_it_is_printed() {
    for file in [
        "x,lx,qx,,x,lx,qx\n60,9,0.01,,62,7,0.03\n61,8,0.02,,63,6,0.04",
        "Table,,Table (continued),\nage,qx,age,qx\n60,0.01,63,0.04\n61,0.02,,\n62,0.03,Source: us,",
        "Table\nage,qx\n(1),(2)\n60,0.01\n61,0.02\nNote: females are left out.\nTable\nage,qx\n62,0.03\n63,0.04",
        "age,60,61,62,63\nlx,9,8,7,6\nqx,0.01,0.02,0.03,0.04",
        "age,qx\n60,0.01\n61,0.02\n62,0.03\n63,0.04\n60-63,0.1\nunknown,0.2",
        "age,qx,unit\n60,10,per 1000\n61,20,per 1000\n62,30,per 1000\n63,40,per 1000",
    ] {
        assert_reads_as(LifeTable, file, &[], FOUR_AGES);
    }
    assert_refused(
        LifeTable,
        "age,qx\n60,0.01\n61;0.02\n62,0.03",
        &[],
        "line 3",
    );
}

#[test]
fn the_sexes_are_told_apart_wherever_they_are_named() {
    for file in [
        "Males and females\nMales\nage,qx\n60,0.01\n61,0.02\n\nFemales\nage,qx\n60,0.005\n61,0.006",
        "age,qx\nMen\n60,0.01\n61,0.02\nWomen\n60,0.005\n61,0.006",
        "Table A: men,,,Table B: women,\nage,qx,,age,qx\n60,0.01,,60,0.005\n61,0.02,,61,0.006",
        "sex,age,qx\nmale,60,0.01\n,61,0.02\nfemale,60,0.005\n,61,0.006",
        "edad,H,M\n60,0.01,0.005\n61,0.02,0.006",
        "edad,qx_h,qx_m\n60,0.01,0.005\n61,0.02,0.006",
        "edad,sexo,qx\n60,H,0.01\n61,H,0.02\n60,M,0.005\n61,M,0.006",
        "Età,Chi,Probabilità di morte (per mille)\n60,Maschi,10\n61,Maschi,20\n60,Femmine,5\n61,Femmine,6",
    ] {
        assert_reads_as(LifeTable, file, &[], BOTH_SEXES);
    }
    let women = "sex,age,qx\nfemale,60,0.005\nfemale,61,0.006";
    assert_reads_as(
        LifeTable,
        "edad,sexo,qx\n60,H,0.01\n60,M,0.005\n61,M,0.006",
        &[("where.sexo", "M")],
        women,
    );
    assert_reads_as(
        LifeTable,
        "sex,age,qx\nM,60,0.01\n,61,0.02\nF,60,0.005\n,61,0.006",
        &[("where.sex", "F")],
        women,
    );
    assert_refused(
        LifeTable,
        "edad,sexo,qx\n60,V,0.01\n60,M,0.005",
        &[("where.sexo", "M")],
        "code.sex.M",
    );
    let coded = "age,sex,qx\n60,1,0.01\n61,1,0.02\n60,2,0.005\n61,2,0.006";
    assert_refused(LifeTable, coded, &[], "\"1\", \"2\"");
    assert_reads_as(
        LifeTable,
        coded,
        &[("code.sex.1", "male"), ("code.sex.2", "female")],
        BOTH_SEXES,
    );
    assert_reads_as(
        LifeTable,
        "age,Men and women\n60,0.01",
        &[],
        "age,total\n60,0.01",
    );
    assert_reads_as(
        LifeTable,
        "Table B (80% Male Blend)\nage,qx\n60,0.01",
        &[],
        "age,qx\n60,0.01",
    );
}

#[test]
fn a_column_that_could_be_the_rates_is_never_passed_over() {
    let file = "age,qx,Smokers,Discount\n60,0.01,0.02,0.9\n61,0.02,0.03,0.8";
    assert_refused(LifeTable, file, &[], "2 (\"qx\"), 3 (\"Smokers\") could");
    assert_reads_as(
        LifeTable,
        file,
        &[("column.qx", "3")],
        "age,qx\n60,0.02\n61,0.03",
    );
}

#[test]
fn a_named_column_outranks_every_header() {
    let file = ",Men,,Blend,\nage,qx,lx,qx,lx\n60,0.01,100,0.008,100\n61,0.02,99,0.009,98";
    assert_reads_as(
        LifeTable,
        file,
        &[("column.male.qx", "2"), ("sex", "male")],
        "age,male\n60,0.01\n61,0.02",
    );
    assert_reads_as(
        LifeTable,
        "age,Bestand,Neu\n60,0.02,0.01",
        &[("column.qx", "3")],
        "age,qx\n60,0.01",
    );
    assert_reads_as(
        LifeTable,
        "age,mx,qx\n60,0.5,0.01",
        &[("measure", "mx")],
        "age,mx\n60,0.5",
    );
}

#[test]
fn an_indicator_says_what_the_values_are() {
    let file =
        |indicator: &str, value: &str| format!("indic_de,age,OBS_VALUE\n{indicator},Y80,{value}");
    assert_reads_as(LifeTable, file("DEATHRATE", "0.25"), &[], "age,mx\n80,0.25");
    assert_reads_as(LifeTable, file("PROBSURV", "0.75"), &[], "age,qx\n80,0.25");
    assert_reads_as(
        LifeTable,
        "geo,age,value\nMX,80,0.25",
        &[],
        "age,qx\n80,0.25",
    );
    assert_refused(LifeTable, file("LIFEXP", "0.9"), &[], "code.measure");
    assert_refused(LifeTable, file("K7", "0.25"), &[], "code.measure");
    assert_reads_as(
        LifeTable,
        file("K7", "0.25"),
        &[("code.measure.K7", "mx")],
        "age,mx\n80,0.25",
    );
    assert_refused(
        LifeTable,
        "age,Survival probability\n60,1\n61,0.99\n62,0.97",
        &[],
        "px or lx",
    );
}

#[test]
fn eurostats_tsv_is_read_with_its_flags_and_its_two_open_ages() {
    let file = "freq,indic_de,sex,age,geo\\TIME_PERIOD\t2020 \t2021 \n\
        A,LIFEXP,F,Y84,AA\t7.1 \t7.2 \nA,PROBDEATH,F,Y84,AA\t0.06 e\t0.07 \nA,PROBDEATH,F,Y85,AA\t: \t0.08 p\n\
        A,PROBDEATH,F,Y_GE85,AA\t1 \t1 \nA,PROBDEATH,F,Y84,BB\t0.09 \t0.1 ";
    assert_refused(Mortality, file, &[], "where.geo, which has \"AA\", \"BB\"");
    let clean = "sex,year,age,qx\nF,2020,84,0.06\nF,2020,85,1\nF,2021,84,0.07\nF,2021,85,0.08";
    assert_reads_as(Mortality, file, &[("where.geo", "AA")], clean);
}

#[test]
fn a_select_table_says_what_its_rows_are_or_is_refused() {
    assert_reads_as(
        LifeTable,
        "x,q[x],q[x]+1,qx+2,x+2\n40,0.001,0.002,0.005,42\n41,0.003,0.004,0.006,43",
        &[],
        SELECT,
    );
    assert_reads_as(
        LifeTable,
        "x,q[x],q[x-1]+1,qx\n40,0.001,,\n41,0.003,0.002,\n42,,0.004,0.005\n43,,,0.006",
        &[],
        &format!("{SELECT}\n40,,\n41,,"),
    );
    let bare = "Age,0,1,2\n40,0.001,,\n41,0.003,0.002,\n42,,0.004,0.005\n43,,,0.006";
    assert_refused(LifeTable, bare, &[], "select_ages");
    assert_reads_as(LifeTable, bare, &[("select_ages", "attained")], SELECT);
    assert_reads_as(
        LifeTable,
        "x,l[x],lx+1\n40,100,75\n41,80,60",
        &[],
        "age,duration,qx\n40,0,0.25\n41,0,0.25\n41,,0.2\n42,,1",
    );
}

#[test]
fn select_rates_that_fit_attained_ages_better_are_warned_of() {
    let table = |years_ahead: i32| {
        let ultimate = |age: i32| 0.002 * libm::pow(1.1, f64::from(age - 40));
        let rows = (40..60).map(|age| {
            format!(
                "{age},0,{}\n{age},1,{}\n{age},,{}\n",
                0.7 * ultimate(age),
                0.95 * ultimate(age + years_ahead),
                ultimate(age)
            )
        });
        read(
            LifeTable,
            format!("age,duration,qx\n{}", rows.collect::<String>()),
            &[],
        )
        .warnings
    };
    assert!(table(0).has("select_ages_doubtful") && !table(1).has("select_ages_doubtful"));
}

#[test]
fn options_supply_what_a_table_by_age_lacks() {
    let options = [
        ("default.year", "2020"),
        ("code.age.Oldest", "61"),
        ("code.age.Other", "skip"),
        ("default.qx", "1"),
    ];
    assert_reads_as(
        Mortality,
        "age,qx\n60,0.5\nOldest,\nOther,0.3",
        &options,
        "year,age,qx\n2020,60,0.5\n2020,61,1",
    );
    let file = "Rates per 1000\nStray,7\n,Women\n,Age,qx\n,60,10\n,61,20\n,Checked,3";
    assert_reads_as(
        LifeTable,
        file,
        &[("range", "B4:C6")],
        "age,female\n60,0.01\n61,0.02",
    );
    assert_reads_as(
        ImprovementScale,
        ",2020,2021\n≤ 20,0.01,0.02\n21,0.03,0.04",
        &[],
        "age,2020,2021\n20,0.01,0.02\n21,0.03,0.04",
    );
    assert_reads_as(
        LifeTable,
        "age,exposure,deaths\n70,400,100",
        &[],
        "age,mx\n70,0.25",
    );
}

#[test]
fn a_failed_cell_is_missing_unless_something_would_fill_it() {
    assert_refused(
        LifeTable,
        "age,qx\n#N/A,0.01\n61,0.02",
        &[],
        "a formula that failed",
    );
    assert!(
        read(Mortality, "year,age,mx\n2020,60,#DIV/0!\n2020,61,0.01", &[])
            .warnings
            .has("failed_cells")
    );
    assert_refused(
        LifeTable,
        SELECT.replace("0.002", "#N/A"),
        &[],
        "a formula that failed",
    );
    assert_refused(
        LifeTable,
        SELECT.replace("42,,", "42,#REF!,"),
        &[],
        "a formula that failed",
    );
    assert_refused(
        LifeTable,
        "age,qx\n60,#N/A\n61,0.1",
        &[("default.qx", "1")],
        "a formula that failed",
    );
}

#[test]
fn files_of_different_populations_do_not_pair() {
    let pair = |names: [&str; 2], places: [&str; 2]| {
        let file = |place, what, value| {
            format!("{place}, {what} (period 1x1)\nYear  Age  Number\n2000  60  {value}")
        };
        let files = [
            file(places[0], "Deaths", 10),
            file(places[1], "Exposure to risk", 900),
        ];
        read_files(
            Mortality,
            &[0, 1].map(|file| (names[file], files[file].as_bytes())),
            &[],
            &Limits::DEFAULT,
        )
        .err()
    };
    assert!(
        pair(["a", "b"], ["Utopia", "Erewhon"])
            .unwrap()
            .contains("Erewhon")
    );
    assert!(
        pair(["a", "b"], ["Utopia, Males", "Utopia, Females"])
            .unwrap()
            .contains("do not pair")
    );
    assert!(
        pair(["JPN.txt", "sweden.txt"], ["", ""])
            .unwrap()
            .contains("Sweden")
    );
    assert_eq!(
        pair(["a", "b"], ["The United States of America", "U.S.A."]),
        None
    );
    assert_eq!(
        pair(["a", "b"], ["England and Wales", "England & Wales"]),
        None
    );
}

#[test]
fn a_file_of_another_kind_is_told_its_own_and_is_never_sent_back() {
    let files: [(DatasetKind, &str); 7] = [
        (
            Mortality,
            "year,age,deaths,exposure\n2019,60,10,900\n2020,60,11,910",
        ),
        (LifeTable, "age,qx\n60,0.01\n61,0.02"),
        (ImprovementScale, "age,improvement\n60,0.01\n61,0.02"),
        (Market, "date,10Y\n2024-01-31,3.99\n2024-02-29,4.25"),
        (
            Portfolio,
            "id,product,age,term,benefit\nA,term,40,10,50000\nB,term,41,10,60000",
        ),
        (
            Settlements,
            "id,age,cost,death_benefit,life_expectancy_months\nA,80,5000,90000,100",
        ),
        (CashFlows, "year,amount\n1,5000\n2,4000"),
    ];
    for (own, file) in files {
        read(own, file, &[]);
        for (other, _) in files.into_iter().filter(|(other, _)| *other != own) {
            let refusal = try_read(other, file, &[]).err().unwrap_or_default();
            assert!(
                refusal.contains(&format!("looks like kind {}", own.name())),
                "{own:?} as {other:?}: {refusal}"
            );
        }
    }
}
