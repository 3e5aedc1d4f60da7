//! Costly checks leave the async workers, take turns, and give the answers that they would inline.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Instant;

use serde_json::{Value, json};
use stile_base::work;
use stile_engine::{CheckError, Engine, Model, Scratch, Time, Tuple};
use stile_testing::edge::EDGE_KEY;
use stile_testing::{DEADLINE, Server, Setup, eventually, tuple_json};
use stile_wire::sync;

/// Enough nested groups that a denial cannot be reached inline.
const WIDTH: usize = 10_000;
const CHEAP: &str = "Group:0#members@User:nobody";
const COSTLY: &str = "Group:all#members@User:nobody";

fn wide_group() -> impl Iterator<Item = String> {
    (0..WIDTH).map(|n| format!("Group:all#members@Group:{n}#members"))
}

fn wide_engine() -> Engine {
    let mut engine = Engine::new(Model::legacy(["Group", "User"]));
    let members = [0, WIDTH / 2, WIDTH - 1].map(|n| format!("Group:{n}#members@User:{n}"));
    for tuple in wide_group().chain(members) {
        engine.insert(&tuple.parse::<Tuple>().unwrap());
    }
    engine
}

fn check(engine: &Engine, question: &str, scratch: &mut Scratch) -> Result<bool, CheckError> {
    engine.check(&question.parse::<Tuple>().unwrap(), Time(0), scratch)
}

/// Syncs as an edge would, and returns the answers. It must get a lease, whatever they are.
async fn sync(server: &Server, questions: &[&str]) -> Vec<Value> {
    let questions = Vec::from_iter(questions.iter().map(|it| it.parse::<Tuple>().unwrap()));
    let request = json!({"protocol": sync::Protocol::CURRENT, "questions": questions, "held": ""});
    let call = server.call("read", "POST", sync::PATH).header(sync::KEY_HEADER, EDGE_KEY);
    let answer = call.json(&request).await.json();
    assert!(answer["lease_ms"].as_u64().unwrap() > 0);
    answer["answers"].as_array().unwrap().clone()
}

#[test]
fn metering_changes_no_answer_and_no_count_of_steps() {
    let mut engine = wide_engine();
    let mut outcomes = Vec::new();
    for budget in [200, 4096, 9000, WIDTH - 1, WIDTH, 2 * WIDTH] {
        engine.set_budget(budget);
        for user in [0, WIDTH / 2, WIDTH - 1, WIDTH] {
            let question = format!("Group:all#members@User:{user}");
            let ask = |scratch: &mut Scratch| {
                scratch.take_steps();
                (check(&engine, &question, scratch), scratch.take_steps())
            };
            let expected = ask(&mut Scratch::default());
            assert_eq!(work::metered(ask), expected);
            assert_eq!(work::metered(|_| work::metered(ask)), expected);
            outcomes.push(expected.0);
        }
    }
    for outcome in [Ok(true), Ok(false), Err(CheckError::OverBudget { budget: 9000 })] {
        assert!(outcomes.contains(&outcome), "no case gave {outcome:?}");
    }

    let at_limit = |question| work::try_metered(0, |scratch| check(&engine, question, scratch));
    assert!(at_limit(COSTLY).is_err());
    assert_eq!(at_limit("Group:0#members@User:0").unwrap(), Ok(true));
}

#[test]
fn work_that_never_ends_does_not_starve_other_costly_work() {
    let engine = wide_engine();
    let threads = thread::available_parallelism().unwrap().get() + 2;
    let answered = AtomicUsize::new(0);
    let start = Instant::now();
    // Each goes on until all have had an answer: first with more checks, then without ever pausing.
    for (round, keeps_checking) in [(1, true), (2, false)] {
        let until_all_are_answered = |scratch: &mut Scratch| {
            assert_eq!(check(&engine, COSTLY, scratch), Ok(false));
            answered.fetch_add(1, Relaxed);
            while answered.load(Relaxed) < round * threads {
                assert!(start.elapsed() < DEADLINE, "some thread never had a turn");
                if keeps_checking {
                    check(&engine, COSTLY, scratch).unwrap();
                }
                thread::yield_now();
            }
        };
        thread::scope(|scope| {
            for _ in 0..threads {
                scope.spawn(|| work::metered(until_all_are_answered));
            }
        });
    }
}

#[tokio::test]
async fn the_only_worker_answers_others_during_a_small_batch_of_costly_checks() {
    const BATCH: usize = 50;
    let setup = Setup::memory().env("TOKIO_WORKER_THREADS", "1").args(&["--max-computations=1"]);
    let server = setup.env("STILE_EDGE_KEY", EDGE_KEY).start().await;
    server.patch(wide_group()).await.revision();
    assert!(!server.check(COSTLY).await.allowed());

    let load = async {
        loop {
            let reply = server.check_batch(vec![tuple_json(COSTLY); BATCH]).await;
            if reply.status != 503 {
                assert_eq!(reply.json()["results"], json!(vec![json!({"allowed": false}); BATCH]));
            }
        }
    };
    // A costly check is refused only while a batch is under way, so the worker was free during one.
    let until_refused = async {
        loop {
            assert!(!server.check(CHEAP).await.allowed());
            let reply = server.check(COSTLY).await;
            if reply.status != 200 {
                break reply.assert_refused(503, "--max-computations");
            }
        }
        let denied = json!({"allowed": false});
        let is_refusal = |answer: &Value| {
            answer["error"].as_str().is_some_and(|it| it.contains("--max-computations"))
        };
        eventually("a sync's costly question is refused alone", async || {
            let answers = sync(&server, &[CHEAP, COSTLY]).await;
            assert_eq!(answers[0], denied);
            is_refusal(&answers[1])
        })
        .await;
        eventually("a large sync's questions are refused", async || {
            let answers = sync(&server, &[CHEAP; 300]).await;
            assert_eq!(answers.len(), 300);
            answers.iter().all(is_refusal)
        })
        .await;
    };
    tokio::select! {
        () = load => {}
        outcome = tokio::time::timeout(DEADLINE, until_refused) => outcome.expect("none was refused"),
    }
}
