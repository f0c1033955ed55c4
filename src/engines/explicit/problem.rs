//! What all the threads of a search share.

use std::sync::Arc;

use tlasym_tla::eval::Evaluator;
use tlasym_tla::model::{Behaviour, Model};

use super::states::Layout;
use super::store::Store;
use super::symmetry::Group;
use crate::api::Ledger;
use crate::engines::coverage::Split;
use crate::engines::temporal::Plan;
use crate::runtime::{Context, Halt};

/// A model, and the values found in it so far.
pub(crate) struct Problem<'a> {
    pub model: &'a Model,
    pub behaviour: Behaviour,
    pub plan: &'a Plan,
    /// The variable that holds the time, if `plan` asks about it.
    pub clock: Option<usize>,
    /// The actions and where their counts go, if those are asked for.
    pub coverage: Option<(Split, &'a Ledger)>,
    pub context: &'a Context,
    pub group: Option<Group>,
    pub layout: Layout,
    pub store: Store,
}

impl<'a> Problem<'a> {
    /// The problem of searching `behaviour`, up to the model's `SYMMETRY` unless `plan` asks anything.
    pub fn new(
        model: &'a Model,
        behaviour: Behaviour,
        plan: &'a Plan,
        clock: Option<usize>,
        ledger: Option<&'a Ledger>,
        context: &'a Context,
    ) -> Result<Self, Halt> {
        let (program, width) = (&model.program, model.program.variables.len());
        let mut evaluator = Evaluator::new(program, Arc::clone(&context.stop));
        let group = match model.symmetry.as_ref().filter(|_| plan.is_empty()) {
            Some(symmetry) => Group::new(program, &mut evaluator, symmetry.expr, context)?,
            None => None,
        };
        let view = model.view.as_ref().map(|view| evaluator.components(view.expr).len());
        let layout = Layout::new(width, view.or(group.as_ref().map(|_| width)));
        let store = Store::new(if context.memory == 0 { usize::MAX } else { context.memory });
        let coverage = ledger.map(|ledger| (Split::new(model, behaviour), ledger));
        Ok(Problem { model, behaviour, plan, clock, coverage, context, group, layout, store })
    }
}
