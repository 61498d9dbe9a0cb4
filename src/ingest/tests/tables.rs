//! Kinds `life_table` and `improvement_scale`.

use super::{assert_reads_as, assert_refused, read};
use crate::dataset::DatasetKind::{ImprovementScale, LifeTable};

const BOTH_SEXES: &str = "age,male,female\n0,0.004,0.003\n1,0.0003,0.0002";
const SELECT: &str =
    "age,duration,qx\n40,0,0.001\n40,1,0.002\n41,0,0.003\n41,1,0.004\n42,,0.005\n43,,0.006";

/// Each table is the names of its axes and the XML of its values.
fn xtbml(content: &str, tables: &[(&[&str], &str)]) -> String {
    let tables = tables.iter().map(|(axes, values)| {
        let axes: String = axes
            .iter()
            .map(|axis| format!("<AxisDef><AxisName>{axis}</AxisName></AxisDef>"))
            .collect();
        format!("<Table><MetaData>{axes}</MetaData><Values>{values}</Values></Table>")
    });
    let about = format!("<ContentType>{content}</ContentType><TableName>Made up</TableName>");
    format!(
        "<XTbML><ContentClassification>{about}</ContentClassification>{}</XTbML>",
        tables.collect::<String>()
    )
}

#[test]
fn offices_layouts_give_the_same_rates() {
    for file in [
        "Tabelle: 1\nSterbetafel;;\n;Geschlecht;;;;;\n;männlich;;;;weiblich;\n\
         ;Sterbewahrscheinlichkeit [q(x)];;Überlebende [l(x)];;Sterbewahrscheinlichkeit [q(x)];\n\
         ;Ziffer;Ziffer;Anzahl;Anzahl;Ziffer;Ziffer\n2020/22;;;;;;\n0 Jahre;0,004;e;100000;e;0,003;e\n\
         1 Jahr;0,0003;e;99600;e;0,0002;e\n______\n\"q(x) = vom Alter x bis x+1\nl(x) = im Alter x\"\nStand: 09.12.2025",
        "Males,,,,Females,,\nage,mx,qx,,age,mx,qx\n0,0.1,0.004,,0,0.1,0.003\n1,0.1,0.0003,,1,0.1,0.0002",
        "Males,,Females,\nage,qx,age,qx\n0,0.004,1,0.0002\n1,0.0003,0,0.003",
        "Exact age,Male,,Female,\n,Death probability a,Number of lives b,Death probability a,Number of lives b\n\
         0,0.004,\"100,000\",0.003,\"100,000\"\n1,0.0003,\"99,600\",0.0002,\"99,700\"",
        ",Males,,Females,\n,qx,ex,qx,ex\nAge,rate,years,rate,years\n0,0.004,81.2,0.003,85.3\n1,0.0003,80.5,0.0002,84.5",
        "x,qx_m,qx_f\n000,4E-3,3E-3\n001,3E-4,2E-4",
        "Rates per 1,000\nAge\tMen\tWomen\n0-1\t4\t3\n1-2\t0.3\t0.2",
        "年齡,男性死亡機率,女性死亡機率\n0M,0.002,0.001\n6M,0.0005,0.0004\n0,0.004,0.003\n1,0.0003,0.0002",
        "연령별,사망확률(남자),사망확률(여자)\n0세,0.004,0.003\n1세,0.0003,0.0002",
    ] {
        assert_reads_as(LifeTable, file, &[], BOTH_SEXES);
    }
}

#[test]
fn options_name_the_columns_that_headers_do_not() {
    let stated = [
        ("column.age", "1"),
        ("column.male.qx", "A"),
        ("column.female.qx", "3"),
        ("units", "percent"),
    ];
    assert_reads_as(
        LifeTable,
        "Wiek,A,B\n0,0.4,0.3\n1,0.03,0.02",
        &stated,
        BOTH_SEXES,
    );
}

#[test]
fn a_select_table_is_read_by_issue_age_and_completed_years() {
    let select = r#"<Axis t="40"><Axis><Y t="1">0.001</Y><Y t="2">0.002</Y></Axis></Axis>
        <Axis t="41"><Axis><Y t="1">0.003</Y><Y t="2">0.004</Y></Axis></Axis>"#;
    let ultimate = r#"<Axis><Y t="42">0.005</Y><Y t="43">0.006</Y></Axis>"#;
    for file in [
        &xtbml(
            "Insured Lives Mortality",
            &[(&["Age", "Duration"], select), (&["Age"], ultimate)],
        ),
        &xtbml(
            "CSO",
            &[(&["Age", "Duation"], select), (&["Age"], ultimate)],
        ),
        "Iss. Age,1,2,Ult.,Att. Age\n40,0.001,0.002,0.005,42\n41,0.003,0.004,0.006,43",
        "Table Name:,Made up\nTable # ,1\n\"Row, Column (if applicable)->AxisName:\",Age,Duration\nRow\\Column,1,2\n\
         40,0.001,0.002\n41,0.003,0.004\n\nTable # ,2\n\"Row, Column (if applicable)->AxisName:\",Age\nRow\\Column,1\n\
         42,0.005\n43,0.006",
    ] {
        assert_reads_as(LifeTable, file, &[], SELECT);
    }
    assert_refused(
        LifeTable,
        "Age,1,2,Ult.\n40,0.001,0.002,0.005",
        &[],
        "by issue age or by attained age",
    );
}

