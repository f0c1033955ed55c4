//! Takes `Next` apart into its actions, as formulas that any engine can evaluate.
//!
//! An action is a disjunct of `Next`, found through definitions, `\E` and `LET`. Those distribute over a disjunction,
//! so the action under copies of all that stands around it takes exactly its share of the steps.
//!
//! A *probe* is `ENABLED` of an action that is cut off after one of its conjuncts. Each probe implies those before it,
//! so the first that is true in no reachable state ends in the conjunct that no state gets past.

use indexmap::IndexMap;
use tlasym_tla::ir::{Def, DefId, Expr, ExprId, ExprKind, Level, Program, VarId};
use tlasym_tla::model::{Behaviour, Model};
use tlasym_tla::source::Span;
use tlasym_tla::value::Value;

/// The number of probes past which an action's conjuncts are not taken apart further. More blames a smaller part of
/// a large action, and costs a formula for each.
const FINE_PROBES: usize = 64;

/// The actions of a model.
pub(crate) struct Split {
    /// The model with nothing to check, and with the formulas below in its program.
    pub model: Model,
    pub actions: Vec<Action>,
    truth: ExprId,
}

pub(crate) struct Action {
    /// The innermost definition around it.
    pub definition: Option<DefId>,
    /// Where it stands, unless it is the whole of that definition.
    pub disjunct: Option<Span>,
    /// The closed formula of its steps.
    pub step: ExprId,
    pub probes: Vec<(ExprId, Blame)>,
}

/// What stops an action at a probe.
#[derive(Clone, Copy)]
pub(crate) enum Blame {
    Conjunct(Span),
    /// The set of a `\E`.
    Set(Span),
    /// It stands in several places, and no one set stops it in all.
    Several,
}

/// The `\E`, `LET` and calls around one occurrence of an action, outermost first.
type Path = Vec<ExprId>;

/// For each action, whether it has sibling disjuncts in its definition, and where it occurs.
type Occurrences = IndexMap<ExprId, (bool, Vec<Path>)>;

/// The body of a `\E`, a `LET` or a call of one of the user's definitions.
fn body(program: &Program, expr: ExprId) -> Option<ExprId> {
    match &program[expr].kind {
        ExprKind::Exists(_, body) | ExprKind::With(_, _, body) => Some(*body),
        ExprKind::Call(def, _) => {
            let def = &program[*def];
            (!def.recursive && def.standard_module.is_none()).then_some(def.body)
        }
        _ => None,
    }
}

/// Whether `expr` is more than one action without a name.
fn has_actions(program: &Program, expr: ExprId) -> bool {
    match &program[expr].kind {
        ExprKind::Or(_) => true,
        ExprKind::Call(..) => body(program, expr).is_some(),
        _ => body(program, expr).is_some_and(|body| has_actions(program, body)),
    }
}

fn collect(program: &Program, expr: ExprId, has_siblings: bool, path: &mut Path, found: &mut Occurrences) {
    let kind = &program[expr].kind;
    if let ExprKind::Or(parts) = kind {
        parts.iter().for_each(|&part| collect(program, part, has_siblings || parts.len() > 1, path, found));
    } else if let Some(body) = body(program, expr).filter(|_| has_actions(program, expr)) {
        path.push(expr);
        collect(program, body, has_siblings && !matches!(kind, ExprKind::Call(..)), path, found);
        path.pop();
    } else {
        found.entry(expr).or_insert((has_siblings, Vec::new())).1.push(path.clone());
    }
}

impl Split {
    /// The actions of `behaviour`, which is that of `model`.
    pub fn new(model: &Model, behaviour: Behaviour) -> Split {
        let mut bare = Model { check_deadlock: false, ..model.clone() };
        (bare.checks, bare.postconditions, bare.atoms) = Default::default();
        (bare.liveness, bare.fairness, bare.always_possible) = Default::default();
        bare.symmetry.take_if(|_| !model.atoms.is_empty());
        let mut split = Split { model: bare, actions: Vec::new(), truth: behaviour.next };
        split.truth = split.closed(ExprKind::Literal(Value::Bool(true)), Level::Constant);
        let mut found = Occurrences::default();
        collect(&model.program, behaviour.next, false, &mut Path::new(), &mut found);
        for (expr, (has_siblings, paths)) in found {
            let called = |around: &ExprId| match model.program[*around].kind {
                ExprKind::Call(def, _) => Some(def),
                _ => None,
            };
            let definition = paths[0].iter().rev().find_map(called);
            let disjunct = (has_siblings || definition.is_none()).then_some(model.program[expr].span);
            let (step, probes) = (split.everywhere(&paths, expr), split.probes(&paths, expr));
            split.actions.push(Action { definition, disjunct, step, probes });
        }
        split
    }

