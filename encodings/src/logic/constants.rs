//! Gives the free constants every value of their range, and says in words what that is.
//!
//! An `ASSUME` such as `N \in S` gives the range. Without one it follows from the kind of the sample. A free set
//! of model values or strings is a sort, which is never empty and is meant to be finite.

use std::collections::BTreeSet;

use tlasym_tla::ir::{Builtin, ExprId, ExprKind, Level, VarId};
use tlasym_tla::value::{Kind, Value};

use super::scope::Env;
use super::term::{MODEL, STRING, Sort, TRUE, Term};
use super::translator::{Translated, Translator};
use super::value::{Form, Set, Sym, Unknown};
use crate::error::EncodeError;
use crate::unrolling::samples;

/// What the free constants range over.
pub(super) struct Ranges {
    /// For each, in words.
    pub words: Vec<String>,
    /// What is true of them besides the `ASSUME`s.
    pub facts: Vec<Term>,
}

/// The free sets so far: name, sample, and the fresh values that it is drawn from.
type FreeSets = Vec<(VarId, Vec<Value>, Sort)>;

fn members(value: &Value) -> Option<Vec<Value>> {
    (value.kind() == Kind::Set).then(|| value.elements().ok())?.map(|set| set.to_vec())
}

fn add_atoms(value: &Value, into: &mut BTreeSet<Value>) {
    match value {
        Value::Set(set) => set.iter().for_each(|member| add_atoms(member, into)),
        Value::Map(map) => map.keys().iter().chain(map.values()).for_each(|part| add_atoms(part, into)),
        _ => _ = into.insert(value.clone()),
    }
}

