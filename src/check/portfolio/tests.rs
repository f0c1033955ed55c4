//! The race, run on engines that do as they are told.

use std::sync::Mutex;

use super::*;

const PROOF: Conclusion = Conclusion::Holds { states: None, depth: None };

fn surroundings() -> Context {
    let mut context = Context::default();
    context.workers = 2;
    context.memory = 1 << 40;
    context
}

fn work_until_stopped(context: &Context) -> Answer {
    loop {
        context.checkpoint()?;
        std::thread::sleep(Duration::from_millis(1));
    }
}

#[test]
fn the_winner_is_named_and_the_losers_are_stopped() {
    let losers = Arc::new(Mutex::new(Vec::new()));
    let seen = losers.clone();
    let launcher: Launcher = Arc::new(move |engine, context| {
        context.note(format!("from {engine}"));
        if engine == Engine::Simulate && !seen.lock().unwrap().is_empty() {
            return Ok(PROOF);
        }
        seen.lock().unwrap().push(context.stop.clone());
        work_until_stopped(context)
    });
    let context = surroundings();
    assert_eq!(race(launcher, false, &context).unwrap().0, Engine::Simulate);
    assert_eq!(context.with_messages(|messages| messages.notes.clone()), ["from simulate"]);
    assert!(losers.lock().unwrap().iter().all(|stop| stop.load(Ordering::Relaxed)));
}

#[test]
fn an_engine_that_outgrows_its_share_runs_again_with_all_the_memory() {
    let launcher: Launcher = Arc::new(|engine, context| match engine {
        Engine::Explicit if context.memory > 1 << 39 => Ok(PROOF),
        Engine::Explicit => Err(Halt::OutOfMemory),
        Engine::Bdd => Err(Halt::Declined("too wide".to_owned())),
        _ => work_until_stopped(context),
    });
    assert_eq!(race(launcher, false, &surroundings()).unwrap().0, Engine::Explicit);
}

#[test]
fn a_panic_in_one_engine_is_noted_and_survived() {
    let launcher: Launcher = Arc::new(|engine, context| match engine {
        Engine::Explicit => panic!("a slip"),
        Engine::Bdd => {
            context.with_messages(|messages| messages.encoded = true);
            Err(Halt::Declined("too wide".to_owned()))
        }
        Engine::Ic3 => Ok(PROOF),
        _ => Err(Halt::Declined("no".to_owned())),
    });
    let context = surroundings();
    assert_eq!(race(launcher, false, &context).unwrap().0, Engine::Ic3);
    assert!(context.with_messages(|messages| messages.notes.concat()).contains("a slip"));
}

#[test]
fn when_all_decline_each_reason_is_kept() {
    let context = surroundings();
    let halt = race(Arc::new(|engine, _| Err(Halt::Declined(format!("{engine} will not")))), false, &context)
        .unwrap_err();
    assert!(matches!(halt, Halt::Declined(_)));
    let reasons = context.with_messages(|messages| messages.progress.clone());
    assert!(reasons.contains("explicit will not") && reasons.contains("bdd will not"), "{reasons}");
}
