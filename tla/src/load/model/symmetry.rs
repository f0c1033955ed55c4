//! Finds a place where the order of a `SYMMETRY`'s model values may show, which makes it doubtful.
//!
//! `CHOOSE` takes the first element that passes, and a fold takes elements in turn. Neither commutes with
//! a permutation. To tell `CHOOSE p \in Proc` from `CHOOSE n \in {count[p] : p \in Proc}`, each
//! expression gets the positions in its value where a permuted value may sit. The flow ignores
//! conditions and callers. It serves a warning only: finding nothing does not prove the symmetry.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Binder, Builtin, DefId, ExprId, ExprKind, LocalId, Program, VarId};
use crate::model::Model;
use crate::value::Value;

/// How deep in a value, at how many positions and for how many rounds the flow is followed. They trade
/// missed warnings on unusual specs for a short load.
const MAX_DEPTH: usize = 6;
const MAX_POSITIONS: usize = 100;
const MAX_ROUNDS: usize = 30;

/// A step into a value.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    Member,
    Key,
    /// The value of a function, at the given key if that is known.
    Entry(Option<Value>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Content {
    Permuted,
    /// A sequence that was built by appending.
    Appended,
    Operator(DefId),
}

/// What may be found at which positions of a value.
type Contents = BTreeSet<(Vec<Step>, Content)>;

const ANY_ENTRY: Step = Step::Entry(None);

fn nested(step: Step, inner: &Contents) -> Contents {
    let shallow = inner.iter().filter(|(path, _)| path.len() < MAX_DEPTH);
    shallow.map(|(path, content)| ([std::slice::from_ref(&step), path].concat(), *content)).collect()
}

fn selected(step: Step, outer: &Contents) -> Contents {
    let leads = |first: &Step| match (first, &step) {
        (Step::Entry(None), Step::Entry(_)) | (Step::Entry(_), Step::Entry(None)) => true,
        _ => *first == step,
    };
    let within = outer.iter().filter(|(path, _)| path.first().is_some_and(leads));
    within.map(|(path, content)| (path[1..].to_vec(), *content)).collect()
}

fn has_permuted(contents: &Contents) -> bool {
    contents.iter().any(|&(_, content)| content == Content::Permuted)
}

fn position(index: usize) -> Step {
    Step::Entry(Some(Value::Int(index as i64 + 1)))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Expr(ExprId),
    Local(LocalId),
    Variable(VarId),
}

struct Flow<'a> {
    program: &'a Program,
    permuted: FxHashSet<Value>,
    known: FxHashMap<Holder, Contents>,
    has_grown: bool,
}

