use std::collections::BTreeSet;
use std::time::Duration;

use crate::support::*;

#[test]
fn twenty_submissions_at_once_with_one_key_make_one_job() {
    let service = Service::start("");
    let jobs = at_once(20, |_| {
        service.with("idempotency-key", "q4").submit(&short_job())
    });
    assert_eq!(
        (BTreeSet::from_iter(jobs).len(), service.count("jobs")),
        (1, 1)
    );
}

#[test]
fn twenty_uploads_at_once_under_one_name_make_twenty_versions() {
    let service = Service::start("");
    let upload = |index: usize| {
        service.post(
            "/v1/datasets?kind=portfolio&name=book",
            BOOK.replace("2500", &(3000 + index).to_string()),
        )
    };
    let versions = at_once(20, |index| {
        upload(index).json(201)["version"].as_u64().unwrap()
    });
    assert_eq!(BTreeSet::from_iter(versions), (1..=20).collect());
}

#[test]
fn cancel_racing_with_the_finish_gives_one_final_status() {
    let service = Service::start("");
    let raced = (0..40).map(|delay| {
        let job = service.submit(&short_job());
        std::thread::sleep(Duration::from_micros(400 * delay));
        (service.post(&format!("{job}/cancel"), "").status, job)
    });
    let raced: Vec<_> = raced.collect();
    until_true("an empty queue", || service.count(&service.queue()) == 0);
    for (answer, job) in raced {
        let (status, result) = (
            service.get(&job).json(200)["status"].take(),
            service.get(&format!("{job}/result")).status,
        );
        assert!(
            matches!(
                (answer, status.as_str().unwrap(), result),
                (200, "cancelled", 409) | (409, "succeeded", 200)
            ),
            "{answer} {status} {result}"
        );
    }
}

#[test]
fn deleting_a_dataset_racing_with_a_job_on_it_lets_one_of_them_win() {
    let service = Service::start("");
    for round in 0..25 {
        let name = format!("book{round}");
        service
            .post(&format!("/v1/datasets?kind=portfolio&name={name}"), BOOK)
            .is(201);
        let replies = at_once(2, |role| match role {
            0 => service.post("/v1/jobs", job_on(&name).to_string()),
            _ => {
                std::thread::sleep(Duration::from_micros(200 * round));
                service.send("DELETE", &format!("/v1/datasets/{name}"))
            }
        });
        match (replies[0].status, replies[1].status) {
            (202, 409) => _ = service.result(replies[0].header("location")),
            outcome => assert_eq!(outcome, (422, 204)),
        }
    }
}

#[test]
fn the_last_two_shards_ending_at_the_same_moment_give_one_result() {
    let service = Service::start("--threads 4");
    service.upload_examples();
    // A shard that could be one of the last four waits inside its transaction until another has ended and queues behind it.
    service.sql(
        "CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
             FOR turn IN 1..300 LOOP
                 EXIT WHEN EXISTS (SELECT FROM pg_locks WHERE NOT granted);
                 PERFORM pg_sleep(0.01);
             END LOOP;
             PERFORM pg_sleep(0.3);
             RETURN NEW;
         END $$;
         CREATE TRIGGER dawdle BEFORE UPDATE OF blocks_done ON jobs FOR EACH ROW
             WHEN (OLD.next_block = OLD.blocks AND NEW.blocks_done < NEW.blocks) EXECUTE FUNCTION dawdle()",
    );
    assert!(figures(&service.run(&LONG_JOB.request)) == LONG_JOB.figures);
    assert_eq!(
        service.sql("SELECT sum(count) FROM task_times WHERE step = 'finish'"),
        ["1"]
    );
    assert_eq!(service.count(&service.queue()), 0);
}