#[test]
fn xtbml_may_be_by_attained_age_have_one_select_year_or_hold_several_tables() {
    let select = r#"<Axis t="40"><Axis><Y t="1">0.001</Y></Axis></Axis>
        <Axis t="41"><Axis><Y t="1">0.003</Y><Y t="2">0.002</Y></Axis></Axis>
        <Axis t="42"><Axis><Y t="2">0.004</Y></Axis></Axis>"#;
    let ultimate = r#"<Axis><Y t="42">0.005</Y><Y t="43">0.006</Y></Axis>"#;
    let file = xtbml(
        "CSO",
        &[(&["Age", "Duration"], select), (&["Age"], ultimate)],
    );
    assert_reads_as(LifeTable, &file, &[("select_ages", "attained")], SELECT);
    let described = "<MetaData><TableDescription>values of q[x-t]+t</TableDescription>";
    assert_reads_as(
        LifeTable,
        file.replacen("<MetaData>", described, 1),
        &[],
        SELECT,
    );
    assert_reads_as(
        LifeTable,
        &file,
        &[("table", "2")],
        "age,qx\n42,0.005\n43,0.006",
    );
    let one_year = r#"<Axis t="41"><Axis><Y t="1">0.003</Y></Axis></Axis>"#;
    let file = xtbml(
        "CSO",
        &[(&["Age", "Duration"], one_year), (&["Age"], ultimate)],
    );
    assert_reads_as(
        LifeTable,
        file,
        &[],
        "age,duration,qx\n41,0,0.003\n42,,0.005\n43,,0.006",
    );
}

#[test]
fn xtbml_of_anything_else_is_refused() {
    let table: (&[&str], &str) = (&["Age"], r#"<Axis><Y t="42">0.005</Y></Axis>"#);
    assert_refused(
        LifeTable,
        xtbml("Termination Voluntary", &[table]),
        &[],
        "neither mortality nor",
    );
    assert_refused(
        LifeTable,
        xtbml("Projection Scale", &[table]),
        &[],
        "kind improvement_scale",
    );
    assert_refused(
        ImprovementScale,
        xtbml("Annuitant Mortality", &[table]),
        &[],
        "kind life_table",
    );
    assert_refused(
        LifeTable,
        xtbml("Annuitant Mortality", &[table, table]),
        &[],
        "Its tables",
    );
    assert_reads_as(
        ImprovementScale,
        xtbml("Projection Scale", &[table]),
        &[],
        "age,rate\n42,0.005",
    );
}

#[test]
fn survivors_alone_give_probabilities() {
    let file = "age,lx\n60,1000\n61,900\n62,450";
    assert_reads_as(LifeTable, file, &[], "age,qx\n60,0.1\n61,0.5\n62,1");
    assert!(read(LifeTable, file, &[]).summary.guesses[0].contains("survivors"));
}

#[test]
fn only_probabilities_are_taken_for_probabilities() {
    assert_reads_as(LifeTable, "age,qx\n120,1.004", &[], "age,qx\n120,1");
    assert!(
        read(LifeTable, "age,qx\n120,1.004", &[])
            .warnings
            .has("probability_capped")
    );
    assert!(
        read(LifeTable, "age,qx\n20,0.5\n21,0.6", &[])
            .warnings
            .has("implausible_rates")
    );
    assert_eq!(
        read(LifeTable, "age,qx\n95,0.01\n96,0.01", &[])
            .summary
            .rows,
        2
    );
    for (file, cause) in [
        ("age,qx\n60,1.02", "from 0 to 1"),
        ("age,qx\n60,-0.01", "from 0 to 1"),
        (
            ",ex,\nage,male,female\n60,0.99,0.995",
            "no column of values",
        ),
        ("age,lapse rate\n60,0.05", "no column of values"),
        ("age,rate\n95,0.01\n96,0.005", "kind improvement_scale"),
        (
            "year,age,qx\n2019,60,0.01\n2020,60,0.01",
            "several calendar years",
        ),
    ] {
        assert_refused(LifeTable, file, &[], cause);
    }
}

#[test]
fn rates_per_hundred_thousand_may_have_a_thousands_separator() {
    let file = "Rates per 100000\nAge\tqx\n60\t950\n61\t1,040";
    assert_refused(LifeTable, file, &[], "option decimal");
    assert_reads_as(
        LifeTable,
        file,
        &[("decimal", "point")],
        "age,qx\n60,0.0095\n61,0.0104",
    );
}

#[test]
fn the_radix_in_a_title_does_not_scale_the_rates() {
    let file = "Life table per 100000 live births\nage,qx,lx\n80,0.05,60000\n81,0.06,57000";
    assert_refused(LifeTable, file, &[], "set the option units");
    assert_reads_as(
        LifeTable,
        file,
        &[("units", "decimal")],
        "age,qx\n80,0.05\n81,0.06",
    );
}

#[test]
fn a_measure_overrules_a_header_with_a_warning() {
    let (file, stated) = ("age,Death rate\n80,0.05", [("measure", "qx")]);
    assert_reads_as(LifeTable, file, &stated, "age,qx\n80,0.05");
    assert!(
        read(LifeTable, file, &stated)
            .warnings
            .has("measure_overridden")
    );
}
