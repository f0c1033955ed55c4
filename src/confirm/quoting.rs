//! Writes a temporal formula in the words of the spec.
//!
//! A [`Formula`] has its quantifiers expanded and its definitions unfolded, so only its atoms have a source. Each is an
//! expression inside one `With` for every name that it took from the quantifiers and calls around it.

use tlasym_tla::eval::Evaluator;
use tlasym_tla::ir::{ExprId, ExprKind, Level, Program};
use tlasym_tla::model::{Formula, Model};

use crate::api::{Place, Quoted};

/// The most characters of one atom, and the most parts of one conjunction or disjunction, that are written.
const ATOM_WIDTH: usize = 120;
const MAX_PARTS: usize = 4;

/// `formula` as text. A name that has one value throughout is among the bindings; any other follows its atom.
pub(super) fn quoted(model: &Model, evaluator: &mut Evaluator, formula: &Formula) -> Quoted {
    let mut writer = Writer { model, evaluator, found: Quoted::default(), ambiguous: Vec::new() };
    let mut text = writer.formula(formula, false);
    if !writer.ambiguous.is_empty() {
        writer.found = Quoted::default();
        text = writer.formula(formula, false);
    }
    Quoted { text, ..writer.found }
}

/// The action and the subscript of the atom `<<A>>_v`.
pub(super) fn fair_action(model: &Model, taken: usize) -> Option<(ExprId, ExprId)> {
    let ExprKind::AndChange(action, subscript) = model.program[model.atoms[taken]].kind else { return None };
    Some((action, subscript))
}

/// `text` on one line, without its comments, and cut short if it is long.
pub(super) fn one_line(text: &str) -> String {
    let code = text
        .lines()
        .map(|line| line.split_once(r"\*").filter(|_| !line.contains('"')).map_or(line, |it| it.0));
    let line = Vec::from_iter(code.flat_map(str::split_whitespace)).join(" ");
    line.char_indices()
        .nth(ATOM_WIDTH)
        .map_or_else(|| line.clone(), |(end, _)| format!("{} ...", &line[..end]))
}

struct Writer<'a, 'p> {
    model: &'a Model,
    evaluator: &'a mut Evaluator<'p>,
    found: Quoted,
    /// The names that have been met with two values.
    ambiguous: Vec<String>,
}

impl Writer<'_, '_> {
    /// The text of `formula`, in parentheses if it `is_operand` and needs them.
    fn formula(&mut self, formula: &Formula, is_operand: bool) -> String {
        let enclosed = |text: String| if is_operand { format!("({text})") } else { text };
        match formula {
            Formula::Atom(atom) => self.expression(self.model.atoms[*atom], is_operand),
            Formula::Not(inner) => format!("~{}", self.formula(inner, true)),
            Formula::Always(inner) => match leads_to(inner) {
                Some((premise, goal)) => {
                    enclosed(format!("{} ~> {}", self.formula(premise, true), self.formula(goal, true)))
                }
                None => format!("[]{}", self.formula(inner, true)),
            },
            Formula::Eventually(inner) => format!("<>{}", self.formula(inner, true)),
            Formula::And(parts) if parts.is_empty() => "TRUE".to_owned(),
            Formula::Or(parts) if parts.is_empty() => "FALSE".to_owned(),
            Formula::Or(parts) if let [Formula::Not(premise), conclusion] = &parts[..] => {
                enclosed(format!("{} => {}", self.formula(premise, true), self.formula(conclusion, true)))
            }
            Formula::And(parts) | Formula::Or(parts) => {
                let mut texts =
                    Vec::from_iter(parts.iter().take(MAX_PARTS).map(|part| self.formula(part, true)));
                texts.extend((parts.len() > MAX_PARTS).then(|| "...".to_owned()));
                enclosed(texts.join(if matches!(formula, Formula::And(_)) { r" /\ " } else { r" \/ " }))
            }
            Formula::Fair { strong, taken, .. } => {
                let Some((action, subscript)) = fair_action(self.model, *taken) else {
                    return self.expression(self.model.atoms[*taken], false);
                };
                self.note_place(self.model.atoms[*taken]);
                let (subscript, action) = (self.expression(subscript, true), self.expression(action, false));
                format!("{}F_{subscript}({action})", if *strong { 'S' } else { 'W' })
            }
        }
    }

    fn note_place(&mut self, expr: ExprId) {
        let program = &self.model.program;
        self.found.place =
            self.found.place.take().or_else(|| Place::of(program.sources.locate(program[expr].span)));
    }

    fn expression(&mut self, mut expr: ExprId, is_operand: bool) -> String {
        let (program, mut own) = (&self.model.program, Vec::new());
        self.note_place(expr);
        // A `With` that the spec wrote as a `LET` starts before its body.
        while let ExprKind::With(local, value, body) = program[expr].kind
            && program[body].span == program[expr].span
        {
            let binding = (program.locals[local.index()].clone(), self.argument(value));
            let known = &mut self.found.bindings;
            if self.ambiguous.contains(&binding.0) {
                own.push(format!("{} = {}", binding.0, binding.1));
            } else if known.iter().any(|(name, value)| *name == binding.0 && *value != binding.1) {
                self.ambiguous.push(binding.0);
            } else if binding.0 != binding.1 && !known.contains(&binding) {
                known.push(binding);
            }
            expr = body;
        }
        let (text, is_tight) = source(program, expr);
        match (own.is_empty(), is_operand && !is_tight) {
            (true, false) => text,
            (true, true) => format!("({text})"),
            (false, _) => format!("({text} for {})", own.join(", ")),
        }
    }

    /// The value of a constant, and the text of anything else.
    fn argument(&mut self, expr: ExprId) -> String {
        let program = &self.model.program;
        let is_constant = program[expr].level == Level::Constant && !program.may_act([expr]);
        match is_constant.then(|| self.evaluator.constant(expr)) {
            Some(Ok(value)) => value.brief(),
            _ => self.expression(expr, true),
        }
    }
}

/// The name or else the text of `expr`, and whether it can be an operand as it is.
fn source(program: &Program, expr: ExprId) -> (String, bool) {
    if let Some(def) = program.defs.iter().find(|def| def.body == expr && def.params.is_empty()) {
        return (def.name.clone(), true);
    }
    let text = one_line(unparenthesised(program.sources.text(program[expr].span)));
    let is_tight = match &program[expr].kind {
        ExprKind::Call(def, _) => program[*def].name.ends_with(|last: char| last.is_alphanumeric()),
        ExprKind::Apply(..) | ExprKind::Tuple(_) | ExprKind::AndChange(..) | ExprKind::OrStutter(..) => true,
        _ => !text.contains(|it: char| !it.is_alphanumeric() && it != '_'),
    };
    (text, is_tight)
}

/// `text` without the parentheses that enclose all of it.
fn unparenthesised(text: &str) -> &str {
    let stays_open = |inner: &&str| {
        let step = |depth: usize, character| match character {
            '(' => Some(depth + 1),
            ')' => depth.checked_sub(1),
            _ => Some(depth),
        };
        inner.chars().try_fold(0, step).is_some()
    };
    text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).filter(stays_open).unwrap_or(text)
}

/// `P` and `Q`, if `[]body` is `P ~> Q`.
fn leads_to(body: &Formula) -> Option<(&Formula, &Formula)> {
    let Formula::Or(parts) = body else { return None };
    let [Formula::Not(premise), Formula::Eventually(goal)] = &parts[..] else { return None };
    Some((premise, goal))
}
