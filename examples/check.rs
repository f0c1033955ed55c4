//! Checks a spec through the library and prints the verdict and any trace.
//!
//!     cargo run --release --example check -- models/fischer/Fischer.tla

use std::time::Duration;

use tlasym::{Input, Options, Spec};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("give the path of a spec")?;
    let spec = Spec::load(&Input::new(path))?;

    let mut options = Options::default();
    options.timeout = Some(Duration::from_secs(60));
    let outcome = spec.check(&options)?;

    println!("{}: {}", outcome.verdict, outcome.message);
    if let Some(count) = &outcome.states {
        println!("{count} distinct states");
    }
    for state in outcome.trace.iter().flat_map(|trace| &trace.states) {
        println!("{}", state.action.as_ref().map_or("initially", |action| &action.name));
        state.variables().for_each(|(name, value)| println!("  {name} = {value}"));
    }
    Ok(())
}
