//! Writes `Spec`, with the fairness that the algorithm and the options ask for.
//!
//! A fair process is also fair in each procedure that it can reach. A label with `-` is left out of that, and
//! in a weakly fair process one with `+` is strongly fair.

use rustc_hash::FxHashSet;

use super::actions::AND;
use super::module::takes_self;
use super::options::{FairnessOption, Options};
use super::substitution::template;
use super::tokens::Token;
use super::tree::{Algorithm, Expression, Fairness, Kind, Routine, statements};
use super::writer::Writer;

/// What the options make of a process's fairness.
pub(super) fn effective(written: Fairness, options: &Options) -> Fairness {
    match (options.fairness_in_force(), written) {
        (Some(FairnessOption::None), _) => Fairness::Unfair,
        (Some(FairnessOption::Weak), Fairness::Unfair) => Fairness::Weak,
        (Some(FairnessOption::Strong), Fairness::Unfair) => Fairness::Strong,
        _ => written,
    }
}

/// The procedures that a routine calls itself, in the order of their first calls.
pub(super) fn called<'a>(algorithm: &'a Algorithm, routine: &Routine) -> Vec<&'a Routine> {
    let mut found: Vec<&Routine> = Vec::new();
    for statement in statements(&routine.body) {
        if let Kind::Call(call, _) = &statement.kind
            && found.iter().all(|known| known.name.text != call.name.text)
        {
            found.extend(algorithm.procedure(&call.name));
        }
    }
    found
}

/// The procedures that a routine can reach: those that it calls, and then for each of these the others that
/// it leads to, in the order of their declarations.
pub(super) fn reached<'a>(algorithm: &'a Algorithm, routine: &Routine) -> Vec<&'a Routine> {
    let mut order = called(algorithm, routine);
    let mut seen: FxHashSet<_> = order.iter().map(|procedure| &procedure.name.text).collect();
    for direct in order.clone() {
        let (mut open, mut new) = (vec![direct], FxHashSet::default());
        while let Some(next) = open.pop() {
            for callee in called(algorithm, next).into_iter().filter(|callee| seen.insert(&callee.name.text))
            {
                new.insert(&callee.name.text);
                open.push(callee);
            }
        }
        order.extend(algorithm.procedures().filter(|procedure| new.contains(&procedure.name.text)));
    }
    order
}

pub(super) fn write_spec(algorithm: &Algorithm, options: &Options, out: &mut Writer) {
    let is_next_fair = match options.fairness_in_force() {
        Some(FairnessOption::WeakNext) => true,
        Some(FairnessOption::Weak | FairnessOption::Strong) => {
            algorithm.is_fair || !algorithm.has_processes()
        }
        Some(FairnessOption::None) => algorithm.is_fair && !algorithm.has_processes(),
        None => algorithm.is_fair,
    };
    let all = algorithm
        .processes()
        .map(|(routine, process)| (routine, process, effective(process.fairness, options)));
    let fair: Vec<_> = all.filter(|(.., fairness)| *fairness != Fairness::Unfair).collect();
    let column = out.write("Spec == ").column;
    if is_next_fair || !fair.is_empty() {
        out.bullet(AND, column);
    }
    out.write(r"Init /\ [][Next]_vars");
    if is_next_fair {
        out.bullet(AND, column).write("WF_vars(Next)");
    }
    for (routine, process, fairness) in fair {
        if out.is_full {
            break;
        }
        out.origin = Some(routine.name.span);
        out.bullet(AND, column);
        let mut runner = process.identity.clone();
        if process.is_set {
            out.write(r"\A self \in ").expression(&process.identity).write(" : ");
            runner = vec![routine.name.with_text("self")];
        } else if runner.first().map(|first| first.line) != runner.last().map(|last| last.line) {
            out.write("LET self == ").expression(&runner).line(column + 3).write("IN ");
            runner = vec![routine.name.with_text("self")];
        }
        let routines = [routine].into_iter().chain(reached(algorithm, routine));
        let formulas: Vec<_> = routines.map(|one| formula(algorithm, one, &runner, fairness)).collect();
        let width: usize = formulas.iter().map(|formula| formula.last().map_or(0, Token::end) + 4).sum();
        let (column, is_list) = (out.column, formulas.len() > 1 && width > out.width);
        for (at, formula) in formulas.iter().enumerate() {
            match at {
                _ if is_list => out.bullet(AND, column),
                0 => &mut *out,
                _ => out.write(r" /\ "),
            }
            .expression(formula);
        }
    }
    out.paragraph();
}

/// The fairness of `runner` in one routine.
fn formula(algorithm: &Algorithm, routine: &Routine, runner: &[Token], fairness: Fairness) -> Expression {
    let argument = if takes_self(algorithm, routine) { "($)" } else { "" };
    let exempt: Vec<_> =
        routine.marked(Fairness::Unfair).map(|label| format!("\"{}\"", label.text)).collect();
    let guard = match &exempt[..] {
        [] => String::new(),
        [only] => format!(r"(pc[$] # {only}) /\ "),
        all => format!(r"(pc[$] \notin {{{}}}) /\ ", all.join(", ")),
    };
    let operator = if fairness == Fairness::Weak { "WF" } else { "SF" };
    let mut text = format!("{operator}_vars({guard}{}{argument})", routine.name.text);
    if fairness == Fairness::Weak {
        text.extend(
            routine.marked(Fairness::Strong).map(|label| format!(r" /\ SF_vars({}{argument})", label.text)),
        );
    }
    template(&text, &routine.name, &vec![runner; text.matches('$').count()])
}