impl Flow<'_> {
    fn get(&self, holder: Holder) -> Contents {
        self.known.get(&holder).cloned().unwrap_or_default()
    }

    fn of(&self, expr: ExprId) -> Contents {
        self.get(Holder::Expr(expr))
    }

    fn add(&mut self, holder: Holder, contents: Contents) {
        for found in contents {
            let known = self.known.entry(holder).or_default();
            self.has_grown |= known.len() < MAX_POSITIONS && known.insert(found);
        }
    }

    fn literal(&self, value: &Value) -> Contents {
        match value {
            Value::Set(set) => set.iter().flat_map(|one| nested(Step::Member, &self.literal(one))).collect(),
            _ => {
                self.permuted.contains(value).then_some((Vec::new(), Content::Permuted)).into_iter().collect()
            }
        }
    }

    /// Binds the names, and returns the elements ranged over.
    fn bind(&mut self, binder: &Binder) -> Contents {
        let elements = selected(Step::Member, &self.of(binder.set));
        for (index, &name) in binder.names.iter().enumerate() {
            let part = if binder.tuple { selected(position(index), &elements) } else { elements.clone() };
            self.add(Holder::Local(name), part);
        }
        elements
    }

    /// Passes `args` to the parameters of `def` from `first` on, and returns its result.
    fn call(&mut self, def: DefId, first: usize, args: &[Contents]) -> Contents {
        for (&param, arg) in self.program[def].params.iter().skip(first).zip(args) {
            self.add(Holder::Local(param), arg.clone());
        }
        self.of(self.program[def].body)
    }

    fn call_any(&mut self, operators: Contents, args: &[Contents]) -> Contents {
        let result = |(_, content)| match content {
            Content::Operator(def) => self.call(def, self.program[def].captured, args),
            _ => Contents::new(),
        };
        operators.into_iter().flat_map(result).collect()
    }

    fn variable(&self, expr: ExprId) -> Option<Holder> {
        match self.program[expr].kind {
            ExprKind::Variable(variable) => Some(Holder::Variable(variable)),
            ExprKind::Prime(operand) => self.variable(operand),
            _ => None,
        }
    }

    fn builtin(&mut self, builtin: Builtin, operands: &[ExprId], args: &[Contents]) -> Contents {
        use {Builtin::*, Step::*};
        match (builtin, args) {
            (Equal | In | Subseteq, [_, right]) => {
                if let Some(variable) = self.variable(operands[0]) {
                    self.add(variable, if builtin == In { selected(Member, right) } else { right.clone() });
                }
                Contents::new()
            }
            (Union | Merge, [left, right]) => left | right,
            (Intersection | Difference | Tail | SubSeq, [whole, ..]) | (Print, [_, whole]) => whole.clone(),
            (BigUnion, [sets]) => selected(Member, sets),
            (PowerSet, [set]) => nested(Member, set),
            (Domain, [function]) => nested(Member, &selected(Key, function)),
            (Head, [sequence]) => selected(ANY_ENTRY, sequence),
            (MapsTo, [key, value]) => &nested(Key, key) | &nested(ANY_ENTRY, value),
            (Seq, [set]) => nested(Member, &nested(ANY_ENTRY, &selected(Member, set))),
            (FunctionSet, [keys, values]) | (Permutations, [keys @ values]) => {
                let [keys, values] = [keys, values].map(|set| selected(Member, set));
                nested(Member, &(&nested(Key, &keys) | &nested(ANY_ENTRY, &values)))
            }
            (Product, sets) => {
                let item = |(index, set)| nested(position(index), &selected(Member, set));
                nested(Member, &sets.iter().enumerate().flat_map(item).collect())
            }
            (Append | Concat, [front, back]) => {
                let back = if builtin == Append { back.clone() } else { selected(ANY_ENTRY, back) };
                let mut whole = nested(ANY_ENTRY, &(&selected(ANY_ENTRY, front) | &back));
                whole.insert((Vec::new(), Content::Appended));
                whole
            }
            _ => Contents::new(),
        }
    }

    fn key(&self, expr: ExprId) -> Step {
        match &self.program[expr].kind {
            ExprKind::Literal(key) => Step::Entry(Some(key.clone())),
            _ => ANY_ENTRY,
        }
    }

    /// The contents of `expr`, from what is known of its parts.
    fn contents(&mut self, expr: ExprId) -> Contents {
        use {ExprKind::*, Step::*};
        let kind = &self.program[expr].kind;
        let mut parts = Vec::new();
        kind.each_child(|child| parts.push(self.of(child)));
        let field = |(key, _): &(Value, ExprId)| Entry(Some(key.clone()));
        match kind {
            Literal(value) => self.literal(value),
            Variable(variable) => self.get(Holder::Variable(*variable)),
            Local(local) => self.get(Holder::Local(*local)),
            Call(def, _) => self.call(*def, 0, &parts),
            CallLocal(operator, _) => self.call_any(self.get(Holder::Local(*operator)), &parts),
            Operator(def, _) => {
                self.call(*def, 0, &parts);
                Contents::from([(Vec::new(), Content::Operator(*def))])
            }
            Builtin(builtin, operands) => self.builtin(*builtin, operands, &parts),
            With(local, value, body) => {
                self.add(Holder::Local(*local), self.of(*value));
                self.of(*body)
            }
            If(..) | Case(..) | Prime(_) | Mapped(..) => parts.into_iter().flatten().collect(),
            Forall(binders, _) | Exists(binders, _) => {
                binders.iter().for_each(|binder| drop(self.bind(binder)));
                Contents::new()
            }
            Choose(binder, _) => self.bind(binder),
            Filter(binder, _) => nested(Member, &self.bind(binder)),
            Image(binders, body) => {
                binders.iter().for_each(|binder| drop(self.bind(binder)));
                nested(Member, &self.of(*body))
            }
            Set(_) => nested(Member, &parts.into_iter().flatten().collect()),
            Tuple(_) => parts.iter().enumerate().flat_map(|(at, item)| nested(position(at), item)).collect(),
            Record(fields) => {
                fields.iter().zip(&parts).flat_map(|(key, of)| nested(field(key), of)).collect()
            }
            RecordSet(fields) => {
                let entry = |(key, set)| nested(field(key), &selected(Member, set));
                nested(Member, &fields.iter().zip(&parts).flat_map(entry).collect())
            }
            Function { this, binders, body } => {
                let mut whole = nested(ANY_ENTRY, &self.of(*body));
                for (index, binder) in binders.iter().enumerate() {
                    let key = self.bind(binder);
                    whole.extend(nested(
                        Key,
                        &if binders.len() > 1 { nested(position(index), &key) } else { key },
                    ));
                }
                this.iter().for_each(|&this| self.add(Holder::Local(this), whole.clone()));
                whole
            }
            Apply(function, key) => selected(self.key(*key), &self.of(*function)),
            Except(function, updates) => {
                let mut whole = self.of(*function);
                for update in updates {
                    let steps: Vec<_> = update.path.iter().map(|&key| self.key(key)).collect();
                    let old = steps.iter().fold(whole.clone(), |outer, step| selected(step.clone(), &outer));
                    self.add(Holder::Local(update.at), old);
                    whole.extend(
                        steps.into_iter().rfold(self.of(update.value), |new, step| nested(step, &new)),
                    );
                }
                whole
            }
            Fold { sequence, operator, base, collection } => {
                let element = selected(if *sequence { ANY_ENTRY } else { Member }, &self.of(*collection));
                let so_far = &self.of(*base) | &self.of(expr);
                &self.call_any(self.of(*operator), &[so_far.clone(), element]) | &so_far
            }
            _ => Contents::new(),
        }
    }

    /// Whether `expr` itself depends on the order of permuted values.
    fn shows_order(&self, expr: ExprId) -> bool {
        match &self.program[expr].kind {
            ExprKind::Choose(binder, _) => has_permuted(&self.of(binder.set)),
            // A fold to a sum or a union is left alone. One to a sequence or to one of the values is not.
            ExprKind::Fold { sequence: false, collection, .. } => {
                has_permuted(&self.of(*collection)) && self.of(expr).iter().any(|(path, _)| path.is_empty())
            }
            _ => false,
        }
    }
}

