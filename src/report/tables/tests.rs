use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use ::parquet::file::reader::{FileReader, SerializedFileReader};
use chrono::{Days, NaiveDate};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use proptest::{collection, option, sample};
use serde_json::{Value, json};

use super::*;
use crate::dataset::*;
use crate::diagnostics::Faults;
use crate::frame::{Cell, ColumnType};
use crate::ingest;

const FORMATS: [TableFormat; 3] = [TableFormat::Json, TableFormat::Csv, TableFormat::Parquet];

fn whole(chunks: Chunks) -> Vec<u8> {
    chunks.flat_map(Result::unwrap).collect()
}

fn columns() -> Vec<Column> {
    vec![
        Column::new("id", ColumnType::Text),
        Column::new("=x", ColumnType::Number),
    ]
}

fn export(format: TableFormat, batches: Vec<Batch>) -> Vec<u8> {
    whole(table_bytes(format, columns(), batches.into_iter().map(Ok)))
}

fn text(text: &str) -> Cell {
    Cell::Text(text.to_owned())
}

#[test]
fn holdings_upload_again() {
    let rows = serde_json::json!([
        {"id": "high", "asset": "bond", "nominal": 1000.5, "coupon": 0.3, "frequency": 2, "maturity": 1.125, "price": 99.125,
         "sector": "covered", "rating": "BB", "issuer": "Bank", "foreign": true},
        {"id": "2", "asset": "swap", "nominal": -500, "coupon": 0.02, "frequency": 1, "maturity": 30, "rating": "unrated", "foreign": false},
        {"id": "Total", "asset": "equity", "market_value": 7, "rating": "unrated", "foreign": false, "equity_type": "strategic"},
    ]);
    assert_uploads_again(Dataset::Holdings(serde_json::from_value(rows).unwrap()));
}

#[test]
fn csv_guards_text_and_never_numbers() {
    let rows = vec![
        vec![text("=1+1"), Cell::Number(-1.5)],
        vec![text("'@a"), Cell::Whole(-2)],
        vec![text("-a,\"b\"")],
        vec![text("'t Hooft"), Cell::Number(1e-7)],
    ];
    assert_eq!(
        String::from_utf8(export(TableFormat::Csv, vec![rows])).unwrap(),
        "id,'=x\n'=1+1,-1.5\n''@a,-2\n\"'-a,\"\"b\"\"\",\n't Hooft,1e-7\n"
    );
}

#[test]
fn json_joins_batches_and_fills_short_rows() {
    let batches = vec![
        vec![],
        vec![vec![text("a")]],
        vec![vec![text("b"), Cell::Number(0.1)]],
    ];
    let read: Value = serde_json::from_slice(&export(TableFormat::Json, batches)).unwrap();
    assert_eq!(
        read,
        json!({"rows": [{"id": "a", "=x": null}, {"id": "b", "=x": 0.1}]})
    );
}

