//! What every result carries, whether it comes from the service or from `run`.

use std::time::Instant;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::*;

const BOOK_WITH_A_SLIP: &str = "product,age,benefit,colour\nannuity,65,1000,7\n";

#[test]
fn the_valuation_date_and_the_datasets_warnings_reach_the_result_and_verify_agrees() {
    let (service, folder) = (Service::start(""), TempDir::new().unwrap());
    service.upload_examples();
    service
        .post("/v1/datasets?kind=portfolio&name=slip", BOOK_WITH_A_SLIP)
        .is(201);
    let mut request = job_on("slip");
    request["valuation_date"] = json!("2015-12-31");
    request["params"]["curve"] = json!({"market": {"dataset": "market"}});
    request["params"]["mortality"] = json!({"all": {"table": {
        "dataset": "life_table", "sex": "male", "improvement": {"rate": 0.01, "base_year": 2010},
    }}});
    let job = service.submit(&request);
    let result = service.result(&job);
    let params = &result["provenance"]["params"];
    for date in [
        &result["valuation_date"],
        &result["provenance"]["valuation_date"],
        &params["curve"]["market"]["date"],
        &service.get(&format!("{job}/request")).json(200)["valuation_date"],
    ] {
        assert_eq!(date, "2015-12-31");
    }
    assert_eq!(
        params["mortality"]["all"]["table"]["improvement"]["valuation_year"],
        2016
    );
    let report = service.get(&format!("{job}/report")).is(200).text();
    assert!(report.contains("Valuation date 2015-12-31"));
    let warning = &result["warnings"][0];
    assert_eq!(warning["code"], "dataset_warnings");
    assert!(warning["message"].as_str().unwrap().contains("colour"));

    let book = folder.path().join("slip.csv");
    std::fs::write(&book, BOOK_WITH_A_SLIP).unwrap();
    let slip = format!("--dataset=slip=portfolio:{}", book.display());
    let on_files = |verb: &str, file: &Value| {
        output(
            dewitt()
                .arg(verb)
                .arg(saved(file).path())
                .args(EXAMPLE_FILES)
                .arg(&slip),
        )
        .unwrap()
    };
    let local: Value = serde_json::from_str(&on_files("run", &request)).unwrap();
    assert_eq!(figures(&local), figures(&result));
    assert_eq!(local["warnings"][0]["code"], "dataset_warnings");
    assert!(on_files("verify", &result).contains("identical"));
}

/// `request` with its count at `pointer` raised until it takes about `seconds` here, and the figures of `run`.
fn enlarged(mut request: Value, pointer: &str, seconds: f64) -> (Value, String) {
    loop {
        let started = Instant::now();
        let result = run_locally(&request);
        let took = started.elapsed().as_secs_f64();
        if took > 0.8 * seconds {
            return (request, figures(&result));
        }
        let count = request.pointer_mut(pointer).unwrap();
        *count = json!((count.as_f64().unwrap() * (seconds / took).min(10.0)) as u64);
    }
}

#[test]
fn a_search_and_a_solve_are_sharded_round_after_round_with_the_figures_of_run() {
    let request = |goal: &str, settings: Value| {
        json!({"kind": "participating_policy", "seed": 3, "params": {
            "contract": {"term": 5, "capital": 10, "guaranteed_rate": 0.01, "surrender": {"charge": 0.05}},
            "market": {"rates": {"flat": 0.03}, "equity": {"drift": 0.07, "volatility": 0.15}},
            "simulations": 5000, goal: settings,
        }})
    };
    let search = json!({"variables": {"terminal_bonus": [0, 1]}, "generations": 2, "population": 8, "simulations": 5000});
    let jobs = [
        enlarged(request("search", search), "/params/search/simulations", 4.0),
        enlarged(
            request("solve", json!("terminal_bonus")),
            "/params/simulations",
            4.0,
        ),
    ];
    let service = Service::start("--no-worker");
    service.sql(
        "CREATE TABLE plans (owner uuid);
         CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO plans VALUES (NEW.owner); RETURN NULL; END $$;
         CREATE TRIGGER note AFTER INSERT ON job_parts FOR EACH ROW WHEN (NEW.part = 'work plan' AND NEW.number = 0) EXECUTE FUNCTION note()",
    );
    let _workers = [(); 3].map(|()| service.worker(""));
    let submitted = jobs.each_ref().map(|(request, _)| service.submit(request));
    for (job, (_, expected)) in submitted.iter().zip(&jobs) {
        assert!(figures(&service.result(job)) == *expected);
    }
    let rounds = service.sql("SELECT count(*)::text FROM plans GROUP BY owner ORDER BY count(*)");
    assert!(rounds.len() == 2 && rounds[1] != "1", "{rounds:?}");
    assert_eq!(service.count("job_parts WHERE part LIKE 'work %'"), 0);
}
