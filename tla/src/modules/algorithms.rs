//! PlusCal algorithms in the files of a spec.
//!
//! A spec is first loaded as it stands, so an algorithm in a comment never changes what a whole spec means. Only
//! if that fails or gives no behaviour is an algorithm that lacks its translation translated in memory.

use crate::ir::Program;
use crate::pluscal;
use crate::problem::{LoadErrorKind, Result};
use crate::source::{Sources, Span};
use crate::syntax::{Module, Unit};

/// What a reading of the modules does with algorithms, and has found of them.
#[derive(Default)]
pub(crate) struct Algorithms {
    translates: bool,
    has_untranslated: bool,
}

/// What `load` gives, or if that is not `complete`, what it gives with the missing translations.
pub(crate) fn translating<T>(
    program: &mut Program,
    is_complete: impl Fn(&T, &Program) -> bool,
    load: impl Fn(&mut Program, &mut Algorithms) -> Result<T>,
) -> Result<T> {
    let mut algorithms = Algorithms::default();
    let result = load(program, &mut algorithms);
    let is_final = match &result {
        Ok(value) => is_complete(value, program),
        Err(problem) => problem.kind == LoadErrorKind::Interrupted,
    };
    if is_final || !algorithms.has_untranslated {
        return result;
    }
    *program = Program::default();
    load(program, &mut Algorithms { translates: true, ..algorithms })
}

impl Algorithms {
    /// Links the file whose first module is `module` with its algorithm at `opening`. Says whether the file's text
    /// has gained a translation by that.
    pub(super) fn link(&mut self, module: &Module, opening: Span, sources: &mut Sources) -> Result<bool> {
        let text = sources.file(opening.file);
        let has_variables = module.units.iter().any(|unit| matches!(unit, Unit::Variables(_)));
        let is_by_hand = module.units.iter().any(|unit| {
            matches!(unit, Unit::Definition(definition) if matches!(&*definition.name.text, "Init" | "Next"))
        });
        let is_untranslated = !is_by_hand && pluscal::is_untranslated(text, opening, has_variables);
        self.has_untranslated |= is_untranslated;
        if is_untranslated && self.translates {
            let (text, origins) = pluscal::in_memory(text, opening)?;
            sources.set_origins(opening.file, origins, Some(text));
        } else if !is_untranslated && let Some(origins) = pluscal::origins(text, opening) {
            sources.set_origins(opening.file, origins, None);
        }
        Ok(is_untranslated && self.translates)
    }
}
