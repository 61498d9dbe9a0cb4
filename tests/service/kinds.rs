use serde_json::json;

use crate::support::*;

#[test]
fn every_kind_gives_the_same_figures_from_run_as_from_serve_and_in_every_export() {
    let service = Service::start("");
    service.upload_examples();
    for kind in service.items("/v1/kinds") {
        let (name, job) = (&kind["name"], service.submit(&kind["example"]));
        let result = service.result(&job);
        assert!(
            figures(&result) == figures(&run_locally(&kind["example"])),
            "{name}"
        );
        for (table, rows) in result["tables"].as_object().unwrap() {
            assert!(
                service.get(&format!("{job}/tables/{table}")).json(200)["rows"] == *rows,
                "{name} {table}"
            );
            assert!(
                service
                    .get(&format!("{job}/tables/{table}?format=parquet"))
                    .is(200)
                    .body
                    .ends_with(b"PAR1")
            );
        }
        assert!(
            service
                .get(&format!("{job}/report"))
                .is(200)
                .text()
                .contains("<svg"),
            "{name}"
        );
        assert!(
            service
                .get(&format!("{job}/workbook"))
                .is(200)
                .body
                .starts_with(b"PK")
        );
        let verdict = output(
            dewitt()
                .arg("verify")
                .arg(saved(&result).path())
                .args(["--url", &format!("http://{}", service.address)]),
        );
        assert!(verdict.unwrap().contains("figures are identical"), "{name}");
    }
}

#[test]
fn a_fitted_forward_model_pastes_into_capital_and_annuity_options() {
    let service = Service::start("");
    service.upload_examples();
    let model = service.run(&example("forward_mortality_fit"))["summary"]["model"].take();
    for kind in ["economic_capital", "annuity_option"] {
        let mut request = example(kind);
        let before = service.run(&request);
        request["params"]["mortality_risk"] = model.clone();
        assert_ne!(figures(&service.run(&request)), figures(&before));
    }
    assert_ne!(model, json!(null));
}
