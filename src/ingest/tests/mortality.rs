//! Kind `mortality`.

use super::{assert_reads_as, assert_refused, read, read_files};
use crate::dataset::DatasetKind::Mortality;
use crate::dataset::{Dataset, MortalityRow, Sex};
use crate::ingest::{Ingested, Limits};

const DEATHS: &str =
    "Year,Age,Female,Male,Total\n2000,109,1,2,3\n2000,110+,4,.,4\n2001,109,5,6,11\n2001,110+,1,1,2";
const EXPOSURES: &str = "Year,Age,Female,Male,Total\n2000,109,10,20,30\n2000,110+,8,0,8";

fn rows(read: &Ingested) -> &[MortalityRow] {
    let Dataset::Mortality(rows) = &read.dataset else {
        panic!("another kind")
    };
    rows
}

fn read_pair(files: [(&str, &str); 2]) -> Ingested {
    read_files(
        Mortality,
        &files.map(|(name, text)| (name, text.as_bytes())),
        &[],
        &Limits::DEFAULT,
    )
    .unwrap()
}

#[test]
fn deaths_and_exposures_keep_their_common_years_and_give_both_rates() {
    let read = read_pair([("Exposures_1x1.txt", EXPOSURES), ("Deaths_1x1.txt", DEATHS)]);
    assert!(read.warnings.has("years_differ"));
    let [male, oldest, ..] = rows(&read) else {
        panic!("too few rows")
    };
    assert_eq!(
        (male.sex, male.year, male.age, male.mx),
        (Some(Sex::Male), 2000, 109, Some(0.1))
    );
    assert!((male.qx.unwrap() - 0.095_162_581_964).abs() < 1e-12);
    assert_eq!(
        (oldest.age, oldest.deaths, oldest.qx, read.summary.rows),
        (110, None, None, 6)
    );
}

#[test]
fn words_in_a_title_are_not_headers_of_the_columns_under_them() {
    let expected = read_pair([("Deaths.txt", DEATHS), ("Exposures.txt", EXPOSURES)]).dataset;
    for (separator, gap) in [
        ("   ", "\n"),
        ("   ", ""),
        (",", "\n"),
        (",", ""),
        ("\t", ""),
    ] {
        let titled = |what: &str, table: &str| {
            let title = format!(
                "Utopia, Total Population, {what} (period 1x1), \tLast modified: 02 Apr 2018"
            );
            format!("{title}\n{gap}{}", table.replace(',', separator))
        };
        let read = read_pair([
            ("a", &titled("Deaths", DEATHS)),
            ("b", &titled("Exposure to risk", EXPOSURES)),
        ]);
        assert_eq!(read.dataset, expected, "{separator:?}");
    }
    let life_table = "Utopia, Total Population, Life tables (period 1x1), Females\nYear,Age,mx,qx\n2000,0,0.01,0.0099";
    assert_reads_as(
        Mortality,
        life_table,
        &[],
        "sex,year,age,mx,qx\nfemale,2000,0,0.01,0.0099",
    );
}

#[test]
fn headers_are_known_in_five_languages() {
    let body = "\n2020,65,female,12,1000\n2020,66,female,14,990";
    for header in [
        "Jahr,Alter,Geschlecht,Sterbefälle,Bestand",
        "Année,Âge,Sexe,Décès,Exposition",
        "Año,Edad,Sexo,Defunciones,Población",
        "年份,年齡,性別,死亡人數,暴露數",
        "Year,x,Gender,Dx,Ex",
    ] {
        assert_reads_as(
            Mortality,
            format!("{header}{body}"),
            &[],
            &format!("year,age,sex,deaths,exposure{body}"),
        );
    }
}

#[test]
fn wide_layouts_give_the_long_one() {
    let clean =
        "year,age,qx\n2019,0,0.1\n2019,1,0.2\n2019,2,0.3\n2020,0,0.4\n2020,1,0.5\n2020,2,0.6";
    let body = "0,0.1,0.4\n1,0.2,0.5\n2,0.3,0.6";
    for file in [
        "Death probabilities\nYear,0,1,2\n2019,0.1,0.2,0.3\n2020,0.4,0.5,0.6".to_owned(),
        format!("Quotients de mortalité\nAge,2019,2020\n{body}"),
        format!("Age,qx 2019,qx 2020\n{body}"),
        format!(",2019,2020\nAge,qx,qx\n{body}"),
        format!("Age,qx,\n,2019,2020\n{body}"),
    ] {
        assert_reads_as(Mortality, file, &[], clean);
    }
    assert_refused(
        Mortality,
        format!("Age,2019,2020\n{body}"),
        &[],
        "option measure",
    );
}

#[test]
fn where_keeps_the_rows_of_one_population() {
    let file = "Region,Year,Age,mx\nNorth,2020,65,0.01\nTotal,2020,65,0.02";
    assert_refused(
        Mortality,
        file,
        &[],
        "line 3: a repeated cell has two values",
    );
    assert_reads_as(
        Mortality,
        file,
        &[("where.Region", "total")],
        "year,age,mx\n2020,65,0.02",
    );
}

#[test]
fn a_tiny_exposure_may_give_a_rate_that_no_population_has() {
    let body = "2020,40,1,0.25,4\n2020,41,1,100,0.01\n2020,42,1,100,0.01";
    assert_eq!(
        rows(&read(
            Mortality,
            format!("year,age,deaths,exposure,mx\n{body}"),
            &[]
        ))[0]
            .mx,
        Some(4.0)
    );
    assert_refused(
        Mortality,
        "year,age,deaths,exposure,mx\n2020,40,4,1000,4",
        &[],
        "option units",
    );
}

#[test]
fn what_is_no_history_by_single_years_is_refused_with_its_cause() {
    for (file, cause) in [
        (
            "year,age,mx\n2000,0,0.01\n2000,1-4,0.001",
            "grouped, as in \"1-4\"",
        ),
        (
            "year,age,mx\n2000,50,0.01\n2000,55,0.02\n2000,60,0.03",
            "in steps",
        ),
        ("year,age,mx\n1950-1954,50,0.01", "group of years"),
        ("cohort,age,mx\n1950,50,0.01", "birth cohort"),
        (
            "Utopia, Death rates (cohort 1x1)\nYear Age Male\n1950 50 0.01",
            "birth cohort",
        ),
        ("year,age,mx\n1959-,50,0.01\n1959+,50,0.02", "1959+"),
        ("year,age,deaths\n2000,50,10", "no exposures"),
        ("year,age,deaths,exposure\n2000,50,1000,10", "swapped"),
        (
            "year,age,deaths,exposure\n2000,20,15,50\n2000,21,15,50\n2000,70,600,50",
            "in thousands",
        ),
        (
            "year,age,deaths,population (thousands)\n2000,5,10,120",
            "scales its numbers",
        ),
        ("age,qx\n50,0.01", "kind life_table"),
        (
            "sex,year,age,mx\ntotal,2000,50,0.01\ntotal,2000,5l,0.01\ntotal,2000,52,0.01",
            "line 3: the age \"5l\"",
        ),
        ("date,10Y\n2020-01-31,1.5", "no column of age"),
    ] {
        assert_refused(Mortality, file, &[], cause);
    }
}