#[test]
fn a_table_with_no_rows_is_a_whole_file() {
    assert_eq!(export(TableFormat::Json, vec![]), br#"{"rows":[]}"#);
    assert_eq!(export(TableFormat::Csv, vec![]), b"id,'=x\n");
    let file = bytes::Bytes::from(export(TableFormat::Parquet, vec![]));
    assert_eq!(SerializedFileReader::new(file).unwrap().num_row_groups(), 0);
}

fn numbered(batch: usize) -> Batch {
    let rows = batch * 10_000..(batch + 1) * 10_000;
    rows.map(|row| vec![Cell::Null, Cell::Whole(row as i64)])
        .collect()
}

#[test]
fn parquet_reads_back_across_row_groups() {
    let file = bytes::Bytes::from(export(
        TableFormat::Parquet,
        (0..54).map(numbered).collect(),
    ));
    let reader = SerializedFileReader::new(file).unwrap();
    assert_eq!(reader.metadata().file_metadata().num_rows(), 540_000);
    let group = reader.get_row_group(1).unwrap();
    let last = group.get_row_iter(None).unwrap().last().unwrap().unwrap();
    assert_eq!(last.to_string(), "{id: null, =x: 539999.0}");
}

#[test]
fn an_endless_table_is_read_only_as_far_as_it_is_sent() {
    for format in FORMATS {
        let drawn = Arc::new(AtomicUsize::new(0));
        let counter = Arc::clone(&drawn);
        let batches =
            std::iter::repeat_with(move || Ok(numbered(counter.fetch_add(1, Ordering::Relaxed))));
        table_bytes(format, columns(), batches)
            .next()
            .unwrap()
            .unwrap();
        assert!(drawn.load(Ordering::Relaxed) < 60, "{format:?}");
    }
}

#[test]
fn a_fault_ends_the_file_unfinished() {
    for format in FORMATS {
        let batches = [
            Ok(numbered(0)),
            Err(Faults::new("damaged")),
            Ok(numbered(1)),
        ];
        let last = table_bytes(format, columns(), batches.into_iter()).last();
        assert_eq!(last, Some(Err(Faults::new("damaged"))));
    }
}

fn assert_uploads_again(dataset: Dataset) {
    let dataset = Arc::new(dataset);
    let csv = whole(dataset_bytes(TableFormat::Csv, Arc::clone(&dataset)));
    let shown = String::from_utf8(csv.clone()).unwrap();
    let file = ingest::SourceFile {
        name: "data.csv".into(),
        bytes: csv.into(),
    };
    let again = ingest::read(
        dataset.kind(),
        &[file],
        &Default::default(),
        &Default::default(),
    )
    .unwrap_or_else(|faults| panic!("{faults}\n{shown}"));
    let rows =
        |dataset| String::from_utf8(whole(dataset_bytes(TableFormat::Json, dataset))).unwrap();
    assert_eq!(
        rows(Arc::new(again.dataset)),
        rows(Arc::clone(&dataset)),
        "{shown}"
    );
    assert!(whole(dataset_bytes(TableFormat::Parquet, dataset)).ends_with(b"PAR1"));
}

/// In the range, and often with just the few decimals that make a number ambiguous.
fn number(low: f64, high: f64) -> impl Strategy<Value = f64> + Clone {
    (low..high, sample::select(vec![1.0, 1e2, 1e3, 1e3, 1e17]))
        .prop_map(move |(value, scale)| ((value * scale).round() / scale).clamp(low, high) + 0.0)
}

fn name() -> impl Strategy<Value = String> {
    let awkward = [
        "=1+1",
        "'=x",
        "-5",
        "+a",
        "@b",
        "007",
        "a,b",
        "a;b",
        "say \"hi\"",
        "=\"1\"",
        "保單",
        "NA",
        "Total",
        "#1",
    ];
    prop_oneof![
        sample::select(awkward.to_vec()).prop_map(str::to_owned),
        "[A-Z]{3}[0-9]"
    ]
}

fn sexes() -> impl Strategy<Value = Vec<Option<Sex>>> {
    sample::select(vec![
        vec![None],
        vec![Some(Sex::Total)],
        vec![Some(Sex::Male), Some(Sex::Female)],
    ])
}

/// The first is never missing.
fn rates(low: f64, high: f64) -> impl Strategy<Value = Vec<Option<f64>>> {
    let rest = collection::vec(option::weighted(0.9, number(low, high)), 7);
    (number(low, high), rest).prop_map(|(first, rest)| [vec![Some(first)], rest].concat())
}

fn policy() -> impl Strategy<Value = StatedPolicy> {
    let labels = (
        name(),
        option::of(name()),
        sample::select(Product::ALL.to_vec()),
        option::of(Just(Sex::Female)),
    );
    let years = (
        20..90u32,
        option::of(0..20i32),
        option::of(20..40u32),
        option::of(Just(Timing::Arrears)),
    );
    let amounts = collection::vec(option::of(number(0.0, 999.0)), 3);
    let rates = collection::vec(option::of(number(0.0, 0.2)), 2);
    (labels, years, amounts, rates).prop_map(
        |((id, line, product, sex), (age, duration, term, timing), amounts, rates)| StatedPolicy {
            id: Some(id),
            line,
            product,
            sex,
            age: Some(age),
            duration,
            term,
            timing,
            benefit: amounts[0],
            premium: amounts[1],
            count: amounts[2],
            escalation: rates[0],
            cap: rates[1],
            ..StatedPolicy::default()
        },
    )
}

fn settlement() -> impl Strategy<Value = Settlement> {
    let premiums = option::of(collection::vec(number(0.0, 999.0), 1..40));
    (
        name(),
        number(60.0, 95.0),
        number(1.0, 999.0),
        premiums,
        option::of(0..999u64),
    )
        .prop_map(|(id, age, amount, premiums, day)| Settlement {
            // With no sex, this would be the tape's totals row.
            sex: (id == "Total").then_some(Sex::Female),
            id: Some(id),
            age,
            cost: amount,
            death_benefit: 4.0 * amount,
            multiplier: Some(1.125),
            premiums,
            funding_date: day.map(date),
            ..Settlement::default()
        })
}

fn date(day: u64) -> NaiveDate {
    NaiveDate::from_ymd_opt(2020, 1, 1).unwrap() + Days::new(day)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_history_uploads_again(sexes in sexes(), rates in rates(0.0, 0.9), has_counts: bool, exposure in number(1.0, 999.0)) {
        let mut rows = Vec::new();
        for sex in sexes {
            for (index, rate) in rates.iter().enumerate() {
                let deaths = rate.map(|rate| rate * exposure);
                let mx = if has_counts { deaths.map(|deaths| deaths / exposure) } else { *rate };
                rows.push(MortalityRow {
                    sex,
                    year: 2000 + index as i32 / 4,
                    age: 60 + index as u32 % 4,
                    deaths: deaths.filter(|_| has_counts),
                    exposure: has_counts.then_some(exposure),
                    mx,
                    qx: mx.map(|mx| 0.0 - libm::expm1(-mx)),
                });
            }
        }
        assert_uploads_again(Dataset::Mortality(rows));
    }

    #[test]
    fn a_life_table_uploads_again(sexes in sexes(), rates in rates(0.0, 1.0), select_years in 0..3u32) {
        let mut rows = Vec::new();
        for sex in sexes {
            for (age, qx) in (40..).zip(rates.iter().copied()) {
                rows.push(LifeTableRow { sex, age, duration: None, qx });
                let durations = (0..select_years).filter(|_| qx.is_some());
                rows.extend(durations.map(|duration| LifeTableRow { sex, age, duration: Some(duration), qx }));
            }
        }
        assert_uploads_again(Dataset::LifeTable(rows));
    }

    #[test]
    fn a_scale_uploads_again(sexes in sexes(), rates in rates(-0.05, 0.05), has_years: bool) {
        let years = if has_years { vec![Some(2020), Some(2021)] } else { vec![None] };
        let mut rows = Vec::new();
        for sex in sexes {
            for (age, rate) in (40..).zip(rates.iter().copied()) {
                rows.extend(years.iter().map(|&year| ImprovementRow { sex, age, year, rate }));
            }
        }
        assert_uploads_again(Dataset::ImprovementScale(rows));
    }

    #[test]
    fn a_market_uploads_again(
        yields in prop_oneof![rates(0.0, 0.09).boxed(), rates(-0.05, 0.01).boxed(), rates(0.1, 0.6).boxed()],
        prices in rates(0.5, 999.0),
        index in name(),
        kept in 1..8usize,
    ) {
        let dates = (0..yields.len() as u64).map(date).collect();
        let series = [("1 Mo".to_owned(), Some(1.0 / 12.0), &yields), ("6W (%)".to_owned(), Some(0.125), &yields), (index, None, &prices)];
        let series = series.into_iter().enumerate().filter(|(place, _)| kept >> place & 1 == 1);
        let series = series.map(|(_, (name, tenor, values))| MarketSeries { name, tenor, values: values.clone(), convention: Default::default() });
        assert_uploads_again(Dataset::Market(MarketHistory { dates, series: series.collect() }));
    }

    #[test]
    fn a_portfolio_uploads_again(policies in collection::vec(policy(), 1..6)) {
        let mut builder = PortfolioBuilder::default();
        policies.iter().for_each(|policy| builder.push(policy).unwrap());
        assert_uploads_again(Dataset::Portfolio(Arc::new(builder.finish())));
    }

    #[test]
    fn a_tape_uploads_again(tape in collection::vec(settlement(), 1..6)) {
        assert_uploads_again(Dataset::Settlements(tape));
    }
}