    /// The model with a `Next` in which every step is named by a number: that of its action, or for a step that
    /// stutters where one of `probes` is true, its position there plus the number of actions.
    pub fn numbered(&self, probes: &[ExprId]) -> Model {
        let mut copy = Split { model: self.model.clone(), actions: Vec::new(), truth: self.truth };
        let unchanged = |variable: usize| {
            let variable = copy.closed(ExprKind::Variable(VarId(variable as u32)), Level::State);
            copy.closed(ExprKind::Unchanged(variable), Level::Action)
        };
        let stays: Vec<_> = (0..self.model.program.variables.len()).map(unchanged).collect();
        // The encoder takes no name from inside a conjunction that starts with a condition.
        let steps = self.actions.iter().map(|action| vec![self.truth, action.step]);
        let steps = steps.chain(probes.iter().map(|probe| [&[*probe], &stays[..]].concat()));
        let named = |(number, conjuncts): (usize, Vec<ExprId>)| {
            let def = Def {
                name: number.to_string(),
                params: Vec::new(),
                captured: 0,
                body: copy.closed(ExprKind::And(conjuncts), Level::Action),
                recursive: false,
                lifted: false,
                standard_module: None,
                span: Span::default(),
            };
            let def = copy.define(def);
            copy.closed(ExprKind::Call(def, Vec::new()), Level::Action)
        };
        let calls = steps.enumerate().map(named).collect();
        let next = copy.closed(ExprKind::Or(calls), Level::Action);
        copy.model.behaviour.iter_mut().for_each(|behaviour| behaviour.next = next);
        copy.model
    }

    fn probes(&mut self, paths: &[Path], action: ExprId) -> Vec<(ExprId, Blame)> {
        let mut cuts = Vec::new();
        for &around in &paths[0] {
            let outer = |path: &Path| Some(path[..path.iter().position(|expr| *expr == around)?].to_vec());
            if let Some(outers) = paths.iter().map(outer).collect::<Option<Vec<_>>>() {
                for (cut, blame) in self.sets(around) {
                    cuts.push((self.everywhere(&outers, cut), blame));
                }
            }
        }
        if paths.len() > 1 {
            cuts.push((self.everywhere(paths, self.truth), Blame::Several));
        }
        for (cut, blame) in self.cuts(action, &mut 0) {
            cuts.push((self.everywhere(paths, cut), blame));
        }
        cuts.into_iter()
            .map(|(cut, blame)| (self.closed(ExprKind::Enabled(cut), Level::State), blame))
            .collect()
    }

    /// If `expr` is a `\E`, the same cut off after each of its sets.
    fn sets(&mut self, expr: ExprId) -> Vec<(ExprId, Blame)> {
        let ExprKind::Exists(binders, _) = self.model.program[expr].kind.clone() else { return Vec::new() };
        let cut = |last: usize| {
            let blame = Blame::Set(self.model.program[binders[last].set].span);
            (self.like(expr, ExprKind::Exists(binders[..=last].to_vec(), self.truth)), blame)
        };
        (0..binders.len()).map(cut).collect()
    }

    /// `expr` cut off after each of its conjuncts, in the order of evaluation. `count` says how many there are so far.
    fn cuts(&mut self, expr: ExprId, count: &mut usize) -> Vec<(ExprId, Blame)> {
        let Expr { kind, span, .. } = self.model.program[expr].clone();
        let mut cuts = self.sets(expr);
        match (kind, body(&self.model.program, expr)) {
            (ExprKind::And(parts), _) => {
                for (position, &part) in parts.iter().enumerate() {
                    for (cut, blame) in self.cuts(part, count) {
                        cuts.push((
                            self.like(expr, ExprKind::And([&parts[..position], &[cut]].concat())),
                            blame,
                        ));
                    }
                }
            }
            // A name for a single condition says more than the condition, which may be a mere `FALSE`.
            (kind, Some(body)) if *count < FINE_PROBES => match (&self.cuts(body, count)[..], kind) {
                ([_], ExprKind::Call(..)) => cuts.push((expr, Blame::Conjunct(span))),
                (inner, _) => cuts.extend(inner.iter().map(|&(cut, blame)| (self.around(expr, cut), blame))),
            },
            _ => {
                *count += 1;
                cuts.push((expr, Blame::Conjunct(span)));
            }
        }
        cuts
    }

    /// The disjunction of `inner` at the end of each of `paths`.
    fn everywhere(&mut self, paths: &[Path], inner: ExprId) -> ExprId {
        let along = |path: &Path| path.iter().rfold(inner, |inner, &outer| self.around(outer, inner));
        let parts = paths.iter().map(along).collect();
        self.closed(ExprKind::Or(parts), Level::Action)
    }

    /// A copy of `outer` with `inner` for its [`body`].
    fn around(&mut self, outer: ExprId, inner: ExprId) -> ExprId {
        let mut kind = self.model.program[outer].kind.clone();
        match &mut kind {
            ExprKind::Exists(_, body) | ExprKind::With(_, _, body) => *body = inner,
            ExprKind::Call(def, _) => {
                *def = self.define(Def { body: inner, ..self.model.program[*def].clone() })
            }
            _ => debug_assert!(false, "only what has a body stands around an action"),
        }
        self.like(outer, kind)
    }

    /// A part of `whole`. It keeps the level and the free locals, for which an upper bound is enough.
    fn like(&mut self, whole: ExprId, kind: ExprKind) -> ExprId {
        self.push(Expr { kind, ..self.model.program[whole].clone() })
    }

    fn closed(&mut self, kind: ExprKind, level: Level) -> ExprId {
        let span = self.model.program[self.truth].span;
        self.push(Expr { kind, level, free: Box::default(), span })
    }

    fn push(&mut self, expr: Expr) -> ExprId {
        self.model.program.exprs.push(expr);
        ExprId(self.model.program.exprs.len() as u32 - 1)
    }

    fn define(&mut self, def: Def) -> DefId {
        self.model.program.defs.push(def);
        DefId(self.model.program.defs.len() as u32 - 1)
    }
}