/// How the warning starts.
const OPENING: &str = "the SYMMETRY is doubtful";

impl Model {
    /// Leaves out the `SYMMETRY`, and with it any warning about it.
    pub fn ignore_symmetry(&mut self) {
        self.symmetry = None;
        self.warnings.retain(|warning| !warning.starts_with(OPENING));
    }
}

/// A warning, if the behaviour or a safety check may tell apart values that the `SYMMETRY` permutes.
pub(super) fn doubt(model: &Model, program: &Program) -> Option<String> {
    let (symmetry, behaviour) = (model.symmetry.as_ref()?, model.behaviour?);
    let mut permuted = FxHashSet::default();
    for expr in program.reachable([symmetry.expr]) {
        match &program[expr].kind {
            ExprKind::Literal(Value::Set(set)) => permuted.extend(set.iter().cloned()),
            ExprKind::Literal(value) => drop(permuted.insert(value.clone())),
            _ => {}
        }
    }
    permuted.retain(|value| matches!(value, Value::Model(_)));
    let named = model.constraints.iter().chain(&model.action_constraints).chain(&model.view);
    let checked = named.map(|named| named.expr).chain(model.checks.iter().map(|check| check.expr));
    let mut exprs = program.reachable(checked.chain([behaviour.init, behaviour.next]));
    exprs.sort_unstable();
    let mut flow = Flow { program, permuted, known: FxHashMap::default(), has_grown: true };
    for _ in 0..MAX_ROUNDS {
        if !std::mem::take(&mut flow.has_grown) {
            break;
        }
        for &expr in &exprs {
            let contents = flow.contents(expr);
            flow.add(Holder::Expr(expr), contents);
        }
    }
    // A place inside a built-in module is no help, so there the user's call is named.
    let built_in: FxHashSet<_> =
        program.defs.iter().filter(|def| def.standard_module.is_some()).map(|def| def.span.file).collect();
    exprs.retain(|&expr| !built_in.contains(&program[expr].span.file));
    let (expr, what) = exprs.into_iter().find_map(|expr| match &program[expr].kind {
        ExprKind::Call(def, args) if program[*def].standard_module.is_some() => {
            let shows_order =
                || program.reachable([program[*def].body]).iter().any(|&part| flow.shows_order(part));
            (args.iter().any(|&arg| has_permuted(&flow.of(arg))) && shows_order())
                .then(|| (expr, format!("`{}`", program[*def].name)))
        }
        _ => flow.shows_order(expr).then(|| (expr, "CHOOSE".to_owned())),
    })?;
    Some(format!(
        "{OPENING}: the {what} at {} ranges over values that `{}` permutes. If the result \
         depends on their order, a search that uses the symmetry can miss a violation; `--no-symmetry` ignores it",
        program.sources.locate(program[expr].span),
        symmetry.name
    ))
}
