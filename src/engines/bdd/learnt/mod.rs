//! Reachability on decision diagrams, with a relation that is learnt from the evaluator and not encoded.
//!
//! `shape` and `layout` turn states into sparse vectors, whose slots `order` arranges, and a `diagram` is a
//! set of those. The `teacher` runs the evaluator on one state, `footprint` works out which slots that read
//! and wrote, and `trees` keeps the result for all states that agree on those. `image` applies the trees to
//! a set, and `search` repeats that. Nothing here knows an operator of TLA+, so nothing is refused.

mod diagram;
mod footprint;
mod image;
mod layout;
mod order;
mod search;
mod shape;
mod teacher;
mod trees;

use std::sync::Arc;

use tlasym_tla::model::Model;
use tlasym_tla::step::Stepper;

use self::image::Relation;
use self::layout::Layout;
use self::search::Reachability;
use self::teacher::Teacher;
use crate::runtime::{Conclusion, Context, Halt};

/// Decides the safety of `model`, without its `SYMMETRY` and `VIEW`. A violation has a shortest trace.
pub(crate) fn check(model: &Model, context: &Context) -> Result<Conclusion, Halt> {
    let Some(behaviour) = model.behaviour else { return Ok(Conclusion::Holds { states: None, depth: None }) };
    if !model.free.is_empty() {
        return Err(Halt::Declined("a learnt relation needs a value for every constant".to_owned()));
    }
    let mut stepper = Stepper::new(model, behaviour, Arc::clone(&context.stop));
    let layout = Layout::new(model.program.variables.len(), &shape::sample(&mut stepper));
    let teacher = Teacher::new(model, behaviour, stepper, &layout);
    let mut search = Reachability::new(model, Relation::new(layout, teacher, context));
    let conclusion = search.run();

    let Relation { layout, teacher, .. } = &mut search.relation;
    context.print(teacher.stepper.evaluator.take_printed());
    context.statistic("slots", layout.slots.len().to_string());
    context.statistic("evaluations", teacher.evaluations.to_string());
    if let Ok(Conclusion::Holds { .. }) = conclusion {
        let idle = teacher.stepper.actions().into_iter().filter(|(_, fired)| !fired);
        let ignored = [("VIEW", model.view.is_some()), ("SYMMETRY", model.symmetry.is_some())];
        context.with_messages(|messages| {
            messages.never_enabled = idle.map(|(action, _)| model.program[action].name.clone()).collect();
            messages.ignored_reductions.extend(ignored.iter().filter(|entry| entry.1).map(|entry| entry.0));
        });
    }
    conclusion
}