impl Translator<'_> {
    /// The `ASSUME`s that a free constant bears on.
    pub fn hypotheses(&self) -> Vec<ExprId> {
        let all = self.model.assumptions.iter().map(|assumption| assumption.expr);
        all.filter(|&expr| self.program[expr].level > Level::Constant).collect()
    }

    pub fn free_constants(&mut self) -> Translated<Ranges> {
        let (model, assumptions) = (self.model, self.hypotheses());
        let samples = samples(model, &mut self.evaluator);
        let mut ranges = Ranges { words: vec![String::new(); model.free.len()], facts: Vec::new() };
        let (mut frame, mut sets) = (self.constants.clone(), FreeSets::new());
        loop {
            let unbounded = self.assign_bounded(&model.free, &assumptions, &mut frame)?;
            // Sets come before the families and the members that are drawn from them.
            let rank = |&&(constant, is_later): &&(VarId, bool)| {
                let sample = members(&samples[constant.index()]);
                (is_later, sample.is_none_or(|all| all.iter().any(|member| member.kind() == Kind::Set)))
            };
            let Some(&(constant, _)) = unbounded.iter().min_by_key(rank) else { break };
            self.constants = frame.clone();
            let (value, words) = self.like_sample(constant, &samples, &mut sets, &mut ranges.facts)?;
            frame = self.assigned(&frame, constant, value);
            ranges.words[model.free.iter().position(|&free| free == constant).unwrap_or(0)] = words;
        }
        for (constant, words) in
            model.free.iter().zip(&mut ranges.words).filter(|(_, words)| words.is_empty())
        {
            let mut kinds = Vec::new();
            for (guard, value) in frame.values[constant.index()].iter().flat_map(Sym::alternatives) {
                kinds.push(match &value {
                    _ if let Some(constant) = self.concrete(&value) => constant.brief(),
                    Sym::Scalar(term) => self.noun(self.terms[*term].sort),
                    Sym::Set(set) => {
                        let is_finite = self.is_finite(set)?;
                        ranges.facts.push(self.terms.implies(guard, is_finite));
                        "finite sets".to_owned()
                    }
                    _ => "functions".to_owned(),
                });
            }
            kinds.dedup();
            *words = kinds.join(", ");
        }
        self.constants = frame;
        self.definitions.clear();
        Ok(ranges)
    }

    fn noun(&self, sort: Sort) -> String {
        match sort {
            Sort::Bool => "Booleans".to_owned(),
            Sort::Int => "integers".to_owned(),
            Sort::Real => "reals".to_owned(),
            STRING => "strings".to_owned(),
            MODEL => "model values".to_owned(),
            Sort::Named(at) => format!("members of {}", self.terms.sorts[at].0),
        }
    }

    /// The expressions of the `ASSUME`s that read a constant.
    fn assumed_of(&self, constant: VarId) -> Vec<ExprId> {
        let program = self.program;
        let reads = |id: &ExprId| matches!(program[*id].kind, ExprKind::Variable(read) if read == constant);
        let each = self.hypotheses().into_iter().map(|assumption| program.reachable([assumption]));
        each.filter(|all| all.iter().any(reads)).flatten().collect()
    }

    fn like_sample(
        &mut self,
        constant: VarId,
        samples: &[Value],
        sets: &mut FreeSets,
        facts: &mut Vec<Term>,
    ) -> Translated<(Sym, String)> {
        let (program, sample) = (self.program, &samples[constant.index()]);
        let name = &program.variables[constant.index()];
        let (assumed, unknown) = (self.assumed_of(constant), self.new_unknown(name));
        let mut mentioned = BTreeSet::new();
        for &id in &assumed {
            if let ExprKind::Literal(value) = &program[id].kind {
                add_atoms(value, &mut mentioned);
            }
        }
        let refusal = || {
            let advice = format!("an ASSUME `{name} \\in S` would give its values");
            EncodeError::Refused(format!(
                "`{name}` cannot be left free with the sample {}: {advice}",
                sample.brief()
            ))
        };
        if !matches!(sample.kind(), Kind::Set | Kind::Map) {
            if assumed.iter().any(|&id| self.makes_structure(id)) {
                return Err(refusal());
            }
            let sorts = self.scalar_sorts(sample, &self.compared_with(constant), !assumed.is_empty());
            let words: Vec<String> = sorts.iter().map(|&sort| self.noun(sort)).collect();
            let all =
                Set::new(Form::Union(sorts.into_iter().map(|sort| Set::new(Form::All(sort))).collect()));
            return Ok((self.pick(&all, &unknown)?, words.join(", ")));
        }
        let own = members(sample).ok_or_else(refusal)?;
        let kinds: BTreeSet<Kind> = own.iter().map(Value::kind).collect();
        let (within, words) = match kinds.into_iter().collect::<Vec<_>>()[..] {
            [Kind::Set] => {
                return self.family(&own, sets, &unknown).and_then(|family| family.ok_or_else(refusal));
            }
            [Kind::Number] if own.iter().all(|member| matches!(member, Value::Int(_))) => {
                let [low, high] =
                    ["least", "most"].map(|end| self.unknown(&unknown.part(end, &[]), Sort::Int));
                (Set::new(Form::Range(low, high)), "non-empty finite sets of integers".to_owned())
            }
            [kind @ (Kind::Model | Kind::Str)] => {
                // Where samples overlap, or an ASSUME names members, the set may overlap or have them too.
                let overlaps = |other: &[Value]| other.iter().any(|member| own.contains(member));
                let mut others = self.model.free.iter().filter(|&&other| other != constant);
                let is_shared = others.any(|other| {
                    members(&samples[other.index()]).is_some_and(|all| overlaps(&all))
                        && self.is_unbounded(*other)
                });
                let known = sets.iter().find(|(_, sample, _)| overlaps(sample)).map(|&(_, _, sort)| sort);
                let sort = known.unwrap_or_else(|| self.terms.new_sort(name, Some(kind)));
                let named: Vec<&Value> = own.iter().filter(|&member| mentioned.contains(member)).collect();
                let noun = if kind == Kind::Model { "model values" } else { "strings" };
                let mut words = format!("non-empty finite sets of fresh {noun}");
                words.extend(named.iter().map(|member| format!(" or {member}")));
                let (fresh, is_all) =
                    (Set::new(Form::All(sort)), !is_shared && known.is_none() && named.is_empty());
                let named: Vec<Sym> =
                    named.into_iter().map(|member| self.constant(member)).collect::<Translated<_>>()?;
                sets.push((constant, own, sort));
                if is_all {
                    return Ok((Sym::Set(fresh), words));
                }
                (Set::new(Form::Union(vec![fresh, Set::of(named)])), words)
            }
            _ => return Err(refusal()),
        };
        let set = Set::new(Form::Part(within, unknown));
        facts.push(self.any(&set, &mut |_, _| Ok(TRUE))?);
        Ok((Sym::Set(set), words))
    }

    /// Whether no `ASSUME` bounds a constant.
    fn is_unbounded(&mut self, constant: VarId) -> bool {
        let (assumptions, mut frame) = (self.hypotheses(), self.constants.clone());
        frame.values = frame.values.iter().map(|_| None).collect();
        frame.id = usize::MAX;
        self.assign_bounded(&[constant], &assumptions, &mut frame)
            .is_ok_and(|left| left == [(constant, false)])
    }

    /// Whether an expression in an `ASSUME` may allow a constant to be what is not a scalar.
    fn makes_structure(&self, id: ExprId) -> bool {
        use Builtin::*;
        let program = self.program;
        let is_set = |id: &ExprId| matches!(program[*id].kind, ExprKind::Set(_));
        match &program[id].kind {
            ExprKind::Tuple(_) | ExprKind::Record(_) | ExprKind::RecordSet(_) | ExprKind::Function { .. } => {
                true
            }
            ExprKind::Builtin(PowerSet | FunctionSet | Seq | Product | MapsTo | Infinity, _) => true,
            ExprKind::Builtin(Equal, parts) | ExprKind::Set(parts) => parts.iter().any(is_set),
            _ => false,
        }
    }

    /// The literals of each `constant = v` and `constant \in {v, ...}` in the spec.
    fn compared_with(&self, constant: VarId) -> BTreeSet<Value> {
        let (program, mut found) = (self.program, BTreeSet::new());
        let named = |id: ExprId| &program[Env::default().unfold_fully(program, id).0].kind;
        for expr in &program.exprs {
            let ExprKind::Builtin(Builtin::Equal | Builtin::In, operands) = &expr.kind else { continue };
            for (subject, other) in [(operands[0], operands[1]), (operands[1], operands[0])] {
                if !matches!(named(subject), ExprKind::Variable(read) if *read == constant) {
                    continue;
                }
                let items = if let ExprKind::Set(items) = named(other) { items.clone() } else { vec![other] };
                for item in items {
                    if let ExprKind::Literal(value) = named(item) {
                        add_atoms(value, &mut found);
                    }
                }
            }
        }
        found
    }

    /// The sorts of a constant that has no parts. One that an `ASSUME` reads may be of any kind that it allows.
    fn scalar_sorts(&self, sample: &Value, compared: &BTreeSet<Value>, is_assumed: bool) -> Vec<Sort> {
        let mut kinds: BTreeSet<Kind> = compared.iter().chain([sample]).map(Value::kind).collect();
        if is_assumed {
            kinds.extend([Kind::Number, Kind::Bool, Kind::Str, Kind::Model]);
        }
        let uses_reals =
            self.program.exprs.iter().any(|expr| matches!(expr.kind, ExprKind::Builtin(Builtin::Real, _)));
        let is_real = matches!(sample, Value::Real(_)) || is_assumed && uses_reals;
        let named = (0..self.terms.sorts.len()).map(Sort::Named);
        let named = named.filter(|sort| is_assumed || [STRING, MODEL].contains(sort));
        let all = [if is_real { Sort::Real } else { Sort::Int }, Sort::Bool].into_iter().chain(named);
        all.filter(|&sort| self.terms.kind(sort).is_some_and(|kind| kinds.contains(&kind))).collect()
    }

    /// Any set of subsets of the free sets that a sample's members are drawn from, and of its other atoms.
    fn family(
        &mut self,
        sample: &[Value],
        sets: &FreeSets,
        unknown: &Unknown,
    ) -> Translated<Option<(Sym, String)>> {
        let Some(atoms) = sample.iter().map(members).collect::<Option<Vec<_>>>() else { return Ok(None) };
        let mut atoms: BTreeSet<Value> = atoms.into_iter().flatten().collect();
        let (mut parts, mut names) = (Vec::new(), Vec::new());
        let drawn: Vec<_> =
            sets.iter().filter(|(_, own, _)| own.iter().any(|member| atoms.contains(member))).collect();
        for (constant, own, _) in drawn {
            atoms.retain(|atom| !own.contains(atom));
            if let Some(Sym::Set(set)) = &self.constants.values[constant.index()] {
                parts.push(set.clone());
                names.push(self.program.variables[constant.index()].clone());
            }
        }
        if parts.is_empty() {
            return Ok(None);
        }
        if !atoms.is_empty() {
            let rest = Value::set(atoms);
            names.push(rest.brief());
            let rest = self.constant(&rest)?;
            parts.push(self.as_set(&rest)?);
        }
        let whole = if parts.len() == 1 { parts.remove(0) } else { Set::new(Form::Union(parts)) };
        let family = Set::new(Form::Part(Set::new(Form::Subsets(whole)), unknown.clone()));
        Ok(Some((Sym::Set(family), format!("sets of subsets of {}", names.join(" \\cup ")))))
    }
}
