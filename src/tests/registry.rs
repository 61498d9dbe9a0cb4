use serde_json::Value;

use super::{DATASETS, compute, documented_requests, example_params};
use crate::frame::{AnyKind, ColumnType, DEFAULT_JSON_DEPTH, Finished, Run};
use crate::jobs::JobRequest;
use crate::jobs::KINDS;
use crate::math::simd::at_every_level;

fn run() -> Run {
    Run {
        seed: 7,
        ..Run::default()
    }
}

/// The summary, and every table's bytes.
fn figures(finished: Finished) -> (Value, Vec<Vec<Vec<u8>>>) {
    (
        finished.summary,
        finished
            .tables
            .into_iter()
            .map(|table| table.batches)
            .collect(),
    )
}

fn example_result(kind: &dyn AnyKind) -> Finished {
    compute(kind, &example_params(kind), &run())
        .unwrap_or_else(|faults| panic!("{}: {faults}", kind.description().name))
}

#[test]
fn every_kind_gives_the_same_bits_on_1_2_and_5_threads() {
    for &kind in KINDS {
        let [one, two, five] = [1, 2, 5].map(|threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| figures(example_result(kind)))
        });
        assert!(one == two && one == five, "{}", kind.description().name);
    }
}

#[test]
fn every_kind_gives_the_same_bits_at_every_simd_level() {
    for &kind in KINDS {
        let outcomes = at_every_level(|| figures(example_result(kind)));
        assert!(
            outcomes.iter().all(|outcome| *outcome == outcomes[0]),
            "{}",
            kind.description().name
        );
    }
}

#[test]
fn stored_shards_computed_in_any_order_give_the_same_bits() {
    for &kind in KINDS {
        let mut round = kind.plan(&example_params(kind), &DATASETS, &run()).unwrap();
        let finished = loop {
            let plan = round.encode().unwrap();
            let [job, finisher] = [(); 2].map(|()| kind.decode_plan(&plan).unwrap());
            let shards: Vec<_> = (0..job.blocks())
                .rev()
                .map(|block| {
                    job.encode_blocks(vec![job.simulate(&run(), block).unwrap()])
                        .unwrap()
                })
                .collect();
            let blocks = shards
                .iter()
                .rev()
                .flat_map(|shard| finisher.decode_blocks(shard).unwrap())
                .collect();
            if finisher.is_last_round() {
                break finisher.finish(blocks, &run()).unwrap();
            }
            round = finisher.next_round(blocks, &run()).unwrap();
        };
        assert!(
            figures(finished) == figures(example_result(kind)),
            "{}",
            kind.description().name
        );
    }
}

#[test]
fn every_request_in_the_docs_runs_and_its_provenance_gives_the_same_figures() {
    for &kind in KINDS {
        let example = (
            "the example".into(),
            serde_json::from_str(kind.description().example).unwrap(),
        );
        for (page, request) in documented_requests(kind).into_iter().chain([example]) {
            let place = format!("{} in {}", kind.description().name, page.display());
            let request = JobRequest::parse(request.to_string().as_bytes(), DEFAULT_JSON_DEPTH)
                .unwrap_or_else(|faults| panic!("{place}: {faults}"));
            let first = compute(kind, &request.params, &run())
                .unwrap_or_else(|faults| panic!("{place}: {faults}"));
            let again = compute(kind, &first.params, &run())
                .unwrap_or_else(|faults| panic!("{place}, from its provenance: {faults}"));
            assert!(figures(first) == figures(again), "{place}");
        }
    }
}

#[test]
fn every_kind_has_its_page_its_charts_and_a_unit_for_each_figure() {
    let mut missing = Vec::new();
    for &kind in KINDS {
        let (description, result) = (kind.description(), example_result(kind));
        let mut require = |holds: bool, what: &str| {
            missing.extend((!holds).then(|| format!("{}: {what}", description.name)))
        };
        require(
            std::path::Path::new(&format!(
                "{}/docs/jobs/{}.md",
                env!("CARGO_MANIFEST_DIR"),
                description.name
            ))
            .exists(),
            "its page",
        );
        require(!result.charts.is_empty(), "a chart");
        require(
            description
                .headline
                .iter()
                .any(|name| !result.summary[name].is_null()),
            "a headline figure",
        );
        for table in &result.tables {
            // Text has no unit, and its name serves as its label.
            let figures = table
                .columns
                .iter()
                .filter(|column| matches!(column.holds, ColumnType::Whole | ColumnType::Number));
            for column in figures.map(|column| column.name.trim_end_matches("_se")) {
                let qualified = format!("{}.{column}", table.name);
                require(
                    description
                        .figures
                        .iter()
                        .any(|figure| figure.name == column || figure.name == qualified),
                    &qualified,
                );
            }
        }
    }
    assert_eq!(missing, Vec::<String>::new());
}
